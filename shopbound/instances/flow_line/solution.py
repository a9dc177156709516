"""Flow-line schedules."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

from shopbound.instances.base import Solution
from shopbound.instances.flow_line.instance import FlowLine
from shopbound.instances.jobs import job_lists
from shopbound.instances.values import tabular, unscaled

if TYPE_CHECKING:
    import pandas as pd


class Visit(NamedTuple):
    """An operation and the setup that ends at its start, in ticks."""

    job: int
    machine: int
    setup: int
    start: int
    end: int


class LineSchedule(Solution):
    """For each machine, its jobs in order. Every operation starts as early as it can."""

    instance: FlowLine

    def __init__(self, instance: FlowLine, sequences: Iterable[Iterable[int]]) -> None:
        self.instance = instance
        self.sequences = job_lists(sequences)

    def visits(self) -> list[Visit]:
        """The operations of a feasible schedule with their times, machine by machine."""
        ticks, ready, visits = self.instance.ticks, [0] * self.instance.num_jobs, []
        for machine, jobs in enumerate(self.sequences):
            free = int(ticks.release[machine])
            for place, job in enumerate(jobs):
                pair = machine, jobs[place - 1], job
                setup, attached = (ticks.setup[pair], ticks.attached[pair]) if place else (0, 0)
                start = int(max(free + setup, ready[job] + attached))
                free = start + int(ticks.time[job, machine])
                ready[job] = free + int(ticks.lag[job, machine])
                visits.append(Visit(job, machine, int(setup), start, free))
        return visits

    def fields(self) -> dict[str, Any]:
        return {"sequences": self.sequences}

    def to_frame(self) -> pd.DataFrame:
        """A row per operation: job, stage, machine, setup, start, duration and end."""
        import pandas as pd

        line = self.instance
        rows = [
            (
                line.job_label(job),
                line.stage_of[machine],
                line.machine_label(machine),
                *(tabular(unscaled(time, line.scale)) for time in (setup, start, end - start, end)),
            )
            for job, machine, setup, start, end in sorted(self.visits())
        ]
        columns = ["job", "stage", "machine", "setup", "start", "duration", "end"]
        return pd.DataFrame(rows, columns=columns)
