"""The call `replan`."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import timedelta
from typing import Any

from shopbound.errors import InputError
from shopbound.files.datasets.named import Source, resolve_one
from shopbound.files.flexible_shop.plans import read_old_plan
from shopbound.files.output import PathLike, as_path
from shopbound.files.sheets.books import is_table_path
from shopbound.files.sheets.timing import seconds_in
from shopbound.instances.base import Solution, counted
from shopbound.instances.calendar import SECONDS, in_units
from shopbound.instances.flexible_shop import FlexibleSchedule, FlexibleShop
from shopbound.instances.flexible_shop.carrying import OldPlan, old_plan, progress_by
from shopbound.instances.flexible_shop.checker import measures
from shopbound.instances.flexible_shop.objectives import factors
from shopbound.instances.flexible_shop.progress import (
    Actual,
    by_operation,
    latest_time,
    read_actuals,
)
from shopbound.instances.flexible_shop.remaining import remaining_shop
from shopbound.instances.job_shop import JobShop, Schedule
from shopbound.instances.values import Number, exact, flag, listed, shown, tabular, unscaled
from shopbound.replanning import stability
from shopbound.solving.calls import solve
from shopbound.solving.results.result import Result


def replan(
    instance: Source,
    plan: Solution | Result | PathLike,
    now: Any = None,
    *,
    actuals: Iterable[Any] = (),
    as_planned: bool | None = None,
    breakdowns: Iterable[Any] = (),
    freeze: Any = None,
    change_cost: float | None = None,
    objective: Any = None,
    **options: Any,
) -> Result:
    """Plan a flexible shop again: take what has happened as fact, and stay close to the old plan.

    Parameters
    ----------
    instance
        The shop as it is today, with any new orders and downtime; or its file.
    plan
        The earlier plan: a schedule, a result, or a file that was saved from one. In a table, the
        columns ``actual_start``, ``actual_end`` and ``remaining`` report progress.
    now
        By default the shop's own, or the last actual time if that is later.
    actuals
        Further progress, as for `FlexibleShop.with_progress`.
    as_planned
        Whether work with no report has gone as planned up to now, as far as downtime let it. If
        not, it has not begun. By default it has, unless there is any report since the old plan.
    breakdowns
        Entries ``(machine, start, end)``. Work that one interrupts resumes after it.
    freeze
        A length of time, such as 120 or ``"2 h"``. Work that was to start within it from now on
        keeps its machine and its order, and its start unless the facts delay it.
    change_cost
        What the objective gains for each operation that changes its machine or its order; 0 plans
        freely. By default about 0.3% of the objective, and less in a large shop.
    objective
        In place of the shop's. If it names ``changes``, it is taken as it stands.
    **options
        Those of `solve`, such as ``time_limit``.

    Returns
    -------
    Result
        Its instance is the shop of the remaining work, and ``result.solution.changes()`` lists
        what has changed. The objective and the bound include the cost of the changes.
    """
    shop = _flexible(resolve_one(instance))
    stops = [listed(entry, "a breakdown (machine, start, end)", 3) for entry in breakdowns]
    for stop in stops:
        shop = shop.with_breakdown(*stop, resume=True)
    old, reports = _earlier(shop, plan)
    reports += read_actuals(shop, actuals, "actuals")
    if now is None:
        now = max(shop.now or 0, latest_time(reports) or 0)
    now = shop.time_of(now, "now")
    reports = [*_history_since(shop, old), *reports]
    as_planned = not reports if as_planned is None else flag(as_planned, "as_planned")
    progress = progress_by(now, shop, old, reports, as_planned)
    rest = remaining_shop(shop, progress, now)
    if freeze is not None:
        rest = stability.frozen(rest, old, now + _length_of(freeze, shop))
    guide = FlexibleSchedule.following(rest, old)
    aimed = _aimed(rest, old, objective, change_cost)
    result = solve(aimed, warm_start=True if aimed == rest else guide, **options)
    notes = _notes(result, aimed, as_planned)
    begun = by_operation(shop, progress)
    overdue = sum(a not in begun and planned.start < now for a, planned in old.items())
    if overdue and not as_planned:
        notes.append(
            f"no report came for {counted(overdue, 'operation')} that should have begun, so that "
            "work is planned again; if it went as planned, pass as_planned=True (--as-planned)"
        )
    if (repaired := max((shop.time_of(end) for *_, end in stops), default=now)) > now:
        notes.append(
            f"a plan does not keep a breakdown, so give it again in any replan before "
            f"{shop.time_label(repaired)}, or add it to the shop's downtime"
        )
    return replace(result, notes=(*notes, *result.notes))


def _flexible(instance: object) -> FlexibleShop:
    if isinstance(instance, JobShop):
        return FlexibleShop.from_job_shop(instance)
    if not isinstance(instance, FlexibleShop):
        raise InputError(f"replan needs a flexible shop or a job shop, but got {shown(instance)}")
    return instance


def _earlier(shop: FlexibleShop, plan: object) -> tuple[OldPlan, list[Actual]]:
    """The old plan, and the progress that has been typed into it."""
    if not isinstance(plan, Solution | Result):
        if is_table_path(path := as_path(plan)):
            return read_old_plan(shop, path)
        if path.suffix.lower() in (".html", ".htm", ".png", ".pdf", ".svg"):
            raise InputError(f"{path} only shows a plan; pass one saved as .xlsx, .csv or .json")
        plan = Result.load(path)
    if isinstance(plan, Result):
        if plan.solution is None:
            raise InputError(f"the earlier result holds no plan: its status is {plan.status}")
        plan = plan.solution
    if isinstance(plan, Schedule):
        machines = [[machine for machine, _ in route] for route in plan.instance.jobs]
        plan = FlexibleSchedule(_flexible(plan.instance), machines, plan.starts)
    if not isinstance(plan, FlexibleSchedule):
        raise InputError(f"the earlier plan must be one of a shop, but is {shown(plan)}")
    if not (old := old_plan(plan, shop)):
        raise InputError("the earlier plan has none of this shop's operations")
    return old, []


def _history_since(shop: FlexibleShop, old: OldPlan) -> list[Actual]:
    """The progress in the shop that the old plan did not know of."""
    return [
        actual
        for a, actual in by_operation(shop, shop.history).items()
        if a not in old or (before := old[a].begun) is None or before.status != actual.status
    ]


def _length_of(freeze: object, shop: FlexibleShop) -> Number:
    seconds = seconds_in(freeze) if isinstance(freeze, str) else None
    if isinstance(freeze, timedelta):
        seconds = exact(in_units(freeze, "seconds"), "freeze")
    if seconds is None:
        return exact(freeze, "freeze")
    if shop.calendar is None:
        raise InputError(f"freeze is {freeze}, but the shop has no dates; give it as a number")
    return unscaled(seconds, SECONDS[shop.calendar.unit])


def _aimed(shop: FlexibleShop, old: OldPlan, objective: Any, change_cost: object) -> FlexibleShop:
    """The shop with the old plan as its baseline, and an objective that counts the changes."""
    objective = shop.objective if objective is None else objective
    baseline = stability.baseline_of(shop, old)
    if not stability.counts_changes(objective):
        objective = stability.with_changes(shop.replace(objective=objective), old, change_cost)
    elif change_cost is not None:
        raise InputError("the objective counts the changes already, so leave out change_cost")
    return shop.replace(baseline=baseline, objective=objective)


def _notes(result: Result, shop: FlexibleShop, as_planned: bool) -> list[str]:
    history, now = shop.history or (), shop.time_label(shop.now or 0)
    done = sum(actual.end is not None for actual in history)
    source = "if all with no report went as planned" if as_planned else "as reported"
    notes = [f"at {now}, {source}: {done} done, {len(history) - done} under way"]
    if isinstance(plan := result.solution, FlexibleSchedule):
        kinds = list(plan.changes()["change"])
        changed = (
            f"{kinds.count('machine')} changed their machine and {kinds.count('order')} their order"
        )
        notes.append(f"of {counted(len(shop.baseline or ()), 'open operation')}, {changed}")
        if "changes" in (parts := factors(shop.objectives[0])) and len(parts) > 1:
            values = measures(shop, plan)
            others = (name for name in parts if name != "changes")
            notes += [
                f"{name.replace('_', ' ')} alone is {tabular(values[name])}" for name in others
            ]
    return notes
