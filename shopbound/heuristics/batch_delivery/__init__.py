"""Searches for batch delivery."""

from shopbound.heuristics.base import Heuristic
from shopbound.heuristics.batch_delivery.annealing import annealing
from shopbound.heuristics.batch_delivery.iterated import ils, iterated_greedy, wspt

HEURISTICS = (
    Heuristic("annealing", annealing, "simulated annealing that moves jobs and whole batches"),
    Heuristic("iterated_greedy", iterated_greedy, "remove jobs and reinsert them (Jacob 2014)"),
    Heuristic("ils", ils, "iterated local search that perturbs the batches (Jacob 2014)"),
    Heuristic("wspt", wspt, "Smith's order, one batch for each customer", iterations=1),
)
