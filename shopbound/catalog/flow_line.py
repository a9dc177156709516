"""The hybrid flexible flow line."""

from shopbound.bounds.flow_line import BOUNDS
from shopbound.bounds.flow_line.windows import presolve
from shopbound.catalog import Entry
from shopbound.heuristics.flow_line import HEURISTICS
from shopbound.models.flow_line import FORMULATIONS, INEQUALITIES, PRECEDENCE, PRECEDENCE_LOAD

ENTRY = Entry(
    formulations=FORMULATIONS,
    defaults=[PRECEDENCE_LOAD, PRECEDENCE],
    heuristics=HEURISTICS,
    bounds=BOUNDS,
    inequalities=INEQUALITIES,
    presolve=presolve,
    milp_share=0.25,
)
