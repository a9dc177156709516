"""Lower bounds and presolve for family setups."""

from shopbound.bounds.base import AnytimeBound, QuickBound
from shopbound.bounds.family_setups.lagrange import lagrange_bound
from shopbound.bounds.family_setups.positions import position_bound
from shopbound.bounds.family_setups.starts import presolve
from shopbound.bounds.family_setups.subsets import subset_search

__all__ = ["BOUNDS", "presolve"]

BOUNDS = (
    QuickBound("positions", position_bound, "each position's earliest end against the due dates"),
    AnytimeBound("lagrange", lagrange_bound, "a priced path of jobs through time", share=0),
    AnytimeBound("subsets", subset_search, "lagrange, then a search over sets of jobs", share=3),
)
