"""What the annealing searches over an order share: moves, the acceptance rule and cooling."""

import math
from collections.abc import Iterator

import numpy as np

from shopbound.runtime.compiled import Ints, inlined, kernel
from shopbound.runtime.streams import Stream, below, uniform

STAGES = 24
_LONGEST_BLOCK = 4


def cooling(hot: float, cold: float) -> list[float]:
    """The temperatures of a round, in geometric steps."""
    return np.geomspace(hot, cold, STAGES).tolist()


def stage_lengths(rounds: int | None, first: int, longest: int) -> Iterator[int]:
    """The moves per temperature in each round: half as many again each time, up to a limit."""
    length, done = first, 0
    while done != rounds:
        yield length
        length, done = min(longest, length + (length + 1) // 2), done + 1


@inlined
def tolerance(rng: Stream, temperature: float) -> float:
    """How much worse a move may be, drawn so as to give the Metropolis rule."""
    return -temperature * math.log(1.0 - uniform(rng))


@inlined
def copy_order(source: Ints, target: Ints) -> None:
    """Overwrite ``target``."""
    for position in range(len(source)):
        target[position] = source[position]


@kernel
def random_move(order: Ints, trial: Ints, reach: int, rng: Stream) -> None:
    """Make ``trial`` a neighbour of ``order`` that differs within ``reach`` + 1 positions.

    The move reverses a stretch, swaps its ends, or takes a block from one end to the other.
    """
    copy_order(order, trial)
    first = below(rng, len(order))
    low, high = max(0, first - reach), min(len(order) - 1, first + reach)
    if low == high:
        return
    last = low + below(rng, high - low)
    first, last = (first, last + 1) if last >= first else (last, first)
    span, kind = last - first + 1, below(rng, 4)
    if kind == 0:
        for step in range(span):
            trial[first + step] = order[last - step]
    elif kind == 1:
        trial[first], trial[last] = order[last], order[first]
    else:
        block = 1 if kind == 2 else 1 + below(rng, min(_LONGEST_BLOCK, span - 1))
        shift = block if below(rng, 2) else span - block
        for step in range(span):
            source = step + shift
            trial[first + step] = order[first + (source if source < span else source - span)]
