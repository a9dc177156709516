"""The job shop."""

from shopbound.bounds.job_shop import BOUNDS
from shopbound.catalog import Entry
from shopbound.heuristics.job_shop import HEURISTICS
from shopbound.models.job_shop import FORMULATIONS, INEQUALITIES, M2, MANNE

ENTRY = Entry(
    formulations=FORMULATIONS,
    defaults=[M2, MANNE],
    heuristics=HEURISTICS,
    bounds=BOUNDS,
    inequalities=INEQUALITIES,
)
