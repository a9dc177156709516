"""The SCIP backend. It runs in a solver process."""

import math
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt.scip import Expr, ExprCons, Term

from shopbound.errors import InputError, SolverError
from shopbound.solvers.program import Report, Request, Rows, Status, Update, Vector

_STATUS: dict[str, Status] = {
    "optimal": "optimal",
    "infeasible": "infeasible",
    "unbounded": "unbounded",
    "inforunbd": "unbounded",
}


class Backend:
    """One program in SCIP."""

    def __init__(self, request: Request) -> None:
        self._request = request
        self._scip = scip = pyscipopt.Model()
        program = request.program
        if not program.integer.any():
            scip.setHeuristics(pyscipopt.SCIP_PARAMSETTING.OFF)
        for name, value in {**_defaults(request), **request.options}.items():
            self._set(name, value)
        columns = zip(program.cost, program.lower, program.upper, program.integer, strict=True)
        self._variables = [
            scip.addVar("", "I" if integer else "C", _finite(lower), _finite(upper), cost)
            for cost, lower, upper, integer in columns
        ]
        self._terms = [Term(variable) for variable in self._variables]
        scip.addObjoffset(program.offset)
        self.add_rows(program.rows)

    def add_rows(self, rows: Rows) -> None:
        self._scip.freeTransform()
        terms = [self._terms[column] for column in rows.columns.tolist()]
        values, starts = rows.values.tolist(), rows.starts.tolist()
        for first, end, lower, upper in zip(
            starts, starts[1:], rows.lower, rows.upper, strict=False
        ):
            body = Expr(dict(zip(terms[first:end], values[first:end], strict=True)))
            self._scip.addCons(ExprCons(body, _finite(lower), _finite(upper)))

    def solve_lp(self) -> Update:
        status = self._run()
        if status != "optimal":
            return Update(status)
        return Update(status, self._scip.getObjVal(), self._best_point())

    def solve_milp(self, report: Report) -> Update:
        scip = self._scip
        if self._request.start is not None:
            start = scip.createSol()
            for variable, value in zip(self._variables, self._request.start, strict=True):
                scip.setSolVal(start, variable, value)
            scip.addSol(start)
        events = pyscipopt.SCIP_EVENTTYPE
        scip.attachEventHandlerCallback(
            lambda *_: report(Update(point=self._best_point())), [events.BESTSOLFOUND], "points"
        )
        scip.attachEventHandlerCallback(
            lambda *_: report(Update(bound=self._bound())), [events.DUALBOUNDIMPROVED], "bounds"
        )
        status = self._run()
        return Update(status, self._bound(), self._best_point() if scip.getNSols() else None)

    def _set(self, name: str, value: Any) -> None:
        try:
            self._scip.setParam(name, value)
        except (LookupError, TypeError, ValueError, OverflowError):
            raise InputError(f"SCIP does not take the option {name} = {value!r}") from None

    def _run(self) -> Status:
        try:
            self._scip.optimizeNogil()
        except Exception as error:  # PySCIPOpt raises nothing more specific.
            raise SolverError(f"SCIP gave up: {error}") from None
        return _STATUS.get(self._scip.getStatus(), "stopped")

    def _bound(self) -> float:
        bound = self._scip.getDualbound()
        return -math.inf if self._scip.isInfinity(abs(bound)) else bound

    def _best_point(self) -> Vector:
        best = self._scip.getBestSol()
        return np.array([self._scip.getSolVal(best, variable) for variable in self._variables])


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def _defaults(request: Request) -> dict[str, Any]:
    options: dict[str, Any] = {
        "display/verblevel": 0,
        "misc/catchctrlc": False,
        "lp/threads": min(request.threads, 64),
        "randomization/randomseedshift": request.seed % 2**31,
        "limits/time": min(request.time_limit, 1e20),
    }
    if request.root_only:
        options["limits/nodes"] = 1
    return options
