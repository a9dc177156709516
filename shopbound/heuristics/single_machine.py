"""Moves on a sequence of jobs, and the annealing schedule, for the one-machine problems."""

import itertools
import math
from collections.abc import Iterator

from shopbound.runtime.compiled import Ints, inlined
from shopbound.runtime.scheduler import paced
from shopbound.runtime.streams import Stream, below, uniform

_REACH = 12
_HEATS = 1.0, 8.0, 0.3, 3.0, 25.0
_FINAL_HEAT = 0.03
_MOVES_PER_PAIR = 60
_MOST_MOVES = 500_000


@inlined
def copy(target: Ints, source: Ints) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@inlined
def reverse(items: Ints, first: int, stop: int) -> None:
    """Reverse the positions ``first`` to ``stop`` - 1."""
    for step in range((stop - first) // 2):
        left, right = first + step, stop - 1 - step
        items[left], items[right] = items[right], items[left]


@inlined
def move_block(items: Ints, first: int, stop: int, gap: int) -> None:
    """Move the positions ``first`` to ``stop`` - 1 to just before position ``gap``."""
    low, high = min(first, gap), max(stop, gap)
    middle = first if gap < first else stop
    reverse(items, low, middle)
    reverse(items, middle, high)
    reverse(items, low, high)


@inlined
def somewhere(rng: Stream, near: int, count: int) -> int:
    """A position below ``count``: half of the time anywhere, else close to ``near``."""
    reach = count if uniform(rng) < 0.5 else _REACH
    low, high = max(0, near - reach), min(count, near + reach + 1)
    return low + below(rng, high - low)


@inlined
def tolerance(rng: Stream, temperature: float) -> int:
    """How much worse a move may be and still be accepted, by the Metropolis rule."""
    return int(min(-temperature * math.log(1.0 - uniform(rng)), 2.0**60))


def coolings(
    jobs: int, typical_change: float, count: int | None
) -> Iterator[Iterator[tuple[int, int, float, float]]]:
    """``count`` geometric coolings, from several heats in turn.

    Each comes in short batches ``(first move, stop, starting temperature, decay)``; the
    temperature at move k is the starting one times ``exp(-decay * k)``.
    """
    moves = min(_MOST_MOVES, _MOVES_PER_PAIR * (jobs + 2) ** 2)

    def cooling(heat: float) -> Iterator[tuple[int, int, float, float]]:
        done, decay = 0, math.log(heat / _FINAL_HEAT) / moves
        for batch in paced(moves, first=1 + 200_000 // jobs):
            yield done, done + batch, heat * typical_change, decay
            done += batch

    return map(cooling, itertools.islice(itertools.cycle(_HEATS), count))
