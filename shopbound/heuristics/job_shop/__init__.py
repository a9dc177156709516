"""Searches for the job shop."""

from shopbound.heuristics.base import Heuristic
from shopbound.heuristics.job_shop.grasp import els, grasp, grasp_els
from shopbound.heuristics.job_shop.tabu import tabu

HEURISTICS = (
    Heuristic("tabu", tabu, "tabu search in N7 with path relinking"),
    Heuristic("grasp_els", grasp_els, "GRASP with an ELS from every start", iterations=200),
    Heuristic("grasp", grasp, "randomised greedy starts, each with a descent", iterations=200),
    Heuristic("els", els, "evolutionary local search from one start", iterations=100),
)
