"""The general engine's link to a user's model: its translation, its points and its bounds."""

import math
from collections.abc import Callable

import numpy as np

from shopbound.engine.general.link import Link, Parts
from shopbound.engine.general.solver import NO_LIMIT, Solver, Verdict
from shopbound.milp.search.first_orders import by_urgency, job_by_job
from shopbound.milp.search.run import SearchRun
from shopbound.milp.structure.structure import Structure
from shopbound.milp.structure.translation import Translation, translation_of
from shopbound.runtime.compiled import Floats, Ints
from shopbound.runtime.scheduler import Work

ENGINE, ENGINE_NEIGHBOURHOODS, CORES = "engine", "engine neighbourhoods", "cores"

_GUIDE_CONFLICTS = 300


class BoardLink(Link):
    """A link to the board of a user's model. Only one that ``proves`` passes bounds on."""

    _translation: Translation

    def __init__(
        self, run: SearchRun, proves: bool, may_get_a_point: Callable[[], bool] = lambda: True
    ) -> None:
        super().__init__(run.control)
        self._run, self._board = run, run.board
        self._proves, self.may_get_an_incumbent, self._cutoff = proves, may_get_a_point, math.inf

    @property
    def incumbent(self) -> object | None:
        return self._board.solution

    @property
    def least(self) -> int:
        return self._translation.limit(self._board.proved - 1e-3) + 1

    @property
    def most(self) -> int:
        return self._translation.limit(self._board.target)

    def flush(self, at_once: bool = False) -> Work[None]:
        self._run.is_rejected = self.is_rejected
        yield from self._run.flush(at_once)
        self.is_rejected = self._run.is_rejected

    def prove(self, bound: int) -> None:
        """The translation holds only the points within its cutoff."""
        if self._proves:
            value = math.inf if bound > NO_LIMIT else self._translation.value(bound)
            self._board.prove_exactly(min(value, self._cutoff), self._run.name)


class StructureLink(BoardLink):
    """The model's differences of times, as `translation_of` gives them."""

    def __init__(
        self,
        structure: Structure,
        run: SearchRun,
        proves: bool = False,
        may_get_a_point: Callable[[], bool] = lambda: True,
    ) -> None:
        super().__init__(run, proves and structure.is_sufficient, may_get_a_point)
        self._structure = structure
        self._floor = structure.windows.least_cost(structure.arcs)
        self._following: Solver | None = None

    def translate(self, headroom: float = 0.0, redundant: bool = False) -> bool:
        return self._translate(self._cutoff_for(headroom), redundant)

    def is_outdated(self, headroom: float = 0.0) -> bool:
        return 0 < self._cutoff_for(headroom) - self._floor < (self._cutoff - self._floor) / 2

    def values(self) -> Ints | None:
        incumbent = self._run.incumbent()
        return None if incumbent is None else self._values(incumbent[0])

    def guesses(self) -> list[Ints]:
        return [self._values(order(self._structure)) for order in (by_urgency, job_by_job)]

    def parts(self) -> Parts:
        structure, none = self._structure, np.zeros(0, np.int64)
        machines = [
            np.array([node for task in machine.tasks for node in (task.mode.start, task.mode.end)])
            for machine in structure.machines
        ]
        return Parts(np.arange(len(self.model.lower)), structure.job, machines, none, none)

    def size(self, cost: int) -> float:
        return self._size(self._translation.value(cost)) / self._translation.unit

    def keep(self, values: Ints, cost: int) -> None:
        arcs, choices = self._structure.arcs, self._translation.choices
        if self._board.would_improve(value := self._translation.value(cost)):
            chosen = np.clip(values[choices].astype(float), arcs.least, arcs.most)
            times = values[: choices.start] / self._structure.steps
            self._run.keep(value - arcs.offset, chosen, times)

    def follow(self, literals: Ints) -> Work[None]:
        """Complete some literals to the best solution that is quickly found."""
        if self._following is None and not self._translate(math.inf, redundant=False):
            return
        self._following = solver = self._following or self.new_solver()
        solver.follow(self._values(by_urgency(self._structure)))
        solver.start(assumed=self._translation.conditions(literals))
        last = solver.conflicts + _GUIDE_CONFLICTS
        while solver.run(2**30, last - solver.conflicts) is Verdict.SOLVED:
            self.keep(solver.values(), solver.cost())
            solver.aim_lower()
            yield None
        yield from self.flush(at_once=True)

    def _translate(self, cutoff: float, redundant: bool) -> bool:
        translation = translation_of(self._structure, cutoff, redundant)
        if translation is not None:
            self._cutoff, self._translation, self.model = cutoff, translation, translation.model
        return translation is not None

    def _cutoff_for(self, headroom: float) -> float:
        board = self._board
        if not headroom or board.solution is None:
            return board.target
        value = board.program.objective(board.solution)
        return value + headroom * self._size(value)

    def _size(self, value: float) -> float:
        offset = self._structure.arcs.offset
        return max(value - self._floor, min(abs(value - offset), 3 * (value - self._floor)))

    def _values(self, choices: Floats) -> Ints:
        values = np.zeros(len(self.model.lower), np.int64)
        values[self._translation.choices] = choices > 0.5
        return values
