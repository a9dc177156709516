"""Lower bounds and presolve for batch delivery."""

from shopbound.bounds.base import AnytimeBound, QuickBound
from shopbound.bounds.batch_delivery.lagrangian import lagrangian_bound
from shopbound.bounds.batch_delivery.simple import release_bound, smith_bound
from shopbound.bounds.batch_delivery.subsets import subset_bound
from shopbound.bounds.batch_delivery.windows import presolve

__all__ = ["BOUNDS", "presolve"]

BOUNDS = (
    QuickBound("smith", smith_bound, "Smith's rule with preemption, and one batch per customer"),
    QuickBound("release", release_bound, "every job runs at its release; one batch per customer"),
    AnytimeBound("lagrangian", lagrangian_bound, "a priced path of batches through time", share=0),
    AnytimeBound("subsets", subset_bound, "lagrangian, then a search over sets of jobs", share=3),
)
