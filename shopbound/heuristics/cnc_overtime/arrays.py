"""An instance as arrays for compiled code. Days count from 0, and all values are ticks."""

from typing import NamedTuple

import numpy as np

from shopbound.heuristics.tool_switching.toolsets import Toolsets, toolsets
from shopbound.instances.cnc_overtime import CncOvertime
from shopbound.runtime.compiled import Ints, inlined


class Shop(NamedTuple):
    """``fee[job, day]`` has a last column for leaving the job out.

    ``sets`` has a last, empty set, which may stand for the end of a day in an order.
    """

    sets: Toolsets
    work: Ints
    fee: Ints
    regular_end: Ints
    first_tier_end: Ints
    day_end: Ints
    first_rate: int
    second_rate: int
    load_time: int


def shop_arrays(instance: CncOvertime) -> Shop:
    """The arrays of an instance."""
    days = instance.num_days
    due = np.array([min(day, days + 1) for day in instance.due_day], np.int64)
    late = np.maximum(0, np.arange(1, days + 2) - due[:, None])
    regular, tiers = np.array(instance.regular, np.int64), np.array(instance.tiers, np.int64)
    return Shop(
        toolsets(instance, [*instance.tools, ()]),
        np.array(instance.work, np.int64),
        late * np.array(instance.daily_fee, np.int64)[:, None],
        regular,
        regular + tiers[:, 0],
        regular + tiers.sum(axis=1),
        instance.rates[0],
        instance.rates[1],
        instance.load_time,
    )


@inlined
def overtime_cost(shop: Shop, day: int, time: int) -> int:
    """The cost of working so long on a day, as if the second tier had no end."""
    surcharge = (shop.second_rate - shop.first_rate) * max(0, time - shop.first_tier_end[day])
    return shop.first_rate * max(0, time - shop.regular_end[day]) + surcharge


@inlined
def least_loads(shop: Shop, day: int, tools: int) -> int:
    """The loads of a day that uses so many tools, if it could find any magazine in the morning."""
    return max(0, tools - shop.sets.capacity) if day else tools
