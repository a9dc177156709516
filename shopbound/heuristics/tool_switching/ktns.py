"""The fewest tool loads for an order of jobs, without simulating the magazine."""

from typing import NamedTuple

import numpy as np

from shopbound.heuristics.tool_switching.toolsets import Toolsets, assign, take
from shopbound.runtime.compiled import Ints, inlined, kernel


class Loading(NamedTuple):
    """What `count_loads` leaves for each position, and its scratch space.

    Attributes
    ----------
    loads
        The tools loaded just before the job there.
    free
        The slots that hold neither a tool of that job nor one that is kept for a later job.
    """

    loads: Ints
    free: Ints
    kept_from: Ints
    missing: Ints


def new_loading(sets: Toolsets, positions: int) -> Loading:
    """Room for orders of up to so many positions."""
    loads, free, kept_from = np.zeros((3, positions), np.int64)
    return Loading(loads, free, kept_from, np.zeros(sets.bits.shape[1], np.int64))


@kernel
def count_loads(sets: Toolsets, order: Ints, loading: Loading) -> int:
    """The loads of KTNS from an empty magazine, the first fill included.

    A tool saves a load if a slot is free at every position since its last use. Granting these
    intervals in the order of their ends is optimal, for every prefix at once (Cherniavskii and
    Goldengorin 2022). A job looks back only as far as the last full magazine, so an order takes
    O(n d) word operations, where the depth d is a handful unless the magazine is roomy.
    """
    total = 0
    for position in range(len(order)):
        size = sets.size[order[position]]
        loads = size - _keep_tools(sets, order, position, loading)
        loading.loads[position], loading.free[position] = loads, sets.capacity - size
        total += loads
    return total


@inlined
def _keep_tools(sets: Toolsets, order: Ints, position: int, loading: Loading) -> int:
    """Keep as many of a job's tools as fit, the most recently used first; return how many."""
    assign(sets.bits[order[position]], loading.missing)
    room, source = sets.size[order[position]], position
    while room > 0 and source > 0:
        source -= 1
        kept = min(room, take(loading.missing, sets.bits[order[source]]))
        loading.kept_from[source] = kept
        room = min(room - kept, loading.free[source])
    passing = 0
    for between in range(source, position):
        loading.free[between] -= passing
        passing += loading.kept_from[between]
    return passing
