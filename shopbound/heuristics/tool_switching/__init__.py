"""Searches for tool switching."""

from shopbound.heuristics.base import Heuristic
from shopbound.heuristics.tool_switching.annealing import iterated_annealing

HEURISTICS = (
    Heuristic("iterated_annealing", iterated_annealing, "ever longer rounds of annealing"),
)
