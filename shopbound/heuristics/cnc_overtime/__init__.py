"""Searches for the CNC machine with overtime."""

from shopbound.heuristics.base import Heuristic
from shopbound.heuristics.cnc_overtime.annealing import annealing
from shopbound.heuristics.cnc_overtime.grasp import constructive, grasp

HEURISTICS = (
    Heuristic("annealing", annealing, "anneals the order and the days together"),
    Heuristic("grasp", grasp, "greedy starts, each with a descent (Lima 2023)", iterations=200),
    Heuristic("constructive", constructive, "greedy starts alone (Lima 2023)", iterations=2000),
)
