"""Solving an LP whose lazy rows are added only once they are violated."""

from collections.abc import Callable
from dataclasses import replace
from typing import Protocol

import numpy as np

from shopbound.solvers.program import Report, Request, Rows, Update

_VIOLATED = 1e-7


class Backend(Protocol):
    """A solver that holds one program."""

    def add_rows(self, rows: Rows) -> None: ...

    def solve_lp(self) -> Update: ...

    def solve_milp(self, report: Report) -> Update: ...


def solve_lp(load: Callable[[Request], Backend], request: Request) -> Update:
    """The optimum of the whole LP: the last round's point satisfies every row."""
    program = request.program
    waiting = program.rows.select(program.lazy)
    backend = load(
        replace(request, program=replace(program, rows=program.rows.select(~program.lazy)))
    )
    while True:
        outcome = backend.solve_lp()
        if outcome.point is not None:
            added = waiting.violations(outcome.point) > _VIOLATED
        else:
            added = np.full(len(waiting), outcome.status == "unbounded")
        if not added.any():
            return outcome
        backend.add_rows(waiting.select(added))
        waiting = waiting.select(~added)
