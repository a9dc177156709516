"""The engine's variables, and the trail that records why each bound holds."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from shopbound.heuristics.job_shop.arrays import Shop
from shopbound.runtime.compiled import inlined, kernel

Small = NDArray[np.int32]
Variables = NDArray[np.uint32]
Records = Any

MAX_HORIZON = 2**29
MAX_LINKS = 2_000_000

# Why a bound was raised, and what the event's source, other and data then hold:
DECIDED = 0  # by choice, or for a reason that nobody will ask for
PUSHED = 1  # by the predecessor `source`, under the order variable `other`
CLASHED = 2  # an order is ruled out by `source >= data` and by the bound of `other`
CROWDED = 3  # the `members`, a bit per slot, whose opposite bounds reach `data`, leave no room
LEARNED = 4  # by the nogood `source`

_EVENT = np.dtype(
    [
        *[("variable", "u4"), ("value", "i4"), ("old", "i4"), ("previous", "i4"), ("level", "i4")],
        *[("cause", "i4"), ("source", "u4"), ("other", "u4"), ("data", "i4"), ("needed", "i4")],
        ("members", "i8"),
    ]
)
_COUNTERS = np.dtype([(name, "i8") for name in ("events", "done", "level", "horizon", "overflow")])
_LINK = np.dtype([("target", "u4"), ("guard", "u4")])


class State(NamedTuple):
    """Bounds and their history.

    Attributes
    ----------
    links
        For a time variable and each slot of its machine: that rival's variable of the same kind,
        and the order variable under which the rival is pushed.
    follower
        For a time variable, the one that it pushes in its job, or itself if there is none.
    ends
        For an order variable, the two operations, the earlier first.
    within_job
        The order variables that are 1 because a job returns to a machine.
    trail, latest
        The events that raised a bound, and each variable's last. A failed one lies past the end.
    queue
        Per direction and machine, its operations by rising bound, as of the last look.
    stale
        Whether a machine has changed since edge finding last looked at it.
    """

    bound: Small
    span: Small
    duration: Small
    machine: Variables
    slot: Variables
    size: Small
    links: Records
    follower: Variables
    ends: Variables
    within_job: Variables
    trail: Records
    latest: Small
    queue: Variables
    stale: NDArray[np.uint8]
    scratch: Small
    at: Records


def fits(shop: Shop, horizon: int) -> bool:
    """Whether the engine can hold an instance."""
    width = int(np.diff(shop.first_member).max())
    if len(shop.machine) * width > MAX_LINKS or len(shop.first_member) * width > MAX_LINKS:
        return False
    return len(shop.machine) > 0 and max(horizon, int(shop.duration.sum())) < MAX_HORIZON


def new_state(shop: Shop) -> State:
    """Room for the engine; `set_horizon` prepares it for a horizon."""
    count, size = len(shop.machine), np.diff(shop.first_member)
    width, always = int(size.max()), 2 * count
    links = np.zeros((2 * count, width), _LINK)
    queue = np.zeros((2, len(size), width), np.uint32)
    ends = [np.zeros((always + 2, 2), np.uint32)]
    variables = always + 2
    for machine in np.flatnonzero(size):
        members = shop.members[shop.first_member[machine] : shop.first_member[machine + 1]]
        first, second = np.triu_indices(len(members), 1)
        before = np.full((len(members), len(members)), always + 1)
        before[first, second] = variables + 2 * np.arange(len(first))
        before[second, first] = before[first, second] + 1
        variables += 2 * len(first)
        a, b = members[first], members[second]
        ends.append(np.column_stack([a, b, b, a]).reshape(-1, 2).astype(np.uint32))
        for side, guard in enumerate((before, before.T)):
            links["guard"][2 * members + side, : len(members)] = guard
            links["target"][2 * members + side, : len(members)] = 2 * members + side
            queue[side, machine, : len(members)] = 2 * members + side

    own, pairs = np.arange(count), np.concatenate(ends)
    job = np.cumsum(shop.job_before[:-1] == count)
    same_job = job[pairs[:, 0]] == job[pairs[:, 1]]
    after, earlier = (
        np.where(a[:-1] < count, a[:-1], own) for a in (shop.job_after, shop.job_before)
    )
    return State(
        bound=np.zeros(variables, np.int32),
        span=np.ones(variables, np.int32),
        duration=np.repeat(shop.duration[:-1], 2).astype(np.int32),
        machine=np.repeat(shop.machine, 2).astype(np.uint32),
        slot=np.repeat(shop.slot, 2).astype(np.uint32),
        size=size.astype(np.int32),
        links=links,
        follower=np.column_stack([2 * after, 2 * earlier + 1]).ravel().astype(np.uint32),
        ends=pairs,
        within_job=np.flatnonzero(same_job & (pairs[:, 0] < pairs[:, 1])).astype(np.uint32),
        trail=np.zeros(variables + min(400 * count, 2_000_000) + 10_000, _EVENT),
        latest=np.full(variables, -1, np.int32),
        queue=queue,
        stale=np.zeros(len(size), np.uint8),
        scratch=np.zeros((6, width + 8), np.int32),
        at=np.zeros(1, _COUNTERS),
    )


@inlined
def always(state: State) -> int:
    """The order variable that is always 1. Time variables lie below it."""
    return len(state.duration)


@inlined
def is_open(state: State, order: int) -> bool:
    """Whether an order variable is undecided."""
    return state.bound[order] + state.bound[order ^ 1] == 0


@inlined
def raise_bound(
    state: State, v: int, value: int, cause: int, source: int, other: int, data: int, members: int
) -> bool:
    """Raise a bound to a higher value; return False if that leaves no room.

    A full trail counts as a failure too, and sets ``overflow``: then nothing has been proved.
    """
    at = state.at[0]
    event = state.trail[at.events]
    event.variable, event.value, event.old = v, value, state.bound[v]
    event.previous, event.level = state.latest[v], at.level
    event.cause, event.source, event.other = cause, source, other
    event.data, event.members = data, members
    if value + state.bound[v ^ 1] > state.span[v]:
        return False
    if at.events + 1 == len(state.trail):
        at.overflow = 1
        return False
    state.bound[v], state.latest[v] = value, at.events
    at.events += 1
    return True


@inlined
def assume(state: State, v: int, value: int) -> bool:
    """Raise a bound with no reason on record."""
    return value <= state.bound[v] or raise_bound(state, v, value, DECIDED, 0, 0, 0, 0)


@kernel
def backtrack(state: State, level: int) -> None:
    """Undo every event of the levels above."""
    at = state.at[0]
    while at.events and state.trail[at.events - 1].level > level:
        at.events -= 1
        event = state.trail[at.events]
        state.bound[event.variable], state.latest[event.variable] = event.old, event.previous
    at.level, at.done = level, min(at.done, at.events)
    for machine in range(len(state.stale)):
        state.stale[machine] = 0


@kernel
def set_horizon(state: State, horizon: int, afresh: bool) -> bool:
    """Go back to level 0 under a horizon; return False if an operation has no room.

    What is known there still holds under a shorter horizon. A longer one needs a start ``afresh``.
    Every time variable gets an event, so that the next propagation looks at it.
    """
    backtrack(state, 0)
    at = state.at[0]
    at.events = at.done = at.overflow = 0
    at.horizon = horizon
    for v in range(len(state.bound)):
        state.latest[v] = -1
        if afresh:
            state.bound[v] = v == always(state)
    for v in range(always(state)):
        state.span[v] = horizon - state.duration[v]
        if not raise_bound(state, v, state.bound[v], DECIDED, 0, 0, 0, 0):
            return False
    for order in state.within_job:
        assume(state, order, 1)
    return True
