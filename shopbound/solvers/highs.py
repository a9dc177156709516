"""The HiGHS backend. It runs in a solver process."""

import math
from typing import Any

import highspy
import numpy as np

from shopbound.errors import InputError, SolverError
from shopbound.solvers.program import Report, Request, Rows, Status, Update

_Model = highspy.HighsModelStatus
_STATUS: dict[Any, Status] = {
    _Model.kOptimal: "optimal",
    _Model.kInfeasible: "infeasible",
    _Model.kUnbounded: "unbounded",
    _Model.kUnboundedOrInfeasible: "unbounded",
    _Model.kTimeLimit: "stopped",
    _Model.kIterationLimit: "stopped",
    _Model.kSolutionLimit: "stopped",
    _Model.kObjectiveBound: "stopped",
    _Model.kObjectiveTarget: "stopped",
}
_DEVEX = 1
_INTERIOR_POINT_FROM = 20_000  # Nonzeros from which an LP is solved faster by interior point.


def version() -> str:
    return f"HiGHS {highspy.Highs().version()}"


class Solver:
    """One program in HiGHS."""

    def __init__(self, request: Request) -> None:
        self._request = request
        # The thread pool is global, and a solve with another count fails until it is reset.
        highspy.Highs.resetGlobalScheduler(True)
        self._highs = highspy.Highs()
        for name, value in {**_defaults(request), **request.options}.items():
            self._set(name, value)
        self._load()

    def add_rows(self, rows: Rows) -> None:
        entries = len(rows.values), rows.starts[:-1], rows.columns, rows.values
        self._highs.addRows(len(rows), rows.lower, rows.upper, *entries)
        self._set("solver", "simplex")
        # Steepest-edge weights would be computed afresh in every round.
        self._set("simplex_dual_edge_weight_strategy", _DEVEX)

    def solve_lp(self) -> Update:
        status = self._run()
        if status != "optimal":
            return Update(status)
        point = np.array(self._highs.getSolution().col_value)
        return Update(status, self._highs.getInfo().objective_function_value, point)

    def solve_milp(self, report: Report) -> Update:
        highs = self._highs
        if self._request.start is not None:
            start = highspy.HighsSolution()
            start.col_value = self._request.start
            highs.setSolution(start)
        highs.cbMipImprovingSolution.subscribe(
            lambda event: report(Update(point=np.array(event.data_out.mip_solution)))
        )
        highs.cbMipInterrupt.subscribe(
            lambda event: report(Update(bound=event.data_out.mip_dual_bound))
        )
        status = self._run()
        info = highs.getInfo()
        solved = info.primal_solution_status == highspy.kSolutionStatusFeasible
        point = np.array(highs.getSolution().col_value) if solved else None
        return Update(status, info.mip_dual_bound if info.valid else -math.inf, point)

    def _set(self, name: str, value: Any) -> None:
        try:
            accepted = self._highs.setOptionValue(name, value) == highspy.HighsStatus.kOk
        except TypeError:
            accepted = False
        if not accepted:
            raise InputError(f"HiGHS does not take the option {name} = {value!r}")

    def _load(self) -> None:
        program = self._request.program
        rows = program.rows
        status = self._highs.passModel(
            *(len(program.cost), len(rows), len(rows.values)),
            *(int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize)),
            *(program.offset, program.cost, program.lower, program.upper, rows.lower, rows.upper),
            *(rows.starts, rows.columns, rows.values, program.integer.astype(np.int32)),
        )
        if status == highspy.HighsStatus.kError:
            raise SolverError("HiGHS refused the model; its numbers may be too large")

    def _run(self) -> Status:
        self._highs.run()
        status = self._highs.getModelStatus()
        if status not in _STATUS:
            raise SolverError(f"HiGHS gave up: {self._highs.modelStatusToString(status)}")
        return _STATUS[status]


GrowingLp = Solver


def _defaults(request: Request) -> dict[str, Any]:
    options: dict[str, Any] = {
        "output_flag": False,
        "threads": request.threads,
        "random_seed": request.seed % 2**31,
        "time_limit": float(request.time_limit),
        "mip_rel_gap": 0.0,
        "mip_abs_gap": 0.0,
        "mip_feasibility_tolerance": request.program.feasibility_tolerance,
    }
    if request.root_only:
        options["mip_max_nodes"] = 1
    program = request.program
    if not program.integer.any() and len(program.rows.values) >= _INTERIOR_POINT_FROM:
        options["solver"] = "ipm"
    return options
