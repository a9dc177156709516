"""Standard error: status messages and live progress."""

from __future__ import annotations

import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from shopbound.instances.base import Instance
    from shopbound.warmstart.result import Progress

BAD_INPUT = 2
INTERRUPTED = 130


class StatusHandler(logging.Handler):
    """Prints the library's messages; of those that announce compilation, only the first."""

    def __init__(self) -> None:
        super().__init__()
        self._seen: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        message = record.getMessage()
        if message.startswith("compiling"):
            message = "compiling the algorithms; this happens once, outside the time limit"
        if message not in self._seen:
            self._seen.add(message)
            print(message, file=sys.stderr)


@contextmanager
def live_progress(instance: Instance) -> Iterator[Callable[[Progress], None] | None]:
    """A line that follows a solve on a terminal, and goes when it ends; elsewhere nothing."""
    if not sys.stderr.isatty():
        yield None
        return

    from rich.console import Console
    from rich.text import Text

    name = instance.name or instance.problem

    with Console(stderr=True).status(Text(name), refresh_per_second=8) as status:

        def show(progress: Progress) -> None:
            objective = "none yet" if progress.objective is None else progress.objective
            parts = [name, f"{progress.seconds:.1f} s", f"{instance.objective_name} {objective}"]
            if progress.bound is not None:
                parts.append(f"bound {progress.bound}")
            if progress.gap is not None:
                parts.append(f"gap {progress.gap:.2%}")
            status.update(Text("   ".join([*parts, progress.source])))

        yield show
