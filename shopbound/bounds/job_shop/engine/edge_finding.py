"""Edge finding (Carlier and Pinson 1990), in the O(n²) form of Martin and Shmoys (1996).

Take the operations of a machine with at least a given head and at least a given tail. If one more
does not fit between that head and that tail with them, it comes after them all. The code is worded
for heads; on ``side`` 1, heads and tails change places.
"""

import numpy as np

from shopbound.bounds.job_shop.engine.state import CROWDED, State, Variables, raise_bound
from shopbound.runtime.compiled import inlined, kernel

_HEAD, _TAIL, _DURATION, _FINISH, _ALONE, _WITH_ONE_MORE = range(6)
_NEVER = -(2**40)


@kernel
def find_edges(state: State, machine: int, side: int) -> bool:
    """Raise the heads on a machine; return False if its operations do not fit."""
    count, queue, table = state.size[machine], state.queue[side, machine], state.scratch
    _sort_by_bound(state, queue, count)
    for i in range(count):
        v = queue[i]
        table[_HEAD, i], table[_TAIL, i] = state.bound[v], state.bound[v ^ 1]
        table[_DURATION, i] = state.duration[v]
    _screen(state, count)
    for k in range(count):
        is_crowded = table[_WITH_ONE_MORE, k] + table[_TAIL, k] > state.at[0].horizon
        if is_crowded and not _put_outsiders_last(state, queue, count, table[_TAIL, k]):
            return False
    return True


@inlined
def _sort_by_bound(state: State, queue: Variables, count: int) -> None:
    """Insertion sort: little has moved since the last time."""
    for place in range(1, count):
        v = queue[place]
        while place and state.bound[queue[place - 1]] > state.bound[v]:
            queue[place] = queue[place - 1]
            place -= 1
        queue[place] = v


@inlined
def _screen(state: State, count: int) -> None:
    """For every tail at once: when the operations with that much can end, with one outsider.

    Outsiders that start after that end anyway are left out. Most calls find nothing, and these
    loops, over a multiple of eight lanes and free of branches, tell so in vector instructions.
    """
    table, small, lanes = state.scratch, np.int32, (count + 7) // 8 * 8
    tail, finish, alone, more = table[_TAIL], table[_FINISH], table[_ALONE], table[_WITH_ONE_MORE]
    for k in range(lanes):
        finish[k] = alone[k] = more[k] = 0
    for i in range(count):
        head, own_tail, duration = table[_HEAD, i], tail[i], table[_DURATION, i]
        for k in range(lanes):
            so_far = finish[k]
            end = small(max(so_far, head) + duration)
            finish[k] = end if own_tail >= tail[k] else so_far
    for i in range(count):
        head, own_tail, duration = table[_HEAD, i], tail[i], table[_DURATION, i]
        for k in range(lanes):
            so_far, with_one, inside = alone[k], more[k], own_tail >= tail[k]
            end = small(max(so_far, head) + duration)
            as_outsider = max(with_one, end) if head < finish[k] else with_one
            more[k] = small(max(with_one, head) + duration) if inside else as_outsider
            alone[k] = end if inside else so_far


@inlined
def _put_outsiders_last(state: State, queue: Variables, count: int, least_tail: int) -> bool:
    head, tail, duration = state.scratch[_HEAD], state.scratch[_TAIL], state.scratch[_DURATION]
    deadline = state.at[0].horizon - least_tail
    work = 0
    for i in range(count):
        work += duration[i] if tail[i] >= least_tail else 0
    finish, first = _NEVER, 0
    for i in range(count):
        end, start = finish, first
        if work and head[i] + work > finish:
            end, start = head[i] + work, i
        if tail[i] >= least_tail:  # If these overload the machine by themselves, this one fails.
            finish, first, work = end, start, work - duration[i]
            end -= duration[i]
        if end + duration[i] > deadline and end > state.bound[queue[i]]:
            members = 0
            for j in range(start, count):
                if j != i and tail[j] >= least_tail:
                    members |= 1 << (state.slot[queue[j]] & 63)
            if not raise_bound(state, queue[i], end, CROWDED, 0, 0, least_tail, members):
                return False
    return True
