"""The ``shopbound`` program: its commands and its exit status."""

import logging
import os
import sys
from importlib.metadata import PackageNotFoundError, version
from typing import Annotated

import typer

import shopbound
from shopbound.cli import data, solving, studies
from shopbound.cli.console import BAD_INPUT, INTERRUPTED, StatusHandler
from shopbound.errors import ShopboundError

app = typer.Typer(
    help="Machine scheduling by MILP: solve exactly, compare relaxations, tabulate lower bounds.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command()(solving.solve)
app.command()(solving.search)
app.command()(studies.relax)
app.command()(studies.bounds)
app.command()(studies.benchmark)
app.command()(data.check)
app.command()(data.generate)
app.command()(data.export)
app.command("list")(data.list_names)


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"shopbound {shopbound.__version__}")
        for package in ("highspy", "pyscipopt", "pyomo", "numba"):
            try:
                typer.echo(f"{package} {version(package)}")
            except PackageNotFoundError:
                typer.echo(f"{package} is not installed")
        raise typer.Exit


@app.callback()
def _program(
    _version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show versions."),
    ] = False,
) -> None:
    log = logging.getLogger("shopbound")
    log.setLevel(logging.INFO)
    log.handlers = [StatusHandler()]


def main() -> None:
    """Exit with 0 for a result, 2 for bad input and 130 after Ctrl-C."""
    try:
        app()
    except ShopboundError as error:
        typer.echo(f"error: {error}", err=True)
        sys.exit(BAD_INPUT)
    except SystemExit as leaving:
        if leaving.code == INTERRUPTED:  # A thread may still be compiling; don't wait for it.
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(INTERRUPTED)
        raise
