"""The minimum linear arrangement."""

from shopbound.bounds.linear_arrangement import BOUNDS
from shopbound.catalog import Entry
from shopbound.heuristics.linear_arrangement import HEURISTICS
from shopbound.models.linear_arrangement import ANDRADE, FORMULATIONS, INEQUALITIES, TIGHT

ENTRY = Entry(
    formulations=FORMULATIONS,
    defaults=[TIGHT, ANDRADE],
    heuristics=HEURISTICS,
    bounds=BOUNDS,
    inequalities=INEQUALITIES,
)
