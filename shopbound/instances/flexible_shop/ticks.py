"""A flexible shop by operation and in whole numbers, as searches, bounds and models need it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, cached_property
from graphlib import TopologicalSorter
from itertools import chain, pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

from shopbound.instances.flexible_shop.extensions import Levels, Shifts, by_step
from shopbound.instances.flexible_shop.horizon import horizon_of
from shopbound.instances.flexible_shop.objectives import Term, factors, terms_of, weights_of
from shopbound.instances.flexible_shop.profiles import ALWAYS, Profile
from shopbound.instances.flexible_shop.spans import Window, first_fit, merged
from shopbound.instances.flexible_shop.validation import needs_of
from shopbound.instances.values import Number, common_scale, require_in_range

if TYPE_CHECKING:
    from shopbound.instances.flexible_shop.instance import FlexibleShop


class Objective(NamedTuple):
    """The weighted sum, or else the maximum, of each job's end or its time past the due date."""

    is_sum: bool
    uses_due: bool


OBJECTIVES = {
    "makespan": Objective(is_sum=False, uses_due=False),
    "weighted_tardiness": Objective(is_sum=True, uses_due=True),
    "weighted_completion": Objective(is_sum=True, uses_due=False),
    "max_tardiness": Objective(is_sum=False, uses_due=True),
}
"""The objectives of a shop with no extensions. `objectives.MEASURES` has all."""


class Mode(NamedTuple):
    """One choice of an operation. With a duration of 0 it has no needs, and uses no machine."""

    machine: int | None
    duration: int
    needs: tuple[tuple[int, int], ...] = ()


class Ticks:
    """The data in ticks of ``1 / time_scale``, with operations numbered job by job.

    Attributes
    ----------
    modes, allowed
        For each operation, a `Mode` for each of its choices, and the indices of those that it may
        use. A fixed operation may use only those on its own machine.
    earliest
        For each operation, its job's release, or the shop's ``now`` if that is later and binds it.
    fixed
        The start of each fixed operation.
    pauses, blocks
        For each operation, whether it pauses while its machine is closed, and whether it keeps
        its machine until operation ``a + 1`` starts.
    predecessors, successors
        For each operation, its neighbours in its job and through precedences of jobs.
    lag, max_lag
        For each operation, the least wait from its end to the start of its successors, and the
        longest wait to the start of ``a + 1`` or None.
    sinks, deadline
        For each job, the operations that no other of the job follows, and its deadline or None.
    exclusive
        For each job, whether it has unordered operations that must not overlap. Those of duration
        0 overlap nothing.
    family, setup, initial_setup
        As in the shop. Without setups there is one family, whose setups are 0.
    downtime
        For each machine, stretches in order that are not empty and do not touch.
    shifts, open
        For each machine, its calendar, whose open time setups count; and that less its downtime.
    capacity, amount_scale
        For each resource, its capacity, and the factor that has made it and all needs whole.
    terms, held
        The `Term` values that add up to the cost; and pairs of such terms and their largest sum.
    baseline
        For each operation, its machine and start in an earlier plan, or None.
    horizon
        If there is a schedule, then an optimal one ends by this time.
    choices, last, is_sum, weight, due
        The short form of a shop with no extensions: each operation's duration by machine, each
        job's last operation, and the objective's one term. For other shops they hold the shortest
        duration, the job's last sink, and the first ``late`` term or weights of 0.
    """

    def __init__(self, shop: FlexibleShop) -> None:
        uses_due = bool(shop.extensions) or OBJECTIVES[str(shop.objective)].uses_due
        due = shop.due if shop.due and uses_due else ()
        self.time_scale = common_scale(time for time in chain(_times(shop), due) if time)
        dates = shop.deadline or [None] * shop.num_jobs
        self.deadline = tuple(None if date is None else self.of(date) for date in dates)
        self._read_objective(shop)
        self._read_resources(shop)
        self._read_operations(shop)
        self._read_precedences(shop)
        self._read_machines(shop)
        self.horizon = horizon_of(self)
        self._require_in_range()

    def of(self, time: Number) -> int:
        """A time of the shop in ticks."""
        return int(time * self.time_scale)

    def _all(self, times: Iterable[Number]) -> tuple[int, ...]:
        return tuple(map(self.of, times))

    def _read_objective(self, shop: FlexibleShop) -> None:
        goals = [shop.objectives[0], *(goal for goal, _ in shop.held or ())]
        parts = (part for goal in goals for part in factors(goal).items())
        self.weight_scale = common_scale(w for part in parts for w in weights_of(shop, *part))
        scales = self.time_scale, self.weight_scale
        self.terms = terms_of(shop, goals[0], *scales)
        self.held = tuple(
            (terms_of(shop, goal, *scales), math.floor(most * math.prod(scales)))
            for goal, most in shop.held or ()
        )
        zeros = (0,) * shop.num_jobs
        late = (term for term in self.terms if term.kind == "late")
        _, self.is_sum, self.weight, self.due = next(late, Term("late", True, zeros, zeros))

    def _read_resources(self, shop: FlexibleShop) -> None:
        resources = shop.resources or ()
        amounts = [
            [level for *_, level in each.levels] if isinstance(each, Levels) else [each]
            for each in resources
        ]
        for choice in chain.from_iterable(chain(*shop.jobs)) if resources else ():
            for resource, amount in needs_of(choice):
                amounts[resource].append(amount)
        self.amount_scale = tuple(map(common_scale, amounts))
        self.capacity = tuple(map(self._capacity, resources, self.amount_scale))
        for scale, each in zip(self.amount_scale, amounts, strict=True):
            require_in_range(sum(each) * scale, "the sum of a resource's amounts", scale)

    def _capacity(self, given: Number | Levels, scale: int) -> Profile:
        if not isinstance(given, Levels):
            return Profile.constant(int(given * scale))
        levels = [(self.of(a), self.of(b), int(level * scale)) for a, b, level in given.levels]
        return Profile.repeating(self.of(given.period), levels)

    def _read_operations(self, shop: FlexibleShop) -> None:
        @cache
        def mode(
            machine: int | None, time: Number, needs: Sequence[tuple[int, Number]] = ()
        ) -> Mode:
            whole = tuple((r, int(n * self.amount_scale[r])) for r, n in needs if n and time)
            return Mode(machine, self.of(time), whole)

        self.modes = tuple(tuple(mode(*choice) for choice in each) for each in chain(*shop.jobs))
        allowed = [tuple(range(len(modes))) for modes in self.modes]
        self.fixed: dict[int, int] = {}
        for job, step, machine, start in shop.fixed or ():
            a = shop.routes[job][step]
            allowed[a] = tuple(i for i in allowed[a] if self.modes[a][i].machine == machine)
            self.fixed[a] = self.of(start)
        self.allowed = tuple(allowed)
        release = shop.release or [0] * shop.num_jobs
        self.earliest = self._all(
            max(release[job], 0 if a in self.fixed else shop.now or 0)
            for a, job in enumerate(shop.job)
        )
        self.pauses = tuple(map(bool, chain(*by_step(shop.pause, shop.routes))))
        rows = by_step(shop.blocking, shop.routes)
        self.blocks = tuple(bool(flag) for row in rows for flag in (*row[:-1], False))
        waits = (wait for row in by_step(shop.max_lag, shop.routes) for wait in (*row[:-1], None))
        self.max_lag = tuple(None if wait is None else self.of(wait) for wait in waits)
        earlier = {shop.routes[j][s]: (k, self.of(start)) for j, s, k, start in shop.baseline or ()}
        self.baseline = tuple(map(earlier.get, range(shop.num_operations)))

    def _read_precedences(self, shop: FlexibleShop) -> None:
        self.predecessors: tuple[list[int], ...] = tuple([] for _ in shop.job)
        self.successors: tuple[list[int], ...] = tuple([] for _ in shop.job)

        def join(arcs: Iterable[tuple[int, int]]) -> None:
            for a, b in arcs:
                self.predecessors[b].append(a)
                self.successors[a].append(b)

        join(
            (route[first], route[second])
            for job, route in enumerate(shop.routes)
            for first, second in shop.step_pairs(job)
        )
        sources = [[a for a in route if not self.predecessors[a]] for route in shop.routes]
        self.sinks = tuple(tuple(a for a in r if not self.successors[a]) for r in shop.routes)
        self.last = tuple(sinks[-1] for sinks in self.sinks)
        lags = zip(chain(*by_step(shop.lag or 0, shop.routes)), self.successors, strict=True)
        self.lag = self._all(lag if later else 0 for lag, later in lags)
        self.exclusive = tuple(
            not may_overlap and pairs is not None and not self._is_ordered(route)
            for route, pairs, may_overlap in zip(
                shop.routes,
                shop.order or [None] * shop.num_jobs,
                shop.overlap or [False] * shop.num_jobs,
                strict=True,
            )
        )
        pairs = dict.fromkeys(shop.precedences or ())
        join((a, b) for first, second in pairs for a in self.sinks[first] for b in sources[second])

    def _is_ordered(self, route: range) -> bool:
        """Whether the arcs within a job leave its operations only one order."""
        order = TopologicalSorter({a: self.predecessors[a] for a in route}).static_order()
        return all(a in self.predecessors[b] for a, b in pairwise(order))

    def _read_machines(self, shop: FlexibleShop) -> None:
        families = shop.family if shop.setup or shop.initial_setup else None
        self.family = tuple(chain(*families)) if families else (0,) * shop.num_operations
        self.num_families = shop.num_families if families else 1
        zeros = (0,) * self.num_families
        machines = range(shop.num_machines)
        self.setup = tuple(
            tuple(map(self._all, shop.setup[k])) if shop.setup else (zeros,) * self.num_families
            for k in machines
        )
        self.initial_setup = tuple(
            self._all(shop.initial_setup[k]) if shop.initial_setup else zeros for k in machines
        )
        self.downtime = tuple(
            merged((self.of(start), self.of(end)) for start, end in windows)
            for windows in shop.downtime or [() for _ in machines]
        )
        self.shifts = tuple(map(cache(self._shifts), shop.shifts or [None for _ in machines]))
        self.open = tuple(map(Profile.without, self.shifts, self.downtime))

    def _shifts(self, given: Shifts | None) -> Profile:
        if given is None:
            return ALWAYS
        windows = merged((self.of(start), self.of(end)) for start, end in given.open)
        return Profile.repeating(self.of(given.period), [(*window, 1) for window in windows])

    def _require_in_range(self) -> None:
        terms = [*self.terms, *(term for terms, _ in self.held for term in terms)]
        ends = (end for windows in self.downtime for _, end in windows)
        setups = (max(row) for table in self.setup for row in table)
        due = (abs(date) for term in terms for date in term.due)
        periods = [profile.period for profile in (*self.shifts, *self.capacity)]
        dates = chain(due, filter(None, self.deadline), ends, setups, filter(None, self.max_lag))
        what = "the latest time"
        if len(set(periods) - {1}) > 1:
            what += ", which grows with the least common multiple of the periods,"
        require_in_range(max(self.horizon, *dates, *periods), what, self.time_scale)
        worst = max(self.worst_cost(terms), *(max(term.weight) for term in terms))
        require_in_range(worst, "the worst objective", self.time_scale * self.weight_scale)

    def cost(self, ends: Sequence[int], setups: int = 0, changes: int = 0) -> int:
        """The cost, if the jobs end at these times."""
        return sum(term.cost(ends, setups, changes) for term in self.terms)

    def worst_cost(self, terms: Iterable[Term]) -> int:
        """The most that these terms can cost in a schedule that ends by the horizon."""
        longest = max((max(row) for row in chain(self.initial_setup, *self.setup)), default=0)
        count, jobs = len(self.modes), len(self.sinks)
        return sum(
            term.cost([0 if term.kind == "early" else self.horizon] * jobs, count * longest, count)
            for term in terms
        )

    def clear_start(self, machine: int, start: int, duration: int) -> int:
        """The first time from ``start`` on at which so much work meets no downtime."""
        return first_fit(self.downtime[machine], start, duration)

    def hours(self, mode: Mode) -> Profile:
        """When a mode's machine is open. One that uses no machine may work at all times."""
        return self.open[mode.machine] if mode.machine is not None and mode.duration else ALWAYS

    def end(self, a: int, mode: Mode, start: int) -> int:
        """When an operation ends in a mode, pauses included."""
        if not self.pauses[a] or (hours := self.hours(mode)).is_constant:
            return start + mode.duration
        return hours.reach(hours.total(start) + mode.duration) or start + mode.duration

    def work(self, a: int, mode: Mode, start: int) -> list[Window]:
        """The stretches in which an operation works: one, unless it pauses."""
        hours = self.hours(mode) if self.pauses[a] else ALWAYS
        stretches = hours.stretches(start, self.end(a, mode, start))
        return [(begin, end) for begin, end, is_open in stretches if is_open]

    def start_to_end_at(self, a: int, mode: Mode, time: int) -> int:
        """No start before this one lets an operation end at ``time`` or later."""
        hours = self.hours(mode)
        if not self.pauses[a] or hours.is_constant:
            return time - mode.duration
        return (hours.reach(hours.total(time - 1) - mode.duration + 2) or 0) - 1

    def fit(self, a: int, mode: Mode, time: int) -> int | None:
        """The first start from ``time`` on that the calendar, downtime and capacities allow.

        Other operations are ignored. None if there is no such start.
        """
        hours = self.hours(mode)
        length = min(1, mode.duration) if self.pauses[a] else mode.duration
        if not mode.needs:
            return time if hours is ALWAYS else hours.first_fit(time, length)
        needs = [(self.capacity[r], amount) for r, amount in mode.needs]
        if any(max(capacity.levels) < amount for capacity, amount in needs):
            return None
        needs = [need for need in needs if not need[0].is_constant]
        period = math.lcm(hours.period, *(capacity.period for capacity, _ in needs))
        last = max(time, hours.repeats_from) + period
        while time < last and (start := hours.first_fit(time, length)) is not None:
            shortages = (
                until
                for capacity, amount in needs
                for window in self.work(a, mode, start)
                for _, until, level in capacity.stretches(*window)
                if level < amount
            )
            time = max(shortages, default=start)
            if time == start:
                return start
        return None

    @cached_property
    def order(self) -> tuple[int, ...]:
        """All operations, each after its predecessors."""
        return tuple(TopologicalSorter(dict(enumerate(self.predecessors))).static_order())

    @cached_property
    def choices(self) -> tuple[dict[int, int], ...]:
        """For each operation, its shortest duration by machine, which may be None."""
        found: list[dict[Any, int]] = [{} for _ in self.modes]
        for durations, modes, allowed in zip(found, self.modes, self.allowed, strict=True):
            for machine, duration, _ in map(modes.__getitem__, allowed):
                durations[machine] = min(duration, durations.get(machine, duration))
        return tuple(found)

    @cached_property
    def on_machine(self) -> tuple[tuple[int, ...], ...]:
        """For each machine, the operations that may take time on it."""
        operations: list[dict[int, None]] = [{} for _ in self.downtime]
        for a, (modes, allowed) in enumerate(zip(self.modes, self.allowed, strict=True)):
            for machine, duration, _ in map(modes.__getitem__, allowed):
                if duration and machine is not None:
                    operations[machine][a] = None
        return tuple(map(tuple, operations))

    @cached_property
    def blocked(self) -> tuple[tuple[Window, ...], ...]:
        """For each machine, when it is down or surely holds fixed work, as `merged` stretches."""
        windows = [list(each) for each in self.downtime]
        for a, start in self.fixed.items():
            ((machine, duration),) = self.choices[a].items()
            if machine is not None:
                windows[machine].append((start, self.end(a, Mode(machine, duration), start)))
        return tuple(map(merged, windows))


def _times(shop: FlexibleShop) -> Iterator[Number | None]:
    """Every time that constrains a schedule."""
    yield from (choice[1] for route in shop.jobs for choices in route for choice in choices)
    yield from chain(shop.release or (), shop.deadline or (), [shop.now])
    for job, row in enumerate(shop.lag or ()):
        yield from (row[step] for step, _ in shop.step_pairs(job))
    yield from (wait for row in by_step(shop.max_lag, shop.routes) for wait in row[:-1])
    yield from (time for table in shop.setup or () for row in table for time in row)
    yield from (time for row in shop.initial_setup or () for time in row)
    yield from (time for windows in shop.downtime or () for window in windows for time in window)
    yield from (work.start for work in chain(shop.fixed or (), shop.baseline or ()))
    for shifts in filter(None, shop.shifts or ()):
        yield from chain([shifts.period], *shifts.open)
    for capacity in shop.resources or ():
        if isinstance(capacity, Levels):
            yield from chain([capacity.period], *(stretch[:2] for stretch in capacity.levels))
