"""The local search of Lima (2023), sections 4.3 and 4.4: remove, insert or relocate a job."""

from typing import NamedTuple

import numpy as np

from shopbound.heuristics.cnc_overtime.arrays import Shop
from shopbound.heuristics.cnc_overtime.split import Split, split_greedily
from shopbound.heuristics.sequences import move
from shopbound.runtime.compiled import Flags, Ints, copy, halted, inlined, kernel

# The entries of Descent.state. SOURCE is the position whose moves are to be tried next.
LENGTH, COST, _SOURCE, _BEST_LENGTH, _BEST_COST = range(5)


class Limits(NamedTuple):
    """For each job, which moves the limited neighbourhoods allow.

    Attributes
    ----------
    removable
        Whether it may be left out.
    last_day
        It may not move to a position after this day.
    stays_until
        While it runs on this day or earlier, it may not move forward.
    """

    removable: Flags
    last_day: Ints
    stays_until: Ints


class Descent(NamedTuple):
    """The sequence is the first ``state[LENGTH]`` jobs of ``order``; it costs ``state[COST]``."""

    order: Ints
    state: Ints
    day: Ints
    trial: Ints
    best: Ints


def new_descent(order: Ints, length: int, cost: int) -> Descent:
    """A descent that starts from a sequence."""
    state = np.array([length, cost, 0, length, cost])
    return Descent(order, state, order.copy(), order.copy(), order.copy())


@kernel
def descend(
    shop: Shop, limits: Limits, descent: Descent, split: Split, sources: int, halt: Flags
) -> bool:
    """Go on with best improvement, for so many jobs' moves; return whether it has ended."""
    state = descent.state
    for _ in range(sources):
        if halted(halt):
            break
        if state[_SOURCE] == 0:
            split_greedily(shop, descent.order, state[LENGTH], split)
            copy(split.day, descent.day)
        _try_moves(shop, limits, descent, split, state[_SOURCE])
        state[_SOURCE] += 1
        if state[_SOURCE] == len(descent.order):
            if state[_BEST_COST] == state[COST]:
                return True
            copy(descent.best, descent.order)
            state[LENGTH], state[COST], state[_SOURCE] = state[_BEST_LENGTH], state[_BEST_COST], 0
    return False


@inlined
def _try_moves(shop: Shop, limits: Limits, descent: Descent, split: Split, source: int) -> None:
    """Move one job to each position. For a job in the sequence, the position after it is out."""
    job, length, state = descent.order[source], descent.state[LENGTH], descent.state
    for target in range(length + 1):
        if source >= length:
            allowed, new_length = True, length + 1
        elif target == length:
            allowed, new_length = limits.removable[job] > 0, length - 1
        else:
            needless = target < source and descent.day[source] <= limits.stays_until[job]
            too_late = descent.day[target] > limits.last_day[job]
            allowed, new_length = not (target == source or needless or too_late), length
        if allowed:
            copy(descent.order, descent.trial)
            move(descent.trial, source, min(target, max(length, new_length) - 1))
            cost = split_greedily(shop, descent.trial, new_length, split)
            if cost < state[_BEST_COST]:
                state[_BEST_LENGTH], state[_BEST_COST] = new_length, cost
                copy(descent.trial, descent.best)
