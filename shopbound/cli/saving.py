"""The end of a command: files first, then the screen, and no failure costs the work."""

import itertools
import os
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import wraps
from pathlib import Path
from typing import Any, get_type_hints

from shopbound.cli.options import OneSource, Sources
from shopbound.errors import InputError

Write = Callable[[Path], object]


def sparing_inputs(command: Callable[..., None]) -> Callable[..., None]:
    """The command, but it refuses to write over a table from which it reads an instance."""
    hints = get_type_hints(command, include_extras=True)
    inputs = [name for name, hint in hints.items() if hint in (OneSource, Sources)]

    @wraps(command)
    def run(**given: Any) -> None:
        sources = _files(given[name] for name in inputs)
        for output, source in itertools.product(_files([given.get("output")]), sources):
            if output.samefile(source) and _is_table(source):
                raise InputError(
                    f"{output} holds the instance, which --output would overwrite; "
                    "choose another name"
                )
        command(**given)

    return run


def _files(arguments: Iterable[Any]) -> Iterator[Path]:
    """The existing files that some arguments name. Each is one name, a list of them, or None."""
    for argument in filter(None, arguments):
        names = argument if isinstance(argument, list) else [argument]
        yield from map(Path, filter(os.path.isfile, map(os.path.expanduser, names)))


def _is_table(path: Path) -> bool:
    from shopbound.files.sheets.books import is_table_path  # Too heavy to load for --help.

    return is_table_path(path)


def save_then_print(outputs: Iterable[tuple[Path, Write]], show: Callable[[], None]) -> None:
    """Write each file and call ``show``; only then raise an error for any that went elsewhere."""
    failures = []
    try:
        for path, write in outputs:
            try:
                write(path)
            except InputError as error:
                failures.append(f"{error}{_rescued(path, write)}")
    finally:
        show()
    if failures:
        raise InputError("; ".join(failures))


def _rescued(path: Path, write: Write) -> str:
    """A path that was fine before the work may since have been opened in Excel, or removed."""
    with suppress(OSError):
        for spare in _spares(path.expanduser()):
            with suppress(InputError):
                write(spare)
                return f"; saved as {spare} instead"
    return ""


def _spares(path: Path) -> Iterator[Path]:
    """CSV holds every character, which a workbook does not."""
    suffixes = [path.suffix, ".csv"] if path.suffix.lower() == ".xlsx" else [path.suffix]
    for suffix in suffixes:
        numbered = (path.with_name(f"{path.stem} ({n}){suffix}") for n in itertools.count(2))
        yield next(spare for spare in numbered if not spare.exists())
    yield Path(tempfile.mkdtemp(prefix="shopbound-"), f"result{suffixes[-1]}")
