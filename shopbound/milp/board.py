"""The best point and the best bound of a MILP, shared by all methods that work on it."""

import math

import numpy as np

from shopbound.milp.points import settled, snapped
from shopbound.milp.units import Units
from shopbound.runtime.board import Board
from shopbound.runtime.control import Control
from shopbound.runtime.scheduler import Work
from shopbound.solvers.program import TOLERANCE, Mask, Vector
from shopbound.solvers.rounding import rounded_up

LIMIT = 10**40
"""A cost beyond all others. A bound above it says that the model has no point."""


class ModelBoard(Board[Vector]):
    """Takes points and bounds as a solver gives them, in the units of `Units.program`."""

    def __init__(
        self, units: Units, times: Mask, solver: str, control: Control, cutoff: int | None
    ) -> None:
        super().__init__(self._cost, control, cutoff, LIMIT)
        self._units, self._times, self.solver = units, times, solver
        self.program = units.program

    def enter(self, point: Vector, source: str) -> Work[bool]:
        """Clear a point of rounding errors and offer it; return whether it is feasible."""
        exact = yield from settled(self.solver, self.program, self._times, point)
        if exact is not None and self.would_improve(self.program.objective(exact)):
            self.offer(exact, source)
        return exact is not None

    def enter_as_it_is(self, point: Vector, source: str) -> bool:
        """Offer a point whose times are already the best; return whether it is feasible."""
        point = snapped(point)
        is_feasible = self.program.admits(point)
        if is_feasible and self.would_improve(self.program.objective(point)):
            self.offer(point, source)
        return is_feasible

    @property
    def target(self) -> float:
        """An objective of the program above which no point is of interest; it may be infinite."""
        with self.lock:
            ceiling, is_cutoff = self.ceiling, not self.admits_incumbent
        if ceiling is None or ceiling >= LIMIT:
            return math.inf
        if self._units.is_whole:
            return ceiling + 0.5
        value = ceiling / self._units.resolution
        return value + 2 * self._tolerance(value) if is_cutoff else value - self._gap(value) / 2

    @property
    def proved(self) -> float:
        """The best bound, as an objective of the program."""
        lower = self.lower
        return -math.inf if lower is None else lower / self._units.resolution

    def prove_exactly(self, bound: float, source: str) -> None:
        """Record a bound that was found in whole numbers, and has only been converted since."""
        if bound == math.inf:
            self.prove(LIMIT + 1, source)
        elif self._units.is_whole:
            self.prove(math.ceil(bound - 1e-3 - 1e-14 * abs(bound)), source)
        else:
            self.prove_roughly(bound, source)

    def would_improve(self, value: float) -> bool:
        """Whether an objective of the program is better than the incumbent's, beyond rounding."""
        if value == -math.inf:
            return True
        if self._units.is_whole or self.upper is None:
            return self.upper is None or value < self.upper - 0.5
        if not self.admits_incumbent:  # The least gain may bring it within the cutoff.
            return value < self.upper / self._units.resolution
        return value < self.upper / self._units.resolution - self._gap(value) / 2

    def prove_roughly(self, bound: float, source: str) -> None:
        """Record a solver's bound, less its rounding errors."""
        if self._units.is_whole:
            self.prove(rounded_up(bound), source)
            return
        resolution, tolerance = self._units.resolution, self._tolerance(bound)
        with self.lock:
            upper = self.upper if self.admits_incumbent else None  # Else it would cross the cutoff.
            if upper is not None and -self._gap(bound) <= bound - upper / resolution <= tolerance:
                self.prove(upper, source)
            else:
                self.prove(math.floor((bound - tolerance) * resolution), source)

    def _tolerance(self, value: float) -> float:
        """How far a solver's tolerances can move an objective that need not be whole."""
        program = self.program
        weight = np.abs(program.cost[~program.integer]).sum()
        return TOLERANCE * (1 + abs(value - program.offset) + weight)

    def _gap(self, value: float) -> float:
        """By how much an objective that need not be whole may miss the optimum, and count as it.

        That is the tolerance, unless a large penalty or times far from 0 have blown it up.
        """
        size = abs(value - self.program.offset)
        return min(self._tolerance(value), 1e-5 * (1 + size), 1e-3) + 1e-9 * size

    def _cost(self, point: Vector) -> int:
        """A cost that need not be whole is rounded down, as the cutoff is that it must meet."""
        cost = self._units.cost(self._units.objective(point))
        return math.ceil(cost) if self._units.is_whole else math.floor(cost)
