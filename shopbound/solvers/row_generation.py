"""Solving an LP whose lazy rows are added only once they are violated."""

from collections.abc import Callable
from dataclasses import replace
from typing import Protocol

from shopbound.solvers.program import Request, Rows, Update

_VIOLATED = 1e-7


class GrowingLp(Protocol):
    """An LP that takes further rows, and is solved again from its last basis."""

    def add_rows(self, rows: Rows) -> None: ...

    def solve_lp(self) -> Update: ...


def solve_in_rounds(load: Callable[[Request], GrowingLp], request: Request) -> Update | None:
    """The optimum of the whole LP, since the last round's point satisfies every row.

    None if a round has no optimum: only the whole LP can tell what that means.
    """
    program = request.program
    waiting = program.rows.select(program.lazy)
    lp = load(replace(request, program=replace(program, rows=program.rows.select(~program.lazy))))
    while (outcome := lp.solve_lp()).point is not None:
        violated = waiting.violations(outcome.point) > _VIOLATED
        if not violated.any():
            return outcome
        lp.add_rows(waiting.select(violated))
        waiting = waiting.select(~violated)
    return None
