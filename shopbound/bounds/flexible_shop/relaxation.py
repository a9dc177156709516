"""A real shop as shops with no extensions, in which its jobs end no later.

Such a shop counts time by one *clock*: the open time of a calendar, or all time. Its machines are
the real machines that keep that calendar, or else the resources that operations need in full, such
as operators. Of each job it keeps one chain of the operations that can't avoid these.
"""

from collections.abc import Callable, Iterator
from itertools import islice, pairwise, product
from typing import NamedTuple

from shopbound.bounds.flexible_shop.simple import job_ends, rest_of_job
from shopbound.instances.flexible_shop import FlexibleShop
from shopbound.instances.flexible_shop.objectives import Term
from shopbound.instances.flexible_shop.profiles import ALWAYS, Profile
from shopbound.instances.flexible_shop.spans import Window
from shopbound.instances.flexible_shop.ticks import Mode, Ticks

Server = Callable[[Ticks, Profile, int, Mode], int | None]

_MOST_STRETCHES = 400  # Of one machine's hours. After them it never closes.


class Relaxation(NamedTuple):
    """A ``shop`` whose times are ticks of a ``clock``, but for its due dates, which are real.

    Its weighted tardiness, in real time, is at most what a term costs beyond the jobs alone.
    """

    shop: FlexibleShop
    clock: Profile


class _View(NamedTuple):
    """For each operation that can't avoid the machines of a relaxation, its choices among them."""

    clock: Profile
    server: Server
    choices: dict[int, dict[int, int]]

    def busy_until(self) -> int:
        """When all work would end if it were spread evenly."""
        machines = {k for each in self.choices.values() for k in each}
        work = sum(min(each.values()) for each in self.choices.values())
        return self.clock.reach(work // len(machines)) or 0


def relaxations(shop: FlexibleShop, term: Term) -> Iterator[Relaxation]:
    """For a sum of ends or of tardiness: one for each clock and kind of machine, busiest first."""
    ticks = shop.ticks
    clocks = dict.fromkeys(shifts for shifts in ticks.shifts if shifts.per_period)
    clocks |= {} if len(clocks) == 1 else {ALWAYS: None}
    servers = [_machine, _operator] if ticks.capacity else [_machine]
    views = [_view(ticks, clock, server) for clock, server in product(clocks, servers)]
    for view in sorted((view for view in views if view.choices), key=_View.busy_until)[::-1]:
        if (relaxed := _relaxed(shop, term, view)) is not None:
            yield Relaxation(relaxed, view.clock)


def _machine(ticks: Ticks, clock: Profile, _a: int, mode: Mode) -> int | None:
    is_counted = mode.machine is not None and clock in (ALWAYS, ticks.shifts[mode.machine])
    return mode.machine if is_counted and mode.duration else None


def _operator(ticks: Ticks, clock: Profile, a: int, mode: Mode) -> int | None:
    """An operation that pauses while the clock runs frees its operator, so it does not count."""
    is_counted = clock == ALWAYS or _machine(ticks, clock, a, mode) is not None
    if not is_counted or (ticks.pauses[a] and ticks.hours(mode) not in (ALWAYS, clock)):
        return None
    return next((r for r, amount in mode.needs if amount == max(ticks.capacity[r].levels)), None)


def _view(ticks: Ticks, clock: Profile, server: Server) -> _View:
    choices = {}
    for a, allowed in enumerate(ticks.allowed):
        modes = sorted((ticks.modes[a][i] for i in allowed), key=lambda mode: -mode.duration)
        shortest = {server(ticks, clock, a, mode): mode.duration for mode in modes}
        if None not in shortest:  # Equal operators take turns in coming first.
            pairs = [(k, time) for k, time in shortest.items() if k is not None]
            choices[a] = dict(pairs[a % len(pairs) :] + pairs)
    return _View(clock, server, choices)


def _relaxed(shop: FlexibleShop, term: Term, view: _View) -> FlexibleShop | None:
    ticks, clock, ends, rest = shop.ticks, view.clock, job_ends(shop), rest_of_job(shop)
    chains = {job: _chain(shop, job, view, rest) for job, w in enumerate(term.weight) if w}
    if not (chains := {job: chain for job, chain in chains.items() if chain}):
        return None

    def lag(a: int, b: int) -> int:
        return rest[a] - rest[b] - min(ticks.choices[b].values()) if clock == ALWAYS else 0

    machines = 1 + max(k for each in view.choices.values() for k in each)
    return FlexibleShop(
        [[view.choices[a] for a in chain] for chain in chains.values()],
        release=[clock.total(shop.heads.start[chain[0]]) for chain in chains.values()],
        due=[max(term.due[job], ends[job]) - rest[chain[-1]] for job, chain in chains.items()],
        weight=[term.weight[job] for job in chains],
        lag=[[*(lag(*pair) for pair in pairwise(chain)), 0] for chain in chains.values()],
        downtime=[_closed(ticks, view, k) for k in range(machines)],
        objective="weighted_tardiness",
    )


def _chain(shop: FlexibleShop, job: int, view: _View, rest: list[int]) -> list[int]:
    """The operations of a view on a job's longest path."""
    ticks, route, chain = shop.ticks, shop.routes[job], []
    following = list(route)
    while following:
        a = max(following, key=lambda b: min(ticks.choices[b].values()) + rest[b])
        chain += [a] * (a in view.choices)
        following = [b for b in ticks.successors[a] if b in route]
    return chain


def _closed(ticks: Ticks, view: _View, k: int) -> list[Window]:
    """The downtime of a relaxation's machine. One on which work may pause has none."""
    if view.server is _machine and any(ticks.pauses[a] for a in ticks.on_machine[k]):
        return []
    profile = ticks.open[k] if view.server is _machine else ticks.capacity[k]
    top, total = max(profile.levels), view.clock.total
    stretches = islice(profile.stretches(0, ticks.horizon), _MOST_STRETCHES)
    return [(total(begin), total(end)) for begin, end, level in stretches if level < top]
