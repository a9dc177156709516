"""Sequences of jobs with setups between them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

from shopbound.instances.base import Solution
from shopbound.instances.family_setups.instance import START, FamilySetups
from shopbound.instances.jobs import job_list
from shopbound.instances.values import tabular, unscaled

if TYPE_CHECKING:
    import pandas as pd


class Visit(NamedTuple):
    """A job's turn on the machine, in ticks. Its setup ends at ``start``."""

    job: int
    setup: int
    start: int
    end: int
    tardiness: int


class SetupSequence(Solution):
    """The ``sequence`` of jobs. The machine never idles."""

    instance: FamilySetups

    def __init__(self, instance: FamilySetups, sequence: Iterable[int]) -> None:
        self.instance = instance
        self.sequence = job_list(sequence, "sequence")

    def visits(self) -> Iterator[Visit]:
        """The jobs in order, with their times."""
        data, last, end = self.instance, START, 0
        for job in self.sequence:
            setup, last = data.change[last][data.family[job]], data.family[job]
            start = end + setup
            end = start + data.duration[job]
            yield Visit(job, setup, start, end, max(0, end - data.due_tick[job]))

    def fields(self) -> dict[str, Any]:
        return {"sequence": self.sequence}

    def to_frame(self) -> pd.DataFrame:
        """A row per job: job, family, due, its setup, start, end, tardiness, and any weight."""
        import pandas as pd

        data = self.instance
        rows = [
            (
                data.job_label(job),
                data.family_label(data.family[job]),
                tabular(data.due[job]),
                *(tabular(unscaled(time, data.time_scale)) for time in ticks),
            )
            for job, *ticks in self.visits()
        ]
        frame = pd.DataFrame(rows, columns=["job", "family", "due", *Visit._fields[1:]])
        if data.weight:
            frame["weight"] = [tabular(data.weight[job]) for job in self.sequence]
        return frame
