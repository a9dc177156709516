"""Brute force for tiny instances: the yardstick for every model, bound and search."""

from collections.abc import Iterator
from fractions import Fraction

from shopbound.instances.cnc_overtime.instance import MINUTES_AN_HOUR, CncOvertime
from shopbound.instances.cnc_overtime.solution import CncPlan, Step
from shopbound.instances.values import Number

State = tuple[frozenset[int], frozenset[int]]  # The jobs done, and the tools in the magazine.
Steps = tuple[Step, ...]


def enumerate_plans(shop: CncOvertime) -> Iterator[CncPlan]:
    """The cheapest plan for each final state, by trying every single load and job on every day.

    It assumes no rule for choosing tools, or for the time to load them.
    """
    plans: dict[State, tuple[Number, tuple[Steps, ...]]] = {(frozenset(), frozenset()): (0, ())}
    for day in range(shop.num_days):
        mornings, plans = plans, {}
        for morning, (paid, days) in mornings.items():
            for state, (minutes, steps) in _quickest_ways(shop, morning, day).items():
                cost = paid + _cost_of_day(shop, day, minutes, state[0])
                if state not in plans or cost < plans[state][0]:
                    plans[state] = cost, (*days, steps)
    for _, days in plans.values():
        yield CncPlan(shop, days)


def _quickest_ways(
    shop: CncOvertime, morning: State, day: int
) -> dict[State, tuple[Number, Steps]]:
    """The fewest minutes to each state that a day can reach, and the steps that lead there."""
    most = shop.regular_time[day] + sum(shop.overtime_limit[day])
    ways: dict[State, tuple[Number, Steps]] = {morning: (0, ())}
    improved = [morning]
    for state in improved:
        minutes, steps = ways[state]
        for step, duration, after in _moves(shop, state):
            end = minutes + duration
            if end <= most and (after not in ways or end < ways[after][0]):
                ways[after] = end, (*steps, step)
                improved.append(after)
    return ways


def _moves(shop: CncOvertime, state: State) -> Iterator[tuple[Step, Number, State]]:
    done, held = state
    for job, tools in enumerate(shop.tools):
        if job not in done and held.issuperset(tools):
            yield Step(job), shop.processing[job], (done | {job}, held)
    unloads = [()] if len(held) < shop.capacity else [(tool,) for tool in sorted(held)]
    for tool in sorted(shop.users.keys() - held):
        for unload in unloads:
            after = done, held.difference(unload) | {tool}
            yield Step(None, (tool,), unload), shop.switch_time, after


def _cost_of_day(shop: CncOvertime, day: int, minutes: Number, done: frozenset[int]) -> Number:
    """The overtime, and a day's fee for each job that is due but not done."""
    extra = max(0, minutes - shop.regular_time[day])
    first, second = shop.overtime_cost
    overtime = first * extra + (second - first) * max(0, extra - shop.overtime_limit[day][0])
    waiting = (job for job, due in enumerate(shop.due_day) if due <= day + 1 and job not in done)
    fees = sum(shop.penalty[job] for job in waiting)
    return fees + Fraction(overtime, MINUTES_AN_HOUR) if overtime else fees
