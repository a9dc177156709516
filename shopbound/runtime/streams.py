"""Random streams for compiled code: SplitMix64 (Steele, Lea and Flood 2014).

A stream is one word of state, so it is cheap to pass to a kernel, and its draws do not change
with the version of NumPy.
"""

import numpy as np
from numpy.typing import NDArray

from shopbound.runtime.compiled import Ints, inlined

Stream = NDArray[np.uint64]


def stream(seed: int, index: int = 0) -> Stream:
    """The ``index``-th independent stream of a seed."""
    return np.asarray(np.random.SeedSequence([seed, index]).generate_state(1, np.uint64), np.uint64)


@inlined
def _next_word(rng: Stream) -> np.uint64:
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    word = rng[0]
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@inlined
def uniform(rng: Stream) -> float:
    """A draw from [0, 1)."""
    return float(_next_word(rng) >> np.uint64(11)) * 2.0**-53


@inlined
def below(rng: Stream, count: int) -> int:
    """A draw from 0, ..., ``count`` - 1."""
    return int(uniform(rng) * count)


@inlined
def shuffle(rng: Stream, items: Ints) -> None:
    """Put ``items`` in random order."""
    for last in range(len(items) - 1, 0, -1):
        other = below(rng, last + 1)
        items[last], items[other] = items[other], items[last]
