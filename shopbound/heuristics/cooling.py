"""The Metropolis rule, and temperatures that fall in stages."""

import math
from collections.abc import Iterator

import numpy as np

from shopbound.runtime.compiled import inlined
from shopbound.runtime.streams import Stream, uniform

_STAGES = 24


@inlined
def tolerance(rng: Stream, temperature: float) -> float:
    """How much worse a move may be, drawn so as to give the Metropolis rule."""
    return -temperature * math.log(1.0 - uniform(rng))


def cooling(hot: float, cold: float) -> list[float]:
    """The temperatures of a round, in geometric steps."""
    return np.geomspace(hot, cold, _STAGES).tolist()


def stage_lengths(rounds: int | None, first: int, longest: int) -> Iterator[int]:
    """The moves per temperature in each round: half as many again each time, up to a limit."""
    length, done = first, 0
    while done != rounds:
        yield length
        length, done = min(longest, length + (length + 1) // 2), done + 1
