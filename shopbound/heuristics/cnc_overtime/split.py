"""The published, greedy split of a sequence into days: lines 17 to 45 of Algorithm 2."""

from typing import NamedTuple

import numpy as np

from shopbound.heuristics.cnc_overtime.arrays import Shop, overtime_cost
from shopbound.heuristics.tool_switching.ktns import Loading, count_loads, new_loading
from shopbound.runtime.compiled import Ints, kernel


class Split(NamedTuple):
    """What `split_greedily` leaves: the ``day`` of each position, and the ``loads`` of each day."""

    day: Ints
    loads: Ints
    loading: Loading


def new_split(shop: Shop) -> Split:
    """Room for the split of any sequence."""
    jobs, days = len(shop.work), len(shop.day_end)
    return Split(np.zeros(jobs, np.int64), np.zeros(days, np.int64), new_loading(shop.sets, jobs))


def daily_orders(order: Ints, split: Split) -> list[list[int]]:
    """The jobs of each day."""
    return [order[split.day == day].tolist() for day in range(len(split.loads))]


@kernel
def split_greedily(shop: Shop, order: Ints, length: int, split: Split) -> int:
    """The cost of running the first ``length`` jobs of ``order`` and leaving the others out.

    A job stays on the current day if its overtime costs no more than its fee on the next one.
    If not, it opens the next day that can hold it, and its tools are loaded beforehand where
    regular time allows. It takes O(n) after KTNS.
    """
    count_loads(shop.sets, order[:length], split.loading)
    days = len(shop.day_end)
    for day in range(days):
        split.loads[day] = 0
    day, used, cost = 0, 0, 0
    for position, job in enumerate(order):
        day = day if position < length else days
        loads, deferred = split.loading.loads[position], False
        while day < days:
            end = used + shop.load_time * loads + shop.work[job]
            extra = overtime_cost(shop, day, end) - overtime_cost(shop, day, used)
            if end <= shop.day_end[day] and (deferred or extra <= shop.fee[job, day + 1]):
                split.loads[day] += loads
                used, cost = end, cost + extra
                break
            if used + shop.load_time * loads <= shop.regular_end[day]:
                split.loads[day] += loads
                loads = 0
            day, used, deferred = day + 1, 0, True
        split.day[position] = day
        cost += shop.fee[job, day]
    return cost
