"""Lagrangian bounds that put a price on "each job exactly once", and the search for the prices."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterator
from typing import Any, Self

import numpy as np

from shopbound.bounds.base import Prover
from shopbound.runtime.clock import now
from shopbound.runtime.compiled import Floats
from shopbound.runtime.control import Control
from shopbound.runtime.scheduler import Steps

_PATIENCE = 12
_LEAST_STEP = 0.004
_MOMENTUM = 0.75
_MOST_ROUNDS = 2000


def moved(price: Floats, direction: Floats, slope: Floats, rise: float) -> tuple[Floats, Floats]:
    """A subgradient step with momentum that aims so much higher: the new prices and direction."""
    direction = slope + _MOMENTUM * direction
    return price + rise / max(direction @ direction, slope @ slope) * direction, direction


class PricedPaths(ABC):
    """A shortest path that may skip and repeat jobs, and earns a job's price for each visit.

    Attributes
    ----------
    price
        The best prices so far. When `ascend` has ended, the tables are those of these prices.
    bound
        Their bound.
    """

    def __init__(self, data: Any, solution: Any | None = None) -> None:
        """The first prices are the marginal costs in a solution, by default the greedy one."""
        self.price, self.bound = self.marginal_costs(solution or self.greedy(data)), 0
        self._worst_cost: int = data.worst_cost

    @staticmethod
    @abstractmethod
    def greedy(data: Any) -> Any:
        """A quick solution."""

    @abstractmethod
    def marginal_costs(self, solution: Any) -> Floats:
        """What each job adds to the cost of a solution; 0 for a job that is left out."""

    @abstractmethod
    def shortest(self, price: Floats) -> tuple[float, Floats]:
        """Fill the tables; return the bound, and for each job 1 less its visits on the path."""

    def margin(self, price: Floats) -> float:
        """More than the rounding error of a true solution's path, a sum of O(n) floats."""
        return 1e-14 * (len(price) + 10) * (float(np.abs(price).sum()) + self._worst_cost)

    def ascend(self, target: Callable[[], int]) -> Iterator[int]:
        """Subgradient steps towards a known cost (Polyak 1969); yields the bound."""
        price, direction = self.price, np.zeros_like(self.price)
        best, step, idle = -math.inf, 1.0, 0
        for _ in range(_MOST_ROUNDS):
            value, slope = self.shortest(price)
            idle = 0 if value > best + 1e-5 * abs(value) else idle + 1
            if value > best:
                best, self.price = value, price
                self.bound = max(0, math.ceil(value - self.margin(price)))
            yield self.bound
            if idle == _PATIENCE:
                step, idle = step / 2, 0
            if step < _LEAST_STEP or self.bound >= target() or not slope.any():
                break
            price, direction = moved(price, direction, slope, step * (target() - value))
        self.shortest(self.price)

    @classmethod
    def proved(cls, data: Any, prover: Prover[Any]) -> Generator[None, None, Self]:
        """Ascend towards the board's solution, greedy or better, and report the bounds."""
        prover.offer(cls.greedy(data))
        paths = cls(data, prover.board.solution)
        for bound in paths.ascend(lambda: prover.board.upper or 0):
            prover.prove(bound)
            yield None
        return paths

    @classmethod
    def lagrangian_bound(cls, data: Any, prover: Prover[Any]) -> Steps:
        """The bound alone."""
        yield from cls.proved(data, prover)

    def refutes(self, cutoff: int, control: Control, seconds: float) -> bool:
        """Ascend for some seconds; return whether every solution costs more than ``cutoff``."""
        deadline = now() + seconds
        for _ in self.ascend(lambda: cutoff + 1):
            if control.stopped or now() > deadline:
                self.shortest(self.price)
                break
        return self.bound > cutoff
