"""Searches for family setups."""

from shopbound.heuristics.base import Heuristic
from shopbound.heuristics.family_setups.annealing import annealing
from shopbound.heuristics.family_setups.iterated import ils_basic, ils_dp, ils_dp_pr, neh

HEURISTICS = (
    Heuristic("annealing", annealing, "simulated annealing that moves jobs and runs of a family"),
    Heuristic("ils_dp_pr", ils_dp_pr, "ils_dp with path relinking (Jacob 2014)"),
    Heuristic("ils_dp", ils_dp, "iterated local search with a growing perturbation (Jacob 2014)"),
    Heuristic("ils_basic", ils_basic, "iterated local search (Jacob 2014)"),
    Heuristic("neh", neh, "insert the jobs by due date, each at its best place", iterations=1),
)
