"""Propagation to a fixed point: the cheap rules first, then one machine at a time."""

from shopbound.bounds.job_shop.engine.edge_finding import find_edges
from shopbound.bounds.job_shop.engine.nogoods import Nogoods, wake_watches
from shopbound.bounds.job_shop.engine.state import CLASHED, PUSHED, State, always, raise_bound
from shopbound.runtime.compiled import inlined, kernel


@kernel
def propagate(state: State, store: Nogoods) -> bool:
    """Draw all conclusions from the new events; return False on a failure."""
    at, machines = state.at[0], len(state.stale)
    machine = unchanged = 0
    while unchanged < machines:
        while at.done < at.events:
            v = state.trail[at.done].variable
            at.done += 1
            unchanged = 0
            if state.latest[v] >= at.done:  # A later event has raised it further.
                continue
            fine = _push_all(state, v) if v < always(state) else _push_pair(state, v)
            if not (fine and wake_watches(state, store, v)):
                return False
        if state.stale[machine]:
            state.stale[machine] = 0
            for side in range(2):
                if not find_edges(state, machine, side):
                    return False
        machine = machine + 1 if machine + 1 < machines else 0
        unchanged = unchanged + 1 if at.done == at.events else 0
    return True


@inlined
def _push(state: State, v: int, target: int, guard: int) -> bool:
    reach = state.bound[v] + state.duration[v]
    return reach <= state.bound[target] or raise_bound(state, target, reach, PUSHED, v, guard, 0, 0)


@inlined
def _push_pair(state: State, order: int) -> bool:
    """A new order raises the head of the later operation and the tail of the earlier."""
    first, second = 2 * state.ends[order, 0], 2 * state.ends[order, 1]
    return _push(state, first, second, order) and _push(state, second + 1, first + 1, order)


@inlined
def _push_all(state: State, v: int) -> bool:
    """A new head pushes all successors, and rules out successors that it would push too far."""
    bound, machine = state.bound, state.machine[v]
    state.stale[machine] = 1
    if state.follower[v] != v and not _push(state, v, state.follower[v], always(state)):
        return False
    reach = bound[v] + state.duration[v]
    for link in state.links[v, : state.size[machine]]:
        target, guard = link.target, link.guard
        if bound[guard ^ 1] | (bound[target] >= reach):
            continue
        if bound[guard]:
            if not raise_bound(state, target, reach, PUSHED, v, guard, 0, 0):
                return False
            continue
        excess = reach + bound[target ^ 1] - state.span[target]
        if excess > 0:
            enough = bound[v] - (excess - 1) // 2  # The two bounds share what is to spare.
            if not raise_bound(state, guard ^ 1, 1, CLASHED, v, target ^ 1, enough, 0):
                return False
    return True
