"""Tolls that make the days of `Assignments`, each on its own, a strong bound.

This is the Lagrangian dual of "a job runs at most once". A *pattern* is one day's set of jobs. An
LP over the patterns met so far proposes tolls within a box around the best ones (Marsten, Hogan and
Blankenship 1975). The LP only proposes: tolls are rounded, and bounds are computed in integers.
"""

from collections.abc import Generator
from typing import Any, NamedTuple

import numpy as np

from shopbound.bounds.base import Prover
from shopbound.bounds.cnc_overtime.assignments import Assignments
from shopbound.bounds.tool_switching.sequencing import EXHAUSTED, FOUND
from shopbound.heuristics.cnc_overtime.arrays import shop_arrays
from shopbound.instances.cnc_overtime import CncOvertime, CncPlan
from shopbound.runtime.compiled import Ints
from shopbound.runtime.scheduler import Steps

_LP_SECONDS = 0.5
_PATTERNS_PER_SEARCH = 8


class Dual(NamedTuple):
    """Tolls, a bound on each day's value under them, and the bound on the cost that follows."""

    bound: int
    tolls: Ints
    least_values: list[int]


def lagrangian_bound(instance: CncOvertime, prover: Prover[CncPlan]) -> Steps:
    """The Lagrangian bound on its own."""
    yield from best_tolls(Assignments(shop_arrays(instance)), prover)


def best_tolls(tree: Assignments, prover: Prover[CncPlan]) -> Generator[None, None, Dual]:
    """Improve the tolls until they settle, and prove each bound on the way.

    At first a day's search is cut short. It gets more turns whenever the tolls have settled.
    """
    shop, patterns = tree.shop, _Patterns(tree)
    left_out = shop.fee[:, -1]
    time = shop.work + shop.load_time * (shop.sets.size[:-1] // 2)
    centre = tolls = np.maximum(0, left_out - shop.second_rate * time)
    radius = narrowest = max(1.0, float(tree.saving[-1].mean()) / 40)
    best, turns = None, 1
    while True:
        known = len(patterns)
        dual = yield from _evaluate(tree, patterns, tolls, turns)
        prover.prove(dual.bound)
        best = dual if best is None or dual.bound > best.bound else best
        if patterns.estimate(tolls) > patterns.estimate(centre):
            centre, radius = tolls, 2 * radius
        elif len(patterns) > known:
            radius = max(narrowest, radius / 2)
        elif best.bound < patterns.estimate(tolls) and dual.bound < patterns.estimate(tolls):
            turns *= 8
        elif tolls is not centre and best.bound >= patterns.estimate(centre):
            return best
        elif tolls is not centre:
            tolls, turns = centre, 8 * turns
            continue
        tolls = patterns.propose(centre, radius)
        yield None


def _evaluate(
    tree: Assignments, patterns: "_Patterns", tolls: Ints, turns: int
) -> Generator[None, None, Dual]:
    """Search each day for patterns that are better than those known."""
    tree.set_tolls(tolls)
    least_values = []
    for day, least in enumerate(patterns.least_values(tolls).tolist()):
        tree.begin_day(day)
        found, left = [], turns
        while left and (outcome := tree.resume(least - 1)) != EXHAUSTED:
            if outcome == FOUND:
                least = tree.value
                found.append((np.flatnonzero(tree.day_of == day), least))
            else:
                left -= 1
                yield None
        for jobs, value in found[-_PATTERNS_PER_SEARCH:]:
            patterns.add(day, jobs, value - int(tolls[jobs].sum()))
        least_values.append(least if left else tree.least_value(day))
        yield None
    return Dual(tree.base + sum(least_values), tolls, least_values)


class _Patterns:
    """The patterns met so far, each with its day and its value without tolls."""

    def __init__(self, tree: Assignments) -> None:
        self._left_out, self._num_days = tree.shop.fee[:, -1], len(tree.saving)
        self._jobs: list[int] = []
        self._starts = [0]
        self._days: list[int] = []
        self._values: list[int] = []
        self._matrix: Any = None

    def __len__(self) -> int:
        return len(self._days)

    def add(self, day: int, jobs: Ints, value: int) -> None:
        self._jobs += jobs.tolist()
        self._starts.append(len(self._jobs))
        self._days.append(day)
        self._values.append(value)
        self._matrix = None

    def _members(self) -> Any:
        from scipy.sparse import csr_array

        if self._matrix is None:
            entries = np.ones(len(self._jobs), np.int64), self._jobs, self._starts
            self._matrix = csr_array(entries, shape=(len(self), len(self._left_out)))
        return self._matrix

    def least_values(self, tolls: Ints) -> Ints:
        """Each day's least value among its known patterns and the empty one."""
        least = np.zeros(self._num_days, np.int64)
        if self._days:
            np.minimum.at(least, self._days, self._members() @ tolls + self._values)
        return least

    def estimate(self, tolls: Ints) -> int:
        """What the bound would be if there were no other patterns."""
        return int(self._left_out.sum() - tolls.sum() + self.least_values(tolls).sum())

    def propose(self, centre: Ints, radius: float) -> Ints:
        """The tolls near ``centre`` with the best estimate; the same again if the LP fails."""
        from scipy.optimize import linprog
        from scipy.sparse import csr_array, hstack

        if not self._days:
            return np.maximum(0, centre - int(radius))
        rows, days = len(self), self._num_days
        owners = csr_array((np.ones(rows), (range(rows), self._days)), shape=(rows, days))
        low, high = np.maximum(0, centre - radius), np.minimum(self._left_out, centre + radius)
        outcome = linprog(
            np.r_[np.ones(len(centre)), -np.ones(days)],
            hstack([-self._members(), owners]),
            self._values,
            bounds=[*zip(low, high, strict=True), *[(None, 0)] * days],
            options={"time_limit": _LP_SECONDS, "presolve": False},
        )
        tolls = outcome.x[: len(centre)] if outcome.success else centre
        return np.clip(np.rint(tolls).astype(np.int64), 0, self._left_out)
