"""The flexible shop."""

from shopbound.bounds.flexible_shop import BOUNDS, CERTIFIER, presolve
from shopbound.catalog import Entry
from shopbound.heuristics.flexible_shop import HEURISTICS
from shopbound.models.flexible_shop import DISJUNCTIVE, FORMULATIONS, INEQUALITIES, TIGHT
from shopbound.models.flexible_shop.neighbourhoods import NEIGHBOURHOODS

ENTRY = Entry(
    formulations=FORMULATIONS,
    defaults=[TIGHT, DISJUNCTIVE],
    heuristics=HEURISTICS,
    bounds=BOUNDS,
    inequalities=INEQUALITIES,
    presolve=presolve,
    milp_share=0.25,
    milp_bytes=5e8,
    neighbourhoods=NEIGHBOURHOODS,
    certifier=CERTIFIER,
)
