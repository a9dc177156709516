"""A small set of rows that can't hold together, by a deletion filter (Chinneck 1997)."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from pyomo.core.expr.visitor import identify_variables
from scipy import sparse

from shopbound.milp.algebra import matrix_of, with_rows, without_objective
from shopbound.milp.pyomo_statement import PyomoStatement
from shopbound.milp.statement import Statement
from shopbound.runtime.scheduler import Work
from shopbound.solvers.interface import attempt
from shopbound.solvers.program import Mask, Program, Request, Vector

_TEST_SECONDS = 1.0
_MOST_NAMES = 20


class Basis(NamedTuple):
    """What is not the user's in a model, and is therefore the last to be blamed.

    Attributes
    ----------
    lower, upper
        Bounds that are taken for granted.
    fixed
        The identities of the Pyomo variables that the user has fixed, if not all are.
    """

    name: str
    rows: Mask
    lower: Vector
    upper: Vector
    fixed: frozenset[int] = frozenset()

    @classmethod
    def of_domains(cls, program: Program) -> "Basis":
        """Only that a variable is binary, or is not negative."""
        is_binary = program.integer & (program.lower >= 0) & (program.upper <= 1)
        lower = np.where(program.lower >= 0, 0.0, -math.inf)
        return cls("", np.zeros(len(program.rows), bool), lower, np.where(is_binary, 1, math.inf))


class Conflict:
    """Narrows an infeasible model down. It can be stopped at any time, and is then less narrow.

    The user's rows and bounds go first, so that as few of them as possible are left to blame.
    """

    def __init__(self, statement: Statement, solver: str, basis: Basis | None = None) -> None:
        self._statement, self._solver = statement, solver
        self._basis = basis or Basis.of_domains(statement.program)
        self._program, self._bounds = _with_bounds_as_rows(statement, self._basis)
        self._is_own = np.append(~self._basis.rows, np.ones(len(self._bounds), bool))
        self._kept = np.ones(len(self._is_own), bool)
        if not len(statement.program.cost):  # One row is false whatever the variables are.
            self._is_own[:] = True

    def steps(self) -> Work[None]:
        yield from self._filter(np.flatnonzero(self._is_own))
        yield from self._filter(np.flatnonzero(~self._is_own))

    def names(self) -> tuple[list[str], list[str]]:
        """The user's rows, bounds and fixed variables; and the rows of the basis, if few."""
        names = [*self._statement.row_names, *self._bounds]
        own, others = (
            list(dict.fromkeys(names[row] for row in np.flatnonzero(self._kept & part)))
            for part in (self._is_own, ~self._is_own)
        )
        return [*own, *self._fixed()], others if len(others) <= _MOST_NAMES else []

    def remark(self) -> str:
        own, others = self.names()
        if len(own) > _MOST_NAMES or not (own or others):
            return (
                "the model is infeasible, and no small set of its rows was found to be the cause; "
                "deactivate one family of constraints at a time to find it"
            )
        if not own:
            return f"these rows conflict: {', '.join(others)}"
        rest = f" with {', '.join(others)}" if others else ""
        if not others and (self._kept & ~self._is_own).any():
            rest = f" with the rows of {self._basis.name}"
        return f"these constraints and bounds contradict each other{rest}: {', '.join(own)}"

    def _fixed(self) -> list[str]:
        """The variables in the remaining rows that the user has fixed."""
        if not isinstance(self._statement, PyomoStatement):
            return []
        compiled, found = self._statement.compiled, dict[str, None]()
        rows = compiled.constraints
        if compiled.falsehood:
            rows = [compiled.model.find_component(compiled.falsehood)]
        for row, is_kept, is_own in zip(rows, self._kept, self._is_own, strict=False):
            for variable in (
                identify_variables(row.expr) if is_kept and hasattr(row, "expr") else ()
            ):
                if variable.fixed and (is_own or id(variable) in self._basis.fixed):
                    found[f"{variable.name} == {variable.value:g}"] = None
        return list(found)

    def _filter(self, rows: NDArray[np.intp]) -> Work[None]:
        """Drop all of these rows if the rest stays infeasible, and else try each half."""
        if not len(rows):
            return
        trial = self._kept.copy()
        trial[rows] = False
        program = self._program
        rest = replace(program, rows=program.rows.select(trial), lazy=program.lazy[trial])
        outcome = yield from attempt(self._solver, Request(rest, time_limit=_TEST_SECONDS))
        if outcome.status == "infeasible":
            self._kept = trial
        elif len(rows) > 1:
            for half in np.array_split(rows, 2):
                yield from self._filter(half)


def _with_bounds_as_rows(statement: Statement, basis: Basis) -> tuple[Program, list[str]]:
    """The program with a row for each bound that is tighter than the basis; and their names."""
    program, columns = without_objective(statement.program), statement.column_names
    lower, upper = np.minimum(program.lower, basis.lower), np.maximum(program.upper, basis.upper)
    is_empty = lower > upper
    lower, upper = np.where(is_empty, -math.inf, lower), np.where(is_empty, math.inf, upper)
    raised, lowered = np.flatnonzero(program.lower > lower), np.flatnonzero(program.upper < upper)
    names = [f"{columns[column]} >= {program.lower[column]:g}" for column in raised.tolist()]
    names += [f"{columns[column]} <= {program.upper[column]:g}" for column in lowered.tolist()]
    unit = sparse.eye_array(len(lower), format="csr")
    rows, none = program.rows, np.full(len(names), math.inf)
    loose = with_rows(
        replace(program, lower=lower, upper=upper),
        sparse.vstack([matrix_of(program), unit[raised], unit[lowered]]),
        np.concatenate([rows.lower, program.lower[raised], -none[: len(lowered)]]),
        np.concatenate([rows.upper, none[: len(raised)], program.upper[lowered]]),
    )
    return loose, names
