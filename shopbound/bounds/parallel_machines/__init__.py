"""Bounds and presolve for parallel machines."""

from shopbound.bounds.base import AnytimeBound, QuickBound
from shopbound.bounds.parallel_machines.branching import branch_and_bound
from shopbound.bounds.parallel_machines.root import lagrangian
from shopbound.bounds.parallel_machines.simple import completion_bound

BOUNDS = (
    QuickBound("completion", completion_bound, "weighted completion times of the tardy jobs"),
    AnytimeBound("lagrangian", lagrangian, "the dual of the arc-time-indexed LP", share=0),
    AnytimeBound(
        "branch_and_bound", branch_and_bound, "lagrangian, with branching on end times", share=6
    ),
)
