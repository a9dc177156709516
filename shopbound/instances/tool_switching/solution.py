"""Orders of jobs, with the tool changes that go with them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

from shopbound.instances.base import Solution
from shopbound.instances.jobs import job_list
from shopbound.instances.tool_switching.instance import ToolSwitching
from shopbound.instances.tool_switching.magazine import Change, Magazine

if TYPE_CHECKING:
    import pandas as pd


class ToolSequence(Solution):
    """The ``sequence`` of jobs. The best loading follows from it."""

    instance: ToolSwitching

    def __init__(self, instance: ToolSwitching, sequence: Iterable[int]) -> None:
        self.instance = instance
        self.sequence = job_list(sequence, "sequence")

    def loading(self) -> Iterator[tuple[int, Change, frozenset[int]]]:
        """Each job, the change before it, and the magazine while it runs, with fewest switches.

        The first change is the free fill. After it, a tool enters only when a job needs it.
        """
        instance = self.instance
        magazine = Magazine([instance.tools[job] for job in self.sequence], instance.slots)
        fill = magazine.preload(instance.slots)
        for position, job in enumerate(self.sequence):
            change = magazine.serve()
            yield job, change if position else fill, frozenset(magazine.held)

    def fields(self) -> dict[str, Any]:
        return {"sequence": self.sequence}

    def to_frame(self) -> pd.DataFrame:
        """A row per job: position, job, tools_in, tools_out, switches and magazine."""
        import pandas as pd

        instance = self.instance
        rows = [
            {
                "position": position,
                "job": instance.job_label(job),
                "tools_in": instance.tool_list(change.load),
                "tools_out": instance.tool_list(change.unload),
                "switches": len(change.unload),
                "magazine": instance.tool_list(sorted(held)),
            }
            for position, (job, change, held) in enumerate(self.loading())
        ]
        return pd.DataFrame(rows)
