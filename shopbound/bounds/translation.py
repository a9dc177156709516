"""An instance in the terms of the engine, and the costs still in question."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, Generic, TypeVar

from shopbound.bounds.base import Prover
from shopbound.engine.engine import Engine, Verdict
from shopbound.engine.limits import WIDE, fits, tick_type
from shopbound.engine.plant import Plan, Plant, Setups
from shopbound.runtime.control import Control

S = TypeVar("S")


class Translation(ABC, Generic[S]):
    """What a problem has to say to use the engine. A plan costs what its solution does."""

    @abstractmethod
    def routes(self) -> Plant:
        """The plant without its setups, whose tables may be large."""

    def setups(self) -> Mapping[int, Setups] | None:
        """Those of each machine that has any; None if one has too many modes for the engine."""
        return {}

    @abstractmethod
    def least(self) -> int:
        """A quick bound."""

    @abstractmethod
    def most(self) -> int:
        """A cost that an optimum does not exceed."""

    @abstractmethod
    def encode(self, solution: S) -> Plan:
        """The plan of a solution."""

    @abstractmethod
    def decode(self, plan: Plan) -> S:
        """The solution of a plan."""

    def plant(self) -> Plant | None:
        """The whole plant, unless its setups are too large."""
        setups = self.setups()
        return None if setups is None else replace(self.routes(), setups=setups)

    def narrowed(self, cutoff: int, control: Control, seconds: float) -> Engine | Verdict:
        """For presolve: the engine, after shaving for some seconds; or why it has no windows."""
        plant = self.plant()
        if plant is None or not fits(plant, cutoff):
            return Verdict.OPEN
        engine = Engine(plant, control.halt)
        if engine.narrow(cutoff, control, seconds) is Verdict.REFUTED:
            return Verdict.REFUTED
        return engine if engine.sound else Verdict.OPEN


Translator = Callable[[Any], Translation[Any]]


class Range(Generic[S]):
    """The costs that are still in question, as they narrow from all sides.

    Attributes
    ----------
    plant
        None if the engine can't hold the instance.
    """

    def __init__(self, translation: Translation[S], prover: Prover[S]) -> None:
        self.translation, self._prover = translation, prover
        if prover.board.lower is None:
            prover.prove(translation.least())
        self.plant, upper = translation.plant(), prover.board.upper
        self._reachable = translation.most() if upper is None else upper
        if self.plant is not None:
            is_unprovable = prover.certify is not None and tick_type(self.plant) == WIDE
            self.plant = self.plant if fits(self.plant, self.most) and not is_unprovable else None

    @property
    def least(self) -> int:
        return self._prover.board.lower or 0

    @property
    def most(self) -> int:
        ceiling = self._prover.board.ceiling
        return self._reachable if ceiling is None else min(ceiling, self._reachable)

    def settle(self, limit: int, verdict: Verdict, engine: Engine) -> None:
        """Report what has become of a limit."""
        if verdict is Verdict.REFUTED:
            self._prover.prove(limit + 1)
        elif verdict is Verdict.SCHEDULED:
            cost = self._prover.offer(self.translation.decode(engine.plan()))
            if cost > limit:
                raise AssertionError(f"a schedule within {limit} turned out to cost {cost}")
