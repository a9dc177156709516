"""Flexible-shop data."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property, partial
from itertools import accumulate, pairwise
from typing import TYPE_CHECKING, Any

from shopbound.errors import InputError
from shopbound.instances.base import counted
from shopbound.instances.calendar import Calendar, is_date
from shopbound.instances.flexible_shop import conflicts, extensions, misfits, replanning, validation
from shopbound.instances.flexible_shop.details import Details
from shopbound.instances.flexible_shop.heads import Heads
from shopbound.instances.flexible_shop.objectives import (
    MEASURES,
    Goal,
    factors,
    goal_name,
    read_held,
    read_objective,
)
from shopbound.instances.flexible_shop.progress import read_actuals
from shopbound.instances.flexible_shop.remaining import remaining_shop
from shopbound.instances.flexible_shop.ticks import OBJECTIVES, Ticks
from shopbound.instances.flexible_shop.validation import Roster
from shopbound.instances.steps import RoutedShop, read_step_names
from shopbound.instances.values import (
    Number,
    exact,
    labels,
    listed,
    plain,
    require_keywords,
    shown,
    tabular,
)

if TYPE_CHECKING:
    from shopbound.instances.job_shop import JobShop

_FIELDS = (
    *("jobs", "release", "due", "weight", "deadline", "lag", "family", "setup", "initial_setup"),
    *("downtime", "precedences", "fixed", "now", "objective"),
    *("job_names", "machine_names", "family_names", *extensions.EXTENSIONS, "resource_names"),
)
_FOR_DISPLAY = "step_names", "details", "history"
_SUM, _LIST = "a weighted sum of objectives", "a list of objectives"
_OF_OBJECTIVES = {"baseline", "earliness_weight", _SUM, _LIST, *MEASURES}
_OBSTACLES = {"calendar", "resources", "max_lag", "blocking", "held"}  # They may leave no schedule.


class FlexibleShop(RoutedShop):
    """Jobs that are chains of operations, each of which runs on one of several machines.

    Every field but ``jobs`` is optional, and all combine. Times and weights may be decimals. Jobs,
    machines, families and resources that have names may be given by them. A list with one value for
    each of those may be a dict of only those that have one. An operation of duration 0 takes no
    machine time, setup or resource, and waits for no machine.

    Parameters
    ----------
    jobs
        ``jobs[job][step]`` holds the choices: pairs ``(machine, duration)``, or a dict of them.
        A choice ``(machine, duration, needs)`` needs the pairs ``(resource, amount)`` while it
        works. The machine may be None, and may stand in several such choices.
    release, deadline
        For each job, its earliest start and its latest end. A deadline may be None.
    due, weight
        For each job, for the objective. A due date may be negative, or None. Weights default to 1.
    lag
        ``lag[job][step]`` is the least wait after that operation; the last is ignored.
    family, setup
        ``setup[machine][f][g]`` is the least gap between an operation of family f and its
        immediate successor, of family g. The families are ``family[job][step]``.
    initial_setup
        ``initial_setup[machine][family]`` is the earliest start of a machine's first operation.
    downtime
        For each machine, the stretches ``(start, end)`` that no operation overlaps.
    precedences
        Pairs ``(a, b)``: job a ends before job b starts.
    fixed
        Entries ``(job, step, machine, start)``: work that is under way or promised.
    now
        No operation starts earlier, unless it is fixed.
    objective
        ``makespan``, ``weighted_tardiness``, ``weighted_completion``, ``max_tardiness``,
        ``late_jobs``, ``weighted_earliness``, ``setup_time`` or ``changes``. A dict of them with
        factors is their weighted sum. Those in a list are minimised in turn.
    calendar
        For each machine, ``{"period": 24, "open": [(6, 14), ...]}``, which repeats from time 0, or
        None if it is always open; or one for all. A setup counts only the calendar's open time.
    pause
        True, or ``pause[job][step]``: the operation pauses while its machine is closed or down. It
        keeps the machine meanwhile, and frees its resources. Others must fit into an open stretch.
    resources
        For each, a capacity, or ``{"period": 24, "levels": [(from, to, capacity), ...]}``.
    max_lag
        A number, or ``max_lag[job][step]``: the longest wait after that operation, or None.
    blocking
        True, or ``blocking[job][step]``: it keeps its machine until the job's next one starts.
    order, overlap
        For each job, pairs ``(a, b)`` of steps in place of the chain, and whether operations that
        these leave unordered may run at once.
    earliness_weight
        For each job, its weight in ``weighted_earliness``; by default 1.
    baseline
        Entries as in ``fixed``: an earlier plan, whose ``changes`` an objective may count.
    held
        Pairs ``(objective, most)``: other objectives, and the values that they must not exceed.
    job_names, machine_names, family_names, resource_names, step_names
        Labels for tables and charts; ``step_names[job][step]`` may be an operation's number.
    start, unit
        The date and time of time 0, and the unit of all times, such as ``"hours"``. With them,
        every moment may be given as a date, and a plan's table and chart show dates.
    details, history
        Your own ``columns`` and the machines' work ``centres``, in a dict; and the progress that
        `with_progress` has taken in. Both are only stored and shown, and equality ignores them.

    Attributes
    ----------
    job, routes
        Operations are numbered job by job: the job of each, and the range of each job's.
    shifts
        The field ``calendar``. The attribute ``calendar`` holds ``start`` and ``unit``.
    objectives, measures
        The objectives in their order; and the names that count in them or in ``held``.
    extensions
        The names of the fields from ``calendar`` on, and of the objectives from ``late_jobs`` on,
        that are in use. With any of them this is a *real shop*, which has methods of its own.
    ticks
        The data by operation and in whole numbers, with the defaults filled in.

    Examples
    --------
    >>> FlexibleShop([[{"saw": 3, "laser": 2}, {"drill": 2}], [{"laser": 4}]], release=[0, 1])
    <FlexibleShop: 2 jobs, 3 machines, 3 operations>
    """

    problem = "flexible_shop"

    def __init__(
        self,
        jobs: Iterable[Iterable[Any]],
        name: str | None = None,
        *,
        release: Iterable[Any] | None = None,
        due: Iterable[Any] | None = None,
        weight: Iterable[Any] | None = None,
        deadline: Iterable[Any] | None = None,
        lag: Iterable[Iterable[Any]] | None = None,
        family: Iterable[Iterable[Any]] | None = None,
        setup: Iterable[Iterable[Iterable[Any]]] | None = None,
        initial_setup: Iterable[Iterable[Any]] | None = None,
        downtime: Iterable[Iterable[Any]] | None = None,
        precedences: Iterable[Any] | None = None,
        fixed: Iterable[Any] | None = None,
        now: Any = None,
        objective: str | Mapping[str, Any] | Iterable[Any] = "makespan",
        job_names: Iterable[str] | None = None,
        machine_names: Iterable[str] | None = None,
        family_names: Iterable[str] | None = None,
        start: Any = None,
        unit: str | None = None,
        step_names: Iterable[Iterable[Any]] | None = None,
        calendar: Iterable[Any] | None = None,
        pause: bool | Iterable[Any] | None = None,
        resources: Iterable[Any] | None = None,
        max_lag: Any = None,
        blocking: bool | Iterable[Any] | None = None,
        order: Iterable[Any] | None = None,
        overlap: bool | Iterable[Any] | None = None,
        earliness_weight: Iterable[Any] | None = None,
        baseline: Iterable[Any] | None = None,
        held: Iterable[Any] | None = None,
        resource_names: Iterable[str] | None = None,
        details: Mapping[str, Any] | None = None,
        history: Iterable[Any] | None = None,
    ) -> None:
        super().__init__(name)
        self.calendar = Calendar.given(start, unit)
        resources = validation.table(resources, "resources")
        pool = extensions.resource_roster(resources, resource_names)
        self.resources = extensions.read_capacities(resources, pool, self.time_of)
        self.resource_names, self.num_resources = pool.names or None, pool.count
        self.jobs, machines = validation.read_jobs(jobs, machine_names, pool)
        self.num_jobs = len(self.jobs)
        self.job_names = labels(job_names, "job_names", self.num_jobs)
        self.step_names = read_step_names(step_names, self.jobs)
        self.job = tuple(job for job, route in enumerate(self.jobs) for _ in route)
        ends = accumulate(map(len, self.jobs), initial=0)
        self.routes = tuple(range(first, end) for first, end in pairwise(ends))
        self.num_operations = len(self.job)

        orders = Roster("job", self.job_names, self.num_jobs)
        self.release = orders.each(release, "release", self.time_of, 0)
        self.due = orders.each(due, "due", partial(self._optional, least=None), None)
        self.weight = orders.each(weight, "weight", exact, 1)
        self.deadline = orders.each(deadline, "deadline", self._optional, None)
        self.lag = validation.read_lags(lag, self.jobs)
        self.precedences = validation.read_precedences(precedences, orders)
        self.now = self._optional(now, "now")
        self.family, families = validation.read_families(family, family_names, self.jobs)
        self._read_machines(machines, families, setup, initial_setup, downtime, calendar)
        self.fixed = validation.read_fixed(fixed, self.jobs, orders, machines, self.time_of)

        self.pause = extensions.read_flags(pause, "pause", self.jobs, orders)
        self.blocking = extensions.read_flags(blocking, "blocking", self.jobs, orders)
        self.max_lag = extensions.read_max_lags(max_lag, self.jobs, orders)
        self.order = extensions.read_orders(order, self.jobs, orders)
        self.overlap = extensions.read_overlaps(overlap, orders)
        if self.order:
            ties = {"max_lag": self.max_lag, "blocking": self.blocking}
            extensions.require_chains(self.order, self.jobs, orders, **ties)
        self.earliness_weight = orders.each(earliness_weight, "earliness_weight", exact, 1)
        any_time = partial(self.time_of, least=None)
        self.baseline = extensions.read_baseline(baseline, self.jobs, orders, machines, any_time)
        self._read_objectives(objective, held)
        self.details = Details.given(details, self.routes)
        self.history = None if history is None else read_actuals(self, history, "history") or None

        self.extensions = tuple(dict.fromkeys(self._extensions()))
        self.ticks = Ticks(self)
        self.scale = self.ticks.time_scale * self.ticks.weight_scale
        has_dates = self.fixed or any(date is not None for date in self.deadline or ())
        if has_dates or _OBSTACLES.intersection(self.extensions):
            self.cost_limit = self.ticks.worst_cost(self.ticks.terms)

    def _read_objectives(self, objective: object, held: object) -> None:
        self.objective, self.held = read_objective(objective), read_held(held)
        self.objectives: tuple[Goal, ...] = (
            self.objective if isinstance(self.objective, tuple) else (self.objective,)
        )
        self.objective_name = goal_name(self.objectives[0])
        goals = *self.objectives, *(goal for goal, _ in self.held or ())
        self.measures = tuple(dict.fromkeys(name for goal in goals for name in factors(goal)))
        for name in self.measures:
            if (field := MEASURES[name].needs) and getattr(self, field) is None:
                raise InputError(f"the objective {name} needs the field {field!r}")

    def _extensions(self) -> Iterator[str]:
        fields = self.fields()
        yield from (field for field in extensions.EXTENSIONS if fields[field] is not None)
        if any(choice[0] is None for route in self.jobs for each in route for choice in each):
            yield "a choice with no machine"
        if self.repeats_machines:
            yield "a machine in several choices"
        yield from (name for name in self.measures if name not in OBJECTIVES)
        if any(isinstance(goal, dict) for goal in self.objectives):
            yield _SUM
        if len(self.objectives) > 1:
            yield _LIST

    def _read_machines(
        self,
        machines: Roster,
        families: Roster,
        setup: Any,
        initial_setup: Any,
        downtime: Any,
        calendar: Any,
    ) -> None:
        setup = validation.table(setup, "setup")
        initial_setup = validation.table(initial_setup, "initial_setup")
        downtime = validation.table(downtime, "downtime")
        calendar = validation.table(calendar, "calendar")
        used = (choice[0] for route in self.jobs for choices in route for choice in choices)
        tables = setup, initial_setup, downtime, calendar
        machines.settle((machine for machine in used if machine is not None), *tables, least=0)
        by_family = []
        for field, table in ("setup", setup), ("initial_setup", initial_setup):
            if table and isinstance(table, list):
                table[0] = validation.table(table[0], f"{field} of machine 0")
                by_family.append(table[0])
            elif table:
                by_family.append(next(iter(table.values())))
        families.settle((family for row in self.family or () for family in row), *by_family)
        if self.family is None and (setup or initial_setup) and families.count != 1:
            raise InputError("setups by family need the field 'family'")

        def times(row: object, what: str) -> tuple[Number, ...]:
            return families.entries(row, what, exact, 0)

        def matrix(rows: object, what: str) -> validation.Table:
            return families.entries(rows, what, times, {})

        windows = partial(validation.read_windows, time_of=self.time_of)
        self.setup = machines.each(setup, "setup", matrix, {})
        self.initial_setup = machines.each(initial_setup, "initial_setup", times, {})
        self.downtime = machines.each(downtime, "downtime", windows, ())
        self.shifts = extensions.read_calendars(calendar, machines, self.time_of)
        self.machine_names, self.num_machines = machines.names, machines.count
        self.family_names, self.num_families = families.names, families.count

    @classmethod
    def from_job_shop(cls, shop: JobShop, **fields: Any) -> FlexibleShop:
        """The job shop as a flexible shop, with any further fields.

        ``blocking=True`` gives the blocking job shop with swaps, and ``max_lag=0`` the no-wait one.
        """
        if getattr(shop, "problem", None) != "job_shop":
            raise InputError(f"expected a job shop, but got {shown(shop)}")
        jobs = [[[choice] for choice in route] for route in shop.jobs]
        names = {key: getattr(shop, key) for key in ("job_names", "machine_names", "step_names")}
        plain = cls(jobs, shop.name, **names)
        return plain.replace(**fields) if fields else plain

    def replace(self, **fields: Any) -> FlexibleShop:
        """A copy with these fields in place of its own. Other routes drop what is only shown."""
        changed = {"name": self.name, **self.fields(), **fields}
        require_keywords(FlexibleShop, changed, "flexible_shop field")
        shop = FlexibleShop(**changed)
        for name in _FOR_DISPLAY if shop.routes == self.routes else ():
            if name not in fields:
                setattr(shop, name, getattr(self, name))
        return shop

    def with_job(
        self, operations: Iterable[Any], name: str | None = None, **data: Any
    ) -> FlexibleShop:
        """A copy with one more job, such as a rush order.

        Parameters
        ----------
        operations
            The choices of each step, as in ``jobs``.
        **data
            Its ``release``, ``due``, ``weight``, ``deadline``, ``earliness_weight``, ``order`` and
            ``overlap``; and its ``lag``, ``family``, ``pause``, ``blocking`` and ``max_lag``, for
            each step or one for all. Of the last three, it inherits what holds for the whole shop.
        """
        return replanning.with_job(self, operations, name, data)

    def with_breakdown(
        self, machine: int | str, start: Any, end: Any, *, resume: bool = False
    ) -> FlexibleShop:
        """A copy in which a machine is down from ``start`` to ``end``.

        Work under way resumes afterwards if `with_progress` has reported it, if it may pause, or
        with ``resume``. Any other fixed operation that this hits must be done anew, so it is no
        longer fixed. Nor are the later steps of its job.
        """
        return replanning.with_breakdown(self, machine, start, end, resume)

    def with_progress(self, actuals: Iterable[Any], now: Any = None) -> FlexibleShop:
        """The shop of the work that remains, given what has actually happened.

        The facts need not agree with the standard times, the calendars or the order of steps. Each
        job keeps its steps: one that is done takes no time, and one under way what is left of it.

        Parameters
        ----------
        actuals
            For each operation that has begun, a dict with ``job`` and ``step``, and any of
            ``machine``, ``start``, ``end`` and the time of work ``remaining``; or a tuple of these.
        now
            By default the shop's own, or the last actual time if that is later.
        """
        return remaining_shop(self, read_actuals(self, actuals, "actuals"), now)

    @cached_property
    def heads(self) -> Heads:
        """How early each operation can run, in ticks."""
        return Heads(self)

    @cached_property
    def repeats_machines(self) -> bool:
        """Whether some operation has several choices on one machine, or several on none."""
        operations = (choices for route in self.jobs for choices in route)
        return any(len({choice[0] for choice in each}) < len(each) for each in operations)

    def contradictions(self) -> list[str]:
        """Data that plainly leave no schedule, in words. There may be none for subtler reasons."""
        return conflicts.contradictions(self)

    def refutation(self) -> list[str]:
        return self.contradictions() or [conflicts.promises(self)]

    def remarks(self, solution: Any) -> list[str]:
        return list(misfits.after_all_downtime(solution))

    @property
    def objective_names(self) -> tuple[str, ...]:
        return tuple(map(goal_name, self.objectives))

    def stage(self, values: Sequence[Number]) -> FlexibleShop:
        """The shop with one objective: the next after those that are held at ``values``.

        If only later objectives make it a real shop, the first stage is a plain one.
        """
        if len(values := listed(values, "values")) >= len(self.objectives):
            raise InputError(f"the shop has only {counted(len(self.objectives), 'objective')}")
        held = [*(self.held or ()), *zip(self.objectives, values, strict=False)]
        goal = self.objectives[len(values)]
        is_plain = not held and isinstance(goal, str) and goal in OBJECTIVES
        if is_plain and _OF_OBJECTIVES.issuperset(self.extensions):
            return self.replace(objective=goal, baseline=None, earliness_weight=None)
        return self.replace(objective=goal, held=held)

    def fields(self) -> dict[str, Any]:
        dates = self.calendar.fields() if self.calendar else {}
        fields = {field: getattr(self, field) for field in _FIELDS}
        fields["calendar"] = extensions.as_given(self.shifts)
        fields["resources"] = extensions.as_given(self.resources)
        return {**fields, **dates}

    def to_dict(self) -> dict[str, Any]:
        extras = {"details": self.details and self.details._asdict(), "history": self.history}
        return super().to_dict() | {name: plain(value) for name, value in extras.items() if value}

    def needs_label(self, choice: validation.Choice) -> str:
        """The resources that a choice needs, such as "anna, crane: 2"."""
        return ", ".join(
            f"{self.resource_label(resource)}" + f": {tabular(amount)}" * (amount != 1)
            for resource, amount in validation.needs_of(choice)
            if amount and choice[1]
        )

    def step_pairs(self, job: int) -> Iterable[tuple[int, int]]:
        """The pairs of a job's steps of which the first must precede the second."""
        pairs = self.order[job] if self.order else None
        return pairwise(range(len(self.jobs[job]))) if pairs is None else pairs

    def require_plain(self, method: str) -> None:
        """Refuse a method that knows none of the `extensions`, if the shop uses any."""
        if self.extensions:
            raise InputError(f"{method} does not support {', '.join(self.extensions)}")

    def time_of(self, value: object, what: str = "the time", least: int | None = 0) -> Number:
        """The plan's time for a number, or for a date if the shop has a start and a unit."""
        if not is_date(value):
            if self.calendar and isinstance(value, str) and (":" in value or value[:1].isalpha()):
                raise self.calendar.not_a_time(value, what)
            return exact(value, what, least)
        if self.calendar is None:
            raise InputError(f"{what} is a date, so the shop needs a start and a unit")
        time = self.calendar.time_of(value, what)
        if least is not None and time < least:
            raise InputError(f"{what} is {value}, before the plan's start {self.calendar.start}")
        return time

    def _optional(self, value: object, what: str, least: int | None = 0) -> Number | None:
        return None if value is None else self.time_of(value, what, least)

    def dimensions(self) -> str:
        counts = self.num_jobs, self.num_machines, self.num_operations
        sizes = ", ".join(map(counted, counts, ("job", "machine", "operation")))
        return f"{sizes}, {counted(self.num_resources, 'resource')}" if self.resources else sizes

    def family_label(self, family: int) -> str | int:
        """The family's name, or else its index."""
        return self.family_names[family] if self.family_names else family

    def resource_label(self, resource: int) -> str | int:
        """The resource's name, or else its index."""
        return self.resource_names[resource] if self.resource_names else resource

    def time_label(self, time: Number) -> str:
        """A moment as messages name it: a date if the shop has them."""
        if self.calendar is None:
            return str(tabular(time))
        return str(self.calendar.date_of(time)).removesuffix(":00")
