"""Searches for tool switching."""

from shopbound.heuristics.base import Heuristic
from shopbound.heuristics.tool_switching.annealing import annealing

HEURISTICS = (Heuristic("annealing", annealing, "ever longer rounds of annealing"),)
