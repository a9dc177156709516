"""Why a bound holds: literals that imply it, as weak as the value asked for allows."""

from shopbound.bounds.job_shop.engine.nogoods import Nogoods
from shopbound.bounds.job_shop.engine.state import (
    CLASHED,
    LEARNED,
    PUSHED,
    Records,
    State,
)
from shopbound.runtime.compiled import inlined

MAX_MEMBERS = 63
"""The most operations on a machine for which edge finding can be explained."""


@inlined
def put(literals: Records, size: int, v: int, value: int) -> int:
    """Append a literal, and return the new size."""
    literals[size].variable, literals[size].value = v, value
    return size + 1


@inlined
def event_of(state: State, v: int, value: int) -> int:
    """The event that first made a literal hold; -1 if it holds at level 0."""
    index = state.latest[v]
    while index >= 0 and state.trail[index].old >= value:
        index = state.trail[index].previous
    return index if index >= 0 and state.trail[index].level > 0 else -1


@inlined
def explain(state: State, store: Nogoods, event: Records, value: int, reasons: Records) -> int:
    """Write literals that held before an event and imply ``variable >= value``; count them."""
    if event.cause == PUSHED:
        size = put(reasons, 0, event.source, value - state.duration[event.source])
        return put(reasons, size, event.other, 1)
    if event.cause == CLASHED:
        room = state.span[event.other] - state.duration[event.source] - event.data
        return put(reasons, put(reasons, 0, event.source, event.data), event.other, room + 1)
    if event.cause != LEARNED:
        return _explain_crowding(state, event, value, reasons)
    nogood, size = store.nogoods[event.source], 0
    for literal in store.literals[nogood.first : nogood.first + nogood.size]:
        if literal.variable != event.variable ^ 1:
            size = put(reasons, size, literal.variable, literal.value)
    return size


@inlined
def _explain_crowding(state: State, event: Records, value: int, reasons: Records) -> int:
    """The members and the operation itself, all with this head and tail, overload the machine."""
    v = event.variable
    rivals = state.links[v, : state.size[state.machine[v]]]
    work = 0
    for slot in range(len(rivals)):
        work += (event.members >> slot & 1) * state.duration[rivals[slot].target]
    least_tail = min(event.data, state.span[v] - value + 1)
    least_head = state.span[v] - work - least_tail + 1
    size = put(reasons, 0, v, least_head)
    for slot in range(len(rivals)):
        if event.members >> slot & 1:
            size = put(reasons, size, rivals[slot].target, least_head)
            size = put(reasons, size, rivals[slot].target ^ 1, least_tail)
    return size
