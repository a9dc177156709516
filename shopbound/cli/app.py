"""The ``shopbound`` program: its commands and its exit status."""

import logging
import os
import signal
import sys
from collections.abc import Callable
from importlib.metadata import version
from typing import Annotated, NoReturn

import typer

import shopbound
from shopbound.cli import compiling, data, replanning, solving, studies
from shopbound.cli.console import BAD_INPUT, INTERRUPTED, StatusHandler, make_streams_safe
from shopbound.cli.groups import flattened
from shopbound.cli.saving import sparing_inputs
from shopbound.errors import ShopboundError

app = typer.Typer(
    help="Machine scheduling by MILP: solve exactly, compare relaxations, tabulate lower bounds.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
COMMANDS: dict[str, Callable[..., None]] = {
    "solve": solving.solve,
    "search": solving.search,
    "replan": replanning.replan,
    "compare": replanning.compare,
    "relax": studies.relax,
    "bounds": studies.bounds,
    "benchmark": studies.benchmark,
    "describe": data.describe,
    "check": data.check,
    "verify": data.verify,
    "generate": data.generate,
    "export": data.export,
    "list": data.list_names,
    "compile": compiling.compile_ahead,
}
for _name, _command in COMMANDS.items():
    app.command(_name)(sparing_inputs(flattened(_command)))


def _show_version(asked: bool) -> None:
    if asked:
        from shopbound.solvers.interface import PACKAGES, solver_version

        typer.echo(f"shopbound {shopbound.__version__}")
        for solver in PACKAGES:
            typer.echo(solver_version(solver))
        for package in ("Pyomo", "Numba"):
            typer.echo(f"{package} {version(package)}")
        raise typer.Exit


@app.callback()
def _program(
    _version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show all versions."),
    ] = False,
) -> None:
    """Only takes the options that come before a command."""


def main() -> None:
    """Exit with 0 for a result, 2 for bad input and 130 after Ctrl-C or SIGTERM."""
    make_streams_safe()
    log, status = logging.getLogger("shopbound"), StatusHandler()
    log.setLevel(logging.INFO)
    log.handlers = [status]
    try:
        app()
    except ShopboundError as error:
        typer.echo(f"error: {error}", err=True)
        sys.exit(BAD_INPUT)
    except SystemExit as leaving:
        status.report()
        if leaving.code == INTERRUPTED:
            _exit_at_once(INTERRUPTED)
        raise


def program() -> None:
    """`main` in a process of its own, which then does not stay for a compiler."""
    signal.signal(signal.SIGTERM, _interrupt)
    try:
        main()
    except SystemExit as leaving:
        scheduler = sys.modules.get("shopbound.runtime.scheduler")  # Too heavy to load for --help.
        if not leaving.code and scheduler is not None and scheduler.is_still_compiling():
            _exit_at_once(0)
        raise


def _interrupt(*_signal: object) -> None:
    """Take SIGTERM, as from a cluster's wall limit, for Ctrl-C.

    Some senders signal both the process and its group, and the second must not end the saving.
    """
    signal.signal(signal.SIGTERM, lambda *_: None)
    raise KeyboardInterrupt


def _exit_at_once(status: int) -> NoReturn:
    """Skip the orderly exit, which waits for any thread that is compiling."""
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(status)
