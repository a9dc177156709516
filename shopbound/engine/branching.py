"""What to decide next: the open variable that has had most to do with recent failures.

That is VSIDS (Moskewicz et al. 2001), in a heap. The value is that of the best schedule so far.
"""

from typing import NamedTuple

import numpy as np

from shopbound.engine.layout import Records, Small, wide
from shopbound.engine.state import State, always, is_open
from shopbound.runtime.compiled import Flags, Floats, inlined, kernel

_DECAY = 0.95
_COUNTERS = np.dtype([("size", "i8"), ("parked", "i8"), ("reward", "f8")])


class Agenda(NamedTuple):
    """Pairs of variables, by ``activity``.

    Attributes
    ----------
    heap, place
        The pairs that may be open, and where each is in the heap, or -1.
    parked
        The other pairs, each with the level on which it was found to be settled.
    guide
        For each pair, which of its variables to try first.
    """

    activity: Floats
    heap: Small
    place: Small
    parked: Small
    guide: Flags
    at: Records


def new_agenda(activity: Floats) -> Agenda:
    """An agenda that `refill` has to fill."""
    at = np.zeros(1, _COUNTERS)
    at["reward"] = 1.0
    heap, place = np.full((2, len(activity)), -1, np.int32)
    parked = np.zeros((len(activity), 2), np.int32)
    return Agenda(activity, heap, place, parked, np.zeros(len(activity), np.uint8), at)


@kernel
def refill(state: State, agenda: Agenda) -> None:
    """Take in every pair again."""
    agenda.at[0].parked = 0
    for pair in range(always(state) // 2 + 1, len(agenda.activity)):
        if agenda.place[pair] < 0:
            _insert(agenda, pair)


@inlined
def reward(agenda: Agenda, pair: int) -> None:
    """Note that a pair has had a part in a failure."""
    agenda.activity[pair] += agenda.at[0].reward
    if agenda.place[pair] > 0:
        _rise(agenda, pair, agenda.place[pair])


@inlined
def fade(agenda: Agenda) -> None:
    """Make later failures count for more."""
    at = agenda.at[0]
    at.reward /= _DECAY
    if at.reward > 1e50:
        for pair in range(len(agenda.activity)):
            agenda.activity[pair] *= 1e-50
        at.reward *= 1e-50


@inlined
def choose(state: State, agenda: Agenda) -> int:
    """The variable to set to 1, or -1 if nothing is open. A mode comes before its orders."""
    at, level = agenda.at[0], state.at[0].level
    while at.parked and agenda.parked[at.parked - 1, 1] > level:
        at.parked -= 1
        _insert(agenda, agenda.parked[at.parked, 0])
    while at.size:
        pair = wide(agenda.heap[0])
        own = state.layout.variables[2 * pair]
        is_moot = state.bound[own.scope ^ 1] | state.bound[own.other_scope ^ 1]
        if is_open(state, 2 * pair) and not is_moot:
            for scope in own.other_scope, own.scope:
                pair = pair if state.bound[scope] else wide(scope >> 1)
            return 2 * pair + agenda.guide[pair]
        agenda.parked[at.parked, 0], agenda.parked[at.parked, 1] = pair, level
        at.parked += 1
        _pop(agenda)
    return -1


@inlined
def _insert(agenda: Agenda, pair: int) -> None:
    agenda.at[0].size += 1
    _rise(agenda, pair, agenda.at[0].size - 1)


@inlined
def _rise(agenda: Agenda, pair: int, start: int) -> None:
    heap, activity, index = agenda.heap, agenda.activity, np.uint32  # It needs no wrap-around.
    place = wide(start)
    while place:
        above = index(heap[index((place - 1) >> 1)])
        if activity[above] >= activity[index(pair)]:
            break
        heap[index(place)], agenda.place[above] = above, place
        place = (place - 1) >> 1
    heap[index(place)], agenda.place[index(pair)] = pair, place


@inlined
def _pop(agenda: Agenda) -> None:
    """Let the gap at the top sink to the bottom, and fill it with the last pair."""
    heap, activity, at, index = agenda.heap, agenda.activity, agenda.at[0], np.uint32
    agenda.place[heap[0]] = -1
    at.size -= 1
    place, child = 0, 1
    while child < at.size:
        child += activity[index(heap[index(child + 1)])] > activity[index(heap[index(child)])]
        if child == at.size:
            break
        heap[index(place)], agenda.place[index(heap[index(child)])] = heap[index(child)], place
        place, child = child, 2 * child + 1
    if at.size:
        _rise(agenda, heap[at.size], place)
