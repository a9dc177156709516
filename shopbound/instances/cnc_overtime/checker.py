"""The judge of plans. It replays each step, and reads only the data as the user gave them."""

from collections.abc import Iterator
from fractions import Fraction

from shopbound.errors import InvalidSolutionError
from shopbound.instances.cnc_overtime.instance import MINUTES_AN_HOUR, CncOvertime
from shopbound.instances.cnc_overtime.solution import CncPlan, Step
from shopbound.instances.values import Number, unscaled


def check_plan(shop: CncOvertime, plan: CncPlan) -> Number:
    """The cost of a feasible plan, in time linear in its size."""
    violations = list(_shape_violations(shop, plan))
    if not violations:
        violations = [*_magazine_violations(shop, plan), *_time_violations(shop, plan)]
    if violations:
        raise InvalidSolutionError(violations)
    return _overtime_cost(shop, plan) + _late_fees(shop, plan)


def _shape_violations(shop: CncOvertime, plan: CncPlan) -> Iterator[str]:
    if len(plan.days) != len(shop.regular_time):
        yield f"the plan has {len(plan.days)} days, the instance {len(shop.regular_time)}"
    seen = set()
    for day, steps in enumerate(plan.days, 1):
        for job in (step.job for step in steps if step.job is not None):
            if job >= len(shop.tools):
                yield f"day {day}: there is no job {job}"
            elif job in seen:
                yield f"day {day}: job {shop.job_label(job)} runs again"
            seen.add(job)


def _magazine_violations(shop: CncOvertime, plan: CncPlan) -> Iterator[str]:
    held: set[int] = set()
    for day, steps in enumerate(plan.days, 1):
        for number, step in enumerate(steps, 1):
            for violation in _replay(shop, step, held):
                yield f"day {day}, step {number}: {violation}"


def _replay(shop: CncOvertime, step: Step, held: set[int]) -> Iterator[str]:
    for tool in step.unload:
        if tool not in held:
            yield f"tool {shop.tool_label(tool)} is unloaded, but is not in the magazine"
        held.discard(tool)
    for tool in step.load:
        if tool in held:
            yield f"tool {shop.tool_label(tool)} is loaded, but is already in the magazine"
        held.add(tool)
    if len(held) > shop.capacity:
        yield f"the magazine holds {len(held)} tools, but its capacity is {shop.capacity}"
    if step.job is not None:
        for tool in sorted(set(shop.tools[step.job]) - held):
            yield f"job {shop.job_label(step.job)} lacks tool {shop.tool_label(tool)}"


def _minutes(shop: CncOvertime, steps: tuple[Step, ...]) -> Number:
    loading = shop.switch_time * sum(len(step.load) for step in steps)
    return loading + sum(shop.processing[step.job] for step in steps if step.job is not None)


def _time_violations(shop: CncOvertime, plan: CncPlan) -> Iterator[str]:
    for day, steps in enumerate(plan.days):
        taken, most = _minutes(shop, steps), shop.regular_time[day] + sum(shop.overtime_limit[day])
        if taken > most:
            yield (
                f"day {day + 1} takes {unscaled(taken)} minutes, "
                f"but has {unscaled(most)} with all its overtime"
            )


def _overtime_cost(shop: CncOvertime, plan: CncPlan) -> Fraction:
    cost = Fraction(0)
    for day, steps in enumerate(plan.days):
        left = max(0, _minutes(shop, steps) - shop.regular_time[day])
        for limit, price in zip(shop.overtime_limit[day], shop.overtime_cost, strict=True):
            cost += price * min(left, limit)
            left -= min(left, limit)
    return cost / MINUTES_AN_HOUR


def _late_fees(shop: CncOvertime, plan: CncPlan) -> Number:
    run_on = {step.job: day for day, steps in enumerate(plan.days, 1) for step in steps}
    return sum(
        penalty * max(0, run_on.get(job, len(plan.days) + 1) - due)
        for job, (penalty, due) in enumerate(zip(shop.penalty, shop.due_day, strict=True))
    )
