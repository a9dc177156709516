"""The times at which jobs may end, and the dominance rules behind them.

Among the optimal schedules, take those with the lexicographically least loads, sorted downwards,
and among these one with the fewest pairs out of due-date order. It obeys both rules at once:

1. Without earliness weights, no machine's last job would end sooner behind another machine's.
   This gives the horizons and the least load. With earliness weights it does not hold.
2. No two neighbours would be cheaper the other way round, or as cheap and in due-date order.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from shopbound.heuristics.parallel_machines.arrays import Jobs, Sequences, penalty
from shopbound.runtime.compiled import Ints, inlined


class Grid(NamedTuple):
    """Machines with equal times form a *group*. All times are in ticks.

    Attributes
    ----------
    groups
        The machines of each group.
    time, latest
        For each group and job, its processing time and its latest end.
    step
        Every job ends at a multiple of this.
    least_load
        No machine stops earlier.
    """

    jobs: Jobs
    groups: list[list[int]]
    time: Ints
    latest: Ints
    step: int
    least_load: int

    @classmethod
    def of(cls, jobs: Jobs) -> "Grid":
        alike = defaultdict(list)
        for machine, row in enumerate(jobs.time):
            alike[row.tobytes()].append(machine)
        groups = list(alike.values())
        time = jobs.time[[group[0] for group in groups]]
        step = int(np.gcd.reduce(time, axis=None)) or 1
        latest, least_load = _horizons(jobs, time)
        return cls(jobs, groups, time, latest // step * step, step, least_load)

    @property
    def instants(self) -> int:
        """The number of times on the grid."""
        return int(self.latest.max()) // self.step + 1

    @property
    def choices(self) -> int:
        """The number of ways to give a job a group and an end."""
        ends = np.maximum(0, (self.latest - self.time) // self.step + 1)
        return int(ends.sum(dtype=float))

    def assemble(self, choices: Iterable[tuple[int, int, int]]) -> list[list[int]] | None:
        """The schedule with these ``(group, job, end)``; None if they leave a gap or overlap."""
        sequences: list[list[int]] = [[] for _ in self.jobs.time]
        free = defaultdict(list, {(g, 0): group[::-1] for g, group in enumerate(self.groups)})
        timed = sorted((end - int(self.time[g, job]), end, g, job) for g, job, end in choices)
        for start, end, group, job in timed:
            if not free[group, start]:
                return None
            machine = free[group, start].pop()
            sequences[machine].append(job)
            free[group, end].append(machine)
        return sequences


def _horizons(jobs: Jobs, time: Ints) -> tuple[Ints, int]:
    """The latest ends and the least load; rule 1 is that of Pessoa et al. (2010), generalised."""
    machines = len(jobs.time)
    latest = np.broadcast_to(time.sum(axis=1, keepdims=True), time.shape)
    if machines == 1:
        return latest, int(time.sum())
    if jobs.early.any():
        return latest, 0
    slowest = np.sort(time.max(axis=0)).tolist()
    work, longest = sum(slowest), slowest[-1]
    horizon = (work + (machines - 1) * longest) // machines
    if len(time) > 1:
        return np.minimum(latest, horizon), 0
    # When a job starts, every other machine has had at least as much work.
    latest = np.where(time > 0, (work - time) // machines + time, horizon)
    return latest, max(0, -((sum(slowest[1 - machines :]) - work) // machines))


@inlined
def may_precede(jobs: Jobs, machine: int, first: int, second: int, end: int) -> bool:
    """Rule 2: whether ``first`` may run just before ``second``, which ends at ``end``."""
    excess = _saving(jobs, second, end, jobs.time[machine, first])
    excess -= _saving(jobs, first, end, jobs.time[machine, second])
    if excess:
        return excess < 0
    return (jobs.due[first], first) < (jobs.due[second], second)


@inlined
def _saving(jobs: Jobs, job: int, end: int, advance: int) -> int:
    lateness, early, late = end - jobs.due[job], jobs.early[job], jobs.late[job]
    return penalty(lateness, early, late) - penalty(lateness - advance, early, late)


def undominated(jobs: Jobs, sequences: Sequences) -> list[list[int]]:
    """A schedule that is no worse and obeys both rules, so that the models hold it."""
    orders = [list(order) for order in sequences]
    while _swap_neighbours(jobs, orders) or (not jobs.early.any() and _move_last(jobs, orders)):
        pass
    return orders


def _swap_neighbours(jobs: Jobs, orders: list[list[int]]) -> bool:
    swapped = False
    for machine, order in enumerate(orders):
        end = 0
        for at, job in enumerate(order):
            end += int(jobs.time[machine, job])
            if at and not may_precede(jobs, machine, order[at - 1], job, end):
                order[at - 1], order[at], swapped = job, order[at - 1], True
    return swapped


def _move_last(jobs: Jobs, orders: list[list[int]]) -> bool:
    loads = np.array([time[order].sum() for time, order in zip(jobs.time, orders, strict=True)])
    for machine, order in enumerate(orders):
        last = next((job for job in reversed(order) if jobs.time[machine, job]), None)
        if last is not None and (ends := loads + jobs.time[:, last]).min() < loads[machine]:
            order.remove(last)
            orders[ends.argmin()].append(last)
            return True
    return False
