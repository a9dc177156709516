"""Searches for the linear arrangement."""

from shopbound.heuristics.base import Heuristic
from shopbound.heuristics.linear_arrangement.annealing import annealing

HEURISTICS = (Heuristic("annealing", annealing, "restarted simulated annealing on insertions"),)
