"""Jobs in consecutive groups, with a price on the tool loads of each group.

A group is a day of `CncOvertime`, and tool switching has a single one. Tools may be loaded at the
end of a group for a later one.
"""

from typing import NamedTuple

import numpy as np

from shopbound.heuristics.tool_switching.toolsets import Toolsets, clear, overlap, unite
from shopbound.runtime.compiled import Ints, inlined, kernel

NEVER = 2**60
"""The price of what is not possible."""

MOST_MEMBERS = 62
"""A set of a group's jobs must fit in a word."""


class Groups(NamedTuple):
    """The caller fills the first three arrays, and `survey` the others.

    Attributes
    ----------
    members, size
        Group ``g`` has the jobs ``members[g, :size[g]]``.
    price
        ``price[g, loads]``, which must not fall as the loads rise.
    tools, later
        The tools of a group, and those of all groups after it.
    outlook
        ``outlook[g, a]`` bounds the price of the groups from ``g`` on, if at most ``a`` of its
        tools are in the magazine when it begins.
    """

    members: Ints
    size: Ints
    price: Ints
    tools: Ints
    later: Ints
    outlook: Ints


def new_groups(sets: Toolsets, count: int) -> Groups:
    """Empty groups, with a price for any number of loads that can occur."""
    most_loads = int(np.sort(sets.size)[-MOST_MEMBERS:].sum()) + 2 * sets.capacity
    tools, later = np.zeros((2, count + 1, sets.bits.shape[1]), np.int64)
    return Groups(
        np.zeros((count, MOST_MEMBERS), np.int64),
        np.zeros(count, np.int64),
        np.zeros((count, most_loads + 1), np.int64),
        tools,
        later,
        np.zeros((count + 1, sets.capacity + 1), np.int64),
    )


@kernel
def survey(sets: Toolsets, groups: Groups) -> None:
    """Work out the tools and the outlook of each group, from the last, in O(C²) for each."""
    for group in range(len(groups.size) - 1, -1, -1):
        tools, following = groups.tools[group], groups.tools[group + 1]
        clear(tools)
        for index in range(groups.size[group]):
            unite(tools, sets.bits[groups.members[group, index]], tools)
        unite(following, groups.later[group + 1], groups.later[group])
        size, shared, least = overlap(tools, tools), overlap(tools, following), NEVER
        for present in range(sets.capacity + 1):
            if present <= size:
                carried = shared + sets.capacity - present
                least = min(least, least_price(groups, group, size - present, carried))
            groups.outlook[group, present] = least


@inlined
def least_price(groups: Groups, group: int, loads: int, carried: int) -> int:
    """A bound on the price of a group and all later ones.

    The group takes at least ``loads``, and then leaves at most ``carried`` tools for the next
    one. Each further load may add one to these.
    """
    capacity = groups.outlook.shape[1] - 1
    carried, least = min(carried, capacity), NEVER
    for ahead in range(capacity - carried + 1):
        price = groups.price[group, loads + ahead]
        if price + groups.outlook[group + 1, capacity] >= least:
            break
        least = min(least, price + groups.outlook[group + 1, carried + ahead])
    return least
