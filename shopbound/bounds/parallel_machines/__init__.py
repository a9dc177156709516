"""Bounds and presolve for parallel machines."""

from shopbound.bounds.base import AnytimeBound, QuickBound
from shopbound.bounds.parallel_machines.branching import branching_bound
from shopbound.bounds.parallel_machines.root import lagrangian_bound, presolve
from shopbound.bounds.parallel_machines.simple import completion_bound

__all__ = ["BOUNDS", "presolve"]

BOUNDS = (
    QuickBound("completion", completion_bound, "weighted completion times of the tardy jobs"),
    AnytimeBound("lagrangian", lagrangian_bound, "the dual of the arc-time-indexed LP", share=0),
    AnytimeBound("branching", branching_bound, "lagrangian, with branching on end times", share=6),
)
