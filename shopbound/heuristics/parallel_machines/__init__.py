"""Searches for parallel machines."""

from shopbound.heuristics.base import Heuristic
from shopbound.heuristics.parallel_machines.ils import ils

HEURISTICS = (
    Heuristic("ils", ils, "iterated local search over block moves (Kramer and Subramanian)"),
)
