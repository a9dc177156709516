"""A pool of good schedules that are far enough apart."""

from typing import NamedTuple

import numpy as np

from shopbound.heuristics.job_shop.arrays import Shop
from shopbound.heuristics.job_shop.relinking import distance, ranks
from shopbound.runtime.compiled import Ints

_GENERATIONS = 20  # Arrivals per place in the first era.
_NEARNESS = 0.4  # Of the mean distance among the first members.
_LARGEST = 30


class Elite(NamedTuple):
    makespan: int
    order: Ints
    rank: Ints


class Pool:
    """Keeps the best schedules, but drops first those that lie too near a better one.

    What is too near shrinks to nothing over an *era*, so the pool explores first and converges
    last (Constantino and Segura 2022). Each era starts empty, larger and longer than the last.
    """

    def __init__(self, shop: Shop, size: int) -> None:
        self._shop, self._size, self._generations = shop, size, _GENERATIONS
        self._members: list[Elite] = []
        self._distances = np.zeros((0, 0))
        self._arrivals = 0
        self._first_spread = 0.0

    def parents(self, rng: np.random.Generator) -> tuple[Elite, Elite, int] | None:
        """Two members and their distance; None while the pool is filling."""
        if len(self._members) < self._size:
            return None
        first, second = rng.choice(len(self._members), 2, replace=False)
        return self._members[first], self._members[second], int(self._distances[first, second])

    def add(self, makespan: int, order: Ints) -> None:
        """Take a schedule in, and drop one if the pool is full."""
        newcomer = Elite(makespan, order, ranks(order))
        gaps = [distance(self._shop, newcomer.rank, member.rank) for member in self._members]
        self._members.append(newcomer)
        self._distances = np.pad(self._distances, (0, 1))
        self._distances[-1, :-1] = self._distances[:-1, -1] = gaps
        self._arrivals += 1
        left = 1 - self._arrivals / (self._size * self._generations)
        if left <= 0:
            self._begin_era()
        elif len(self._members) > self._size:
            self._drop_one(too_near=max(1.0, left * _NEARNESS * self._first_spread))
        else:
            self._first_spread = float(self._distances.mean())

    def _drop_one(self, too_near: float) -> None:
        newest_first = range(len(self._members) - 1, -1, -1)
        place = ranks(np.array(sorted(newest_first, key=lambda i: self._members[i].makespan)))
        to_better = np.where(place[:, None] > place, self._distances, np.inf).min(axis=1)
        dropped = int(np.argmin(to_better) if to_better.min() < too_near else np.argmax(place))
        kept = np.arange(len(place)) != dropped
        self._distances = self._distances[np.ix_(kept, kept)]
        del self._members[dropped]

    def _begin_era(self) -> None:
        self._members, self._distances, self._arrivals = [], np.zeros((0, 0)), 0
        self._size, self._generations = (
            max(self._size, min(_LARGEST, 3 * self._size // 2)),
            2 * self._generations,
        )
