"""The three kinds of bound. All values are costs: the objective times ``Instance.scale``."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from shopbound.runtime.board import Board
from shopbound.runtime.control import Control
from shopbound.runtime.scheduler import Steps

S = TypeVar("S")


@dataclass(frozen=True)
class QuickBound:
    """A bound that takes about as long as reading the instance."""

    name: str
    compute: Callable[[Any], int]
    summary: str


@dataclass(frozen=True)
class Prover(Generic[S]):
    """What an anytime bound works with: it reads the ``board``, and reports under its own name."""

    name: str
    board: Board[S]
    seed: int = 0

    @property
    def halt(self) -> Any:
        """The flag that long kernels poll with ``halted``."""
        return self.board.control.halt

    def prove(self, bound: int) -> None:
        """Record that no solution costs less than ``bound``."""
        self.board.prove(bound, self.name)

    def offer(self, solution: S) -> int:
        """Hand in a solution that turned up along the way; return its checked cost."""
        return self.board.offer(solution, self.name)


@dataclass(frozen=True)
class AnytimeBound:
    """A bound that improves with time, and is valid whenever it is stopped.

    Attributes
    ----------
    steps
        ``steps(instance, prover)`` yields every few milliseconds, and ends when it can do no more.
        It must also work alone, on a board with no solution and no bound.
    share
        Its weight in a default solve, where the search has 1. With 0 it takes no part.
    """

    name: str
    steps: Callable[[Any, Prover[Any]], Steps]
    summary: str
    share: float = 1.0


Bound = QuickBound | AnytimeBound

Presolve = Callable[[Any, int | None, Control, float], Any]
"""``presolve(instance, cutoff, control, seconds)`` returns the reductions for ``Scope``, or None
if no solution is within the cutoff. If one is, the reductions must leave an optimal one."""
