"""An instance in ticks, and a first schedule for it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from shopbound.instances.parallel_machines import ParallelMachines
from shopbound.instances.values import Number
from shopbound.runtime.compiled import Ints, inlined

Sequences = Sequence[Sequence[int]]


class Jobs(NamedTuple):
    """``time[machine, job]``, the due dates, and the weights of being ``early`` and ``late``."""

    time: Ints
    due: Ints
    early: Ints
    late: Ints

    def cost(self, job: Ints | int, end: Ints | int) -> Ints:
        """What jobs cost if they end at these times."""
        lateness = end - self.due[job]
        return np.maximum(self.late[job] * lateness, -self.early[job] * lateness)

    def total(self, sequences: Sequences) -> int:
        """The cost of a schedule."""
        orders = (np.array(order, np.int64) for order in sequences)
        return sum(
            int(self.cost(order, np.cumsum(time[order])).sum())
            for time, order in zip(self.time, orders, strict=True)
        )


def in_ticks(shop: ParallelMachines) -> Jobs:
    """The data as whole numbers."""

    def scaled(values: Sequence[Number], scale: int) -> Ints:
        return np.array(values if scale == 1 else [int(v * scale) for v in values], np.int64)

    rows = {row: scaled(row, shop.time_scale) for row in set(shop.times)}
    return Jobs(
        np.array([rows[row] for row in shop.times]),
        scaled(shop.due, shop.time_scale),
        scaled(shop.earliness_weight, shop.weight_scale),
        scaled(shop.tardiness_weight, shop.weight_scale),
    )


@inlined
def penalty(lateness: int, early: int, late: int) -> int:
    """The cost of a job that ends ``lateness`` after its due date."""
    return max(late * lateness, -early * lateness)


def dispatch(jobs: Jobs) -> list[list[int]]:
    """The better of two list schedules, by due date and by time per weight, in O(n m + n log n)."""
    priorities = jobs.due, jobs.time.min(axis=0) / np.maximum(jobs.late, 1e-9)
    schedules = (_list_schedule(jobs, np.argsort(key, kind="stable")) for key in priorities)
    return min(schedules, key=jobs.total)


def _list_schedule(jobs: Jobs, order: Ints) -> list[list[int]]:
    """Append each job in turn to the machine where it ends first."""
    sequences: list[list[int]] = [[] for _ in jobs.time]
    load = np.zeros(len(jobs.time), np.int64)
    for job in order.tolist():
        ends = load + jobs.time[:, job]
        machine = ends.argmin()
        load[machine] = ends[machine]
        sequences[machine].append(job)
    return sequences
