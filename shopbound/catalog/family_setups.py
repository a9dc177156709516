"""Family setups."""

from operator import attrgetter

from shopbound.bounds.family_setups import BOUNDS, presolve
from shopbound.catalog import Entry
from shopbound.heuristics.family_setups import HEURISTICS
from shopbound.models.family_setups import CHANTARAVARAPAN, FORMULATIONS, TIGHT
from shopbound.models.neighbourhoods import of_a_sequence

ENTRY = Entry(
    formulations=FORMULATIONS,
    defaults=[TIGHT, CHANTARAVARAPAN],
    heuristics=HEURISTICS,
    bounds=BOUNDS,
    presolve=presolve,
    milp_share=0.2,
    neighbourhoods=of_a_sequence(attrgetter("sequence")),
    rehearsed=[{"jobs": 8, "families": 8}],
)
