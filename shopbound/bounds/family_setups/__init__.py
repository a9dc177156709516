"""Lower bounds and presolve for family setups."""

from shopbound.bounds.base import AnytimeBound, QuickBound
from shopbound.bounds.family_setups.lagrangian import lagrangian_bound
from shopbound.bounds.family_setups.positions import position_bound
from shopbound.bounds.family_setups.starts import presolve
from shopbound.bounds.family_setups.subsets import subset_bound

__all__ = ["BOUNDS", "presolve"]

BOUNDS = (
    QuickBound("positions", position_bound, "each position's earliest end against the due dates"),
    AnytimeBound("lagrangian", lagrangian_bound, "a priced path of jobs through time", share=0),
    AnytimeBound("subsets", subset_bound, "lagrangian, then a search over sets of jobs", share=3),
)
