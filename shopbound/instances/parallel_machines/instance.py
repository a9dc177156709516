"""Parallel-machine data."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any

from shopbound.errors import InputError
from shopbound.instances.base import counted
from shopbound.instances.jobs import MultiMachine
from shopbound.instances.values import (
    MAX_ITEMS,
    Number,
    common_scale,
    exact_list,
    labels,
    listed,
    require_in_range,
    unscaled,
    whole,
)

Row = tuple[Number, ...]


class ParallelMachines(MultiMachine):
    """Jobs that each run on one of several machines; minimise weighted earliness plus tardiness.

    Each machine starts at time 0 and runs without a gap. It may stay empty.

    Parameters
    ----------
    processing
        For unrelated machines, ``processing[job][machine]``. Otherwise one time per job, with
        either ``machines`` or ``speeds``.
    due
        Due dates. By default 0, which makes the objective the weighted completion time.
    tardiness_weight, earliness_weight
        The cost per unit of time after and before the due date; by default 1 and 0.
    machines
        The number of identical machines.
    speeds
        For uniform machines: a job takes its time divided by the machine's speed.
    job_names, machine_names
        Labels for tables and charts.

    Attributes
    ----------
    times
        ``times[machine][job]``, however the machines were stated.
    time_scale, weight_scale
        The factors that make all times and all weights whole; ``scale`` is their product.

    Examples
    --------
    >>> ParallelMachines([4, 7, 2], due=[5, 4, 12], tardiness_weight=[3, 5, 1], machines=2)
    <ParallelMachines: 3 jobs, 2 machines>
    """

    problem = "parallel_machines"
    objective_name = "weighted earliness and tardiness"

    def __init__(
        self,
        processing: Iterable[Any],
        due: Iterable[Any] | None = None,
        tardiness_weight: Iterable[Any] | None = None,
        earliness_weight: Iterable[Any] | None = None,
        name: str | None = None,
        *,
        machines: int | None = None,
        speeds: Iterable[Any] | None = None,
        job_names: Iterable[str] | None = None,
        machine_names: Iterable[str] | None = None,
    ) -> None:
        super().__init__(name)
        entries = listed(processing, "processing")
        if not entries:
            raise InputError("processing is empty")
        self.num_jobs = len(entries)
        self.speeds = None if speeds is None else _speeds(speeds)
        self.machines = None if machines is None else whole(machines, "machines", least=1)
        self.processing, self.times = _processing(entries, self.machines, self.speeds)
        self.num_machines = len(self.times)
        if self.machines not in (None, self.num_machines):
            raise InputError(f"machines is {machines}, but the data are for {self.num_machines}")
        self.due = self._per_job(due, "due", 0)
        self.tardiness_weight = self._per_job(tardiness_weight, "tardiness_weight", 1)
        self.earliness_weight = self._per_job(earliness_weight, "earliness_weight", 0)
        self.job_names = labels(job_names, "job_names", self.num_jobs)
        self.machine_names = labels(machine_names, "machine_names", self.num_machines)

        self.time_scale = common_scale(t for row in {*self.times, self.due} for t in row)
        self.weight_scale = common_scale(self.tardiness_weight + self.earliness_weight)
        self.scale = self.time_scale * self.weight_scale
        span = max(*map(sum, set(self.times)), *self.due) * self.time_scale
        weight = sum(self.tardiness_weight + self.earliness_weight) * self.weight_scale
        what = "the longest load or due date times the sum of all weights"
        require_in_range(max(span, 1) * max(weight, 1), what, self.scale)
        if not any(self.earliness_weight):
            measure = "tardiness" if any(self.due) else "completion time"
            self.objective_name = f"weighted {measure}"

    def _per_job(self, values: object, field: str, default: int) -> Row:
        if values is None:
            return (default,) * self.num_jobs
        return exact_list(values, field, "job", self.num_jobs)

    def fields(self) -> dict[str, Any]:
        return {
            "processing": self.processing,
            "machines": self.machines,
            "speeds": self.speeds,
            "due": self.due,
            "tardiness_weight": self.tardiness_weight,
            "earliness_weight": self.earliness_weight if any(self.earliness_weight) else None,
            "job_names": self.job_names,
            "machine_names": self.machine_names,
        }

    def dimensions(self) -> str:
        return f"{counted(self.num_jobs, 'job')}, {counted(self.num_machines, 'machine')}"

    def on_machines(self, machines: int) -> ParallelMachines:
        """This one-machine instance on identical machines, as in Pessoa et al. (2010).

        Due dates are divided by ``machines`` and rounded down.
        """
        machines = whole(machines, "machines", least=1)
        if self.num_machines != 1:
            raise InputError(f"only an instance with one machine can be converted, not {self!r}")
        if machines == 1:
            return self
        return ParallelMachines(
            self.times[0],
            [date // machines for date in self.due],
            self.tardiness_weight,
            self.earliness_weight,
            self.name and f"{self.name}-{machines}m",
            machines=machines,
            job_names=self.job_names,
        )


def require_table_fits(jobs: int, machines: int) -> None:
    """Refuse an instance whose table of times would be too large."""
    if jobs * machines > MAX_ITEMS:
        raise InputError(f"jobs times machines must be at most {MAX_ITEMS}")


def _speeds(values: object) -> Row:
    speeds = exact_list(values, "speeds", "machine")
    if not speeds:
        raise InputError("speeds is empty")
    if 0 in speeds:
        raise InputError(f"speeds of machine {speeds.index(0)} must be above 0")
    return speeds


def _processing(
    entries: Sequence[Any], machines: int | None, speeds: Row | None
) -> tuple[Row | tuple[Row, ...], tuple[Row, ...]]:
    """The processing times as they were stated, and as a row for each machine."""
    if isinstance(entries[0], Iterable) and not isinstance(entries[0], str):
        if speeds is not None:
            raise InputError("with speeds, processing must hold one time per job, not a table")
        table = _table(entries)
        return table, tuple(zip(*table, strict=True))
    flat = exact_list(entries, "processing", "job")
    if speeds is not None:
        require_table_fits(len(flat), len(speeds))
        return flat, tuple(tuple(unscaled(Fraction(t) / speed) for t in flat) for speed in speeds)
    if machines is None:
        raise InputError("processing holds one time per job, so pass machines or speeds")
    require_table_fits(len(flat), machines)
    return flat, (flat,) * machines


def _table(entries: Sequence[Any]) -> tuple[Row, ...]:
    rows = [listed(row, f"processing of job {job}") for job, row in enumerate(entries)]
    if not rows[0]:
        raise InputError("processing of job 0 has no machines")
    require_table_fits(len(rows), len(rows[0]))
    return tuple(
        exact_list(row, f"processing[{job}]", "machine", len(rows[0]))
        for job, row in enumerate(rows)
    )
