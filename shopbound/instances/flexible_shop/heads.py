"""How early and how late each operation can run, if only downtime and fixed work are in its way."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from shopbound.instances.flexible_shop.spans import Window, first_fit, last_fit
from shopbound.instances.flexible_shop.ticks import Mode, Ticks

if TYPE_CHECKING:
    from shopbound.instances.flexible_shop.instance import FlexibleShop
    from shopbound.instances.flexible_shop.objectives import Term

Allowed = Sequence[Iterable[int]]

_MOST_WITH_CAPACITIES = 300  # Operations.


class Heads:
    """Lower bounds on times, in ticks.

    Parameters
    ----------
    allowed
        For each operation, the machines that are still in question; by default all its own.

    Attributes
    ----------
    on
        For each operation, its earliest start by machine. It is later than a fixed start that
        cannot be kept, and beyond the horizon where the operation never fits.
    start, end
        For each operation, the earliest over its machines.
    """

    def __init__(self, shop: FlexibleShop, allowed: Allowed | None = None) -> None:
        ticks = shop.ticks
        opening = [_opening(ticks, machine) for machine in range(shop.num_machines)]
        runs = _real_runs if shop.extensions else _plain_runs
        self.on: list[dict[int, int]] = [{} for _ in shop.job]
        self.start, self.end = [0] * shop.num_operations, [0] * shop.num_operations
        for b in ticks.order:
            arrivals = (self.end[a] + ticks.lag[a] for a in ticks.predecessors[b])
            ready = max(ticks.earliest[b], ticks.fixed.get(b, 0), *arrivals)
            ends: list[int] = []
            for k in (allowed or ticks.choices)[b]:
                opens = 0 if k is None else opening[k][ticks.family[b]]
                starts, ends_there = zip(*runs(ticks, b, k, ready, opens), strict=True)
                self.on[b][k] = min(starts)
                ends += ends_there
            self.start[b], self.end[b] = min(self.on[b].values()), min(ends)


def _plain_runs(ticks: Ticks, a: int, k: int, ready: int, opens: int) -> list[Window]:
    """The earliest start and end on a machine, around its downtime and fixed work."""
    duration = ticks.choices[a][k]
    start = max(ready, opens) if duration else ready
    if duration and a not in ticks.fixed:
        start = first_fit(ticks.blocked[k], start, duration)
    return [(start, start + duration)]


def _real_runs(ticks: Ticks, a: int, k: int, ready: int, opens: int) -> list[Window]:
    """The same for each choice on a machine, around its calendar, downtime and capacities.

    In a large shop the capacities are left out, which is several times as fast.
    """
    modes = [mode for mode in ticks.modes[a] if mode.machine == k]
    if len(ticks.modes) > _MOST_WITH_CAPACITIES:
        modes = [Mode(k, ticks.choices[a][k])]
    runs = []
    for mode in modes:
        start = ticks.fit(a, mode, max(ready, opens) if mode.duration else ready)
        never = max(ready, ticks.horizon + 1)
        runs.append((never, never) if start is None else (start, ticks.end(a, mode, start)))
    return runs


class Latest:
    """Upper bounds on times, in ticks, from deadlines, fixed starts and the horizon.

    In a real shop, operations count with their shortest durations, and all hours as open.

    Parameters
    ----------
    limits
        For each job, a further time by which it must end.

    Attributes
    ----------
    on
        For each operation, its latest start by machine. It may be negative.
    start, end
        For each operation, the latest over its machines.
    """

    def __init__(
        self, shop: FlexibleShop, limits: Sequence[int] = (), allowed: Allowed | None = None
    ) -> None:
        ticks = shop.ticks
        self.on: list[dict[int, int]] = [{} for _ in shop.job]
        self.start, self.end = [0] * shop.num_operations, [ticks.horizon] * shop.num_operations
        for dates in ticks.deadline, limits:
            for sinks, date in zip(ticks.sinks, dates, strict=False):
                for a in sinks:
                    self.end[a] = self.end[a] if date is None else min(self.end[a], date)
        for a in reversed(ticks.order):
            needed = min(
                [self.end[a], *(self.start[b] - ticks.lag[a] for b in ticks.successors[a])]
            )
            for k in (allowed or ticks.choices)[a]:
                duration = ticks.choices[a][k]
                start = min(needed - duration, ticks.fixed.get(a, needed))
                is_free = duration and a not in ticks.fixed and not shop.extensions
                self.on[a][k] = last_fit(ticks.blocked[k], start, duration) if is_free else start
            self.start[a] = max(self.on[a].values())
            ends = (start + ticks.choices[a][k] for k, start in self.on[a].items())
            self.end[a] = needed if shop.extensions else max(ends)


def tails(shop: FlexibleShop, term: Term | None = None) -> dict[int, int]:
    """For a maximum, by default the objective: it is at least an operation's end plus its tail.

    An operation has none if no job with a due date waits for it.
    """
    ticks, term = shop.ticks, term or shop.ticks.terms[0]
    jobs = zip(ticks.sinks, term.due, term.weight, strict=True)
    tail = {a: -due for sinks, due, weight in jobs if weight for a in sinks}
    for b in reversed(ticks.order):
        if b in tail:
            for a in ticks.predecessors[b]:
                path = ticks.lag[a] + min(ticks.choices[b].values()) + tail[b]
                tail[a] = max(path, tail.get(a, path))
    return tail


def _opening(ticks: Ticks, machine: int) -> list[int]:
    """For each family, its earliest start: after its initial setup, or after another operation."""
    shifts = ticks.shifts[machine]
    initial = [shifts.reach(setup) or 0 for setup in ticks.initial_setup[machine]]
    ends = (initial[ticks.family[a]] + ticks.choices[a][machine] for a in ticks.on_machine[machine])
    second = min(ends, default=0)
    return [min(setup, second) for setup in initial]
