"""The cost of an order that holds the ends of the days among its jobs.

The job number ``len(shop.work)`` ends a day, and what follows the last day is left out. A day may
run over, at a `Strain`. Costs are floats, which are exact for every plan that does not.
"""

import math
from typing import NamedTuple

import numpy as np

from shopbound.heuristics.cnc_overtime.arrays import Shop, least_loads, overtime_cost
from shopbound.heuristics.tool_switching.ktns import Loading, count_loads, new_loading
from shopbound.heuristics.tool_switching.toolsets import clear, overlap, unite
from shopbound.runtime.compiled import Floats, Ints, inlined, kernel


class Strain(NamedTuple):
    """What a day pays for running over: once, and for each tick."""

    once: float
    per_tick: float


class Days(NamedTuple):
    """What `price` leaves for each day, and its scratch space.

    Attributes
    ----------
    end, work, loads
        The position of the day's end, its jobs' ticks, and its loads with those for later days.
    cheapest, inherited
        ``[day, ahead]``: the cost until that morning with so many tools loaded ahead, and the
        number that were loaded ahead on the morning before.
    """

    end: Ints
    work: Ints
    loads: Ints
    cheapest: Floats
    inherited: Ints
    tools: Ints
    loading: Loading


def new_days(shop: Shop, positions: int) -> Days:
    """Room to price orders of so many positions."""
    days = len(shop.day_end)
    end, work, loads = np.zeros((3, days), np.int64)
    shape = days + 1, shop.sets.capacity + 1
    tools, loading = np.zeros_like(shop.sets.bits[0]), new_loading(shop.sets, positions)
    return Days(end, work, loads, np.zeros(shape), np.zeros(shape, np.int64), tools, loading)


@kernel
def price(shop: Shop, order: Ints, strain: Strain, limit: float, days: Days) -> float:
    """The cost with the best timing of the loads of KTNS; infinite if surely above ``limit``."""
    fees, overtime, day, work = 0, 0.0, 0, 0
    clear(days.tools)
    for position, job in enumerate(order):
        if job < len(shop.work):
            fees, work = fees + shop.fee[job, day], work + shop.work[job]
            unite(days.tools, shop.sets.bits[job], days.tools)
            continue
        loads = least_loads(shop, day, overlap(days.tools, days.tools))
        overtime += _day_cost(shop, day, work + shop.load_time * loads, strain)
        if fees + overtime > limit:
            return math.inf
        days.end[day], days.work[day] = position, work
        day, work = day + 1, 0
        clear(days.tools)
    if fees + overtime > limit:
        return math.inf
    total = count_loads(shop.sets, order[: days.end[day - 1] + 1], days.loading)
    return fees + _time_loads(shop, total, strain, days)


@inlined
def runs_over(shop: Shop, days: Days) -> bool:
    """Whether the order priced last has a day that is too long."""
    for day in range(len(days.end)):
        if days.work[day] + shop.load_time * days.loads[day] > shop.day_end[day]:
            return True
    return False


@inlined
def _day_cost(shop: Shop, day: int, time: int, strain: Strain) -> float:
    excess = time - shop.day_end[day]
    return overtime_cost(shop, day, time) + (excess > 0) * (strain.once + strain.per_tick * excess)


@inlined
def _time_loads(shop: Shop, remaining: int, strain: Strain, days: Days) -> float:
    """Choose how many of the next loads each evening takes on, by dynamic programming.

    It may take one for each slot that keeps no tool overnight. That is O(C²) a day.
    """
    start, most_before = 0, 0
    days.cheapest[0, 0] = 0.0
    for day, end in enumerate(days.end):
        own = 0
        for position in range(start, end):
            own += days.loading.loads[position]
        remaining -= own
        most = min(days.loading.free[end], remaining)
        for ahead in range(most + 1):
            cheapest = math.inf
            for before in range(min(most_before, own + ahead) + 1):
                time = days.work[day] + shop.load_time * (own + ahead - before)
                cost = days.cheapest[day, before] + _day_cost(shop, day, time, strain)
                if cost < cheapest:
                    cheapest, days.inherited[day + 1, ahead] = cost, before
            days.cheapest[day + 1, ahead] = cheapest
        days.loads[day], start, most_before = own, end, most
    ahead = 0
    for day in range(len(days.end) - 1, -1, -1):
        before = days.inherited[day + 1, ahead]
        days.loads[day] += ahead - before
        ahead = before
    return days.cheapest[len(days.end), 0]
