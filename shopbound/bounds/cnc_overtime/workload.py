"""Work that is due by a day and exceeds the regular time must wait, or be paid as overtime."""

import math
from fractions import Fraction

from shopbound.instances.cnc_overtime import CncOvertime

Offer = tuple[Fraction, int]  # A price per tick, and the ticks to be had at it.

_MOST_EVENINGS = 50


def workload_bound(shop: CncOvertime) -> int:
    """Each evening's least fees if overtime were free, and on one evening with its price.

    Each is a fractional knapsack. Tool loads are ignored, and so are evenings after the fiftieth.
    """
    jobs = [job for job in shop.urgent if shop.work[job]]
    rate = {job: Fraction(shop.daily_fee[job], shop.work[job]) for job in jobs}
    jobs.sort(key=rate.__getitem__)
    fees = surcharge = Fraction(0)
    regular = first = second = 0
    for day in range(min(shop.num_days, _MOST_EVENINGS)):
        regular += shop.regular[day]
        first, second = first + shop.tiers[day][0], second + shop.tiers[day][1]
        waiting = [(rate[job], shop.work[job]) for job in jobs if shop.due_day[job] <= day + 1]
        overtime = [(Fraction(shop.rates[0]), first), (Fraction(shop.rates[1]), second)]
        excess = sum(ticks for _, ticks in waiting) - regular
        unpaid = _cheapest(waiting, excess - first - second)
        fees += unpaid
        surcharge = max(surcharge, _cheapest(sorted(waiting + overtime), excess) - unpaid)
    return math.ceil(fees + surcharge)


def _cheapest(offers: list[Offer], ticks: int) -> Fraction:
    cost = Fraction(0)
    for price, available in offers:
        if ticks <= 0:
            break
        cost += price * min(ticks, available)
        ticks -= available
    return cost
