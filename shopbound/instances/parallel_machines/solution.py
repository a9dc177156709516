"""Schedules of parallel machines."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

from shopbound.instances.base import Solution
from shopbound.instances.jobs import job_lists
from shopbound.instances.parallel_machines.instance import ParallelMachines
from shopbound.instances.values import Number, tabular

if TYPE_CHECKING:
    import pandas as pd


class TimedJob(NamedTuple):
    """Where and when a job runs, in the instance's own units."""

    job: int
    machine: int
    start: Number
    end: Number


class MachineSequences(Solution):
    """For each machine, its jobs in order. With no idle time, that fixes all times."""

    instance: ParallelMachines

    def __init__(self, instance: ParallelMachines, sequences: Iterable[Iterable[Any]]) -> None:
        self.instance = instance
        self.sequences = job_lists(sequences)

    def fields(self) -> dict[str, Any]:
        return {"sequences": self.sequences}

    def timeline(self) -> Iterator[TimedJob]:
        """Every job with its times, machine by machine."""
        for machine, jobs in enumerate(self.sequences):
            end: Number = 0
            for job in jobs:
                start, end = end, end + self.instance.times[machine][job]
                yield TimedJob(job, machine, start, end)

    def to_frame(self) -> pd.DataFrame:
        """A row per job: machine, start, end, due date, earliness, tardiness and cost."""
        import pandas as pd

        shop, rows = self.instance, []
        for job, machine, start, end in self.timeline():
            early, late = max(0, shop.due[job] - end), max(0, end - shop.due[job])
            cost = shop.earliness_weight[job] * early + shop.tardiness_weight[job] * late
            numbers = map(tabular, (start, end, shop.due[job], early, late, cost))
            rows.append((shop.job_label(job), shop.machine_label(machine), *numbers))
        columns = ["job", "machine", "start", "end", "due", "earliness", "tardiness", "cost"]
        return pd.DataFrame(rows, columns=columns)
