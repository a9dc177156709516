"""Simulated annealing on insertion moves.

The total length is the sum, over the gaps between positions, of the edges that cross the gap. When
two adjacent nodes trade places only the gap between them changes, by an amount that follows from
their *balances*: neighbours to the right less neighbours to the left. An insertion is a chain of
such trades, so it takes O(distance + degree) to evaluate.
"""

import math
from itertools import chain
from typing import NamedTuple

import numpy as np

from shopbound.heuristics.base import Run
from shopbound.heuristics.cooling import tolerance
from shopbound.instances.linear_arrangement import Arrangement, LinearArrangement
from shopbound.instances.values import whole
from shopbound.runtime.compiled import Ints, inlined, kernel
from shopbound.runtime.scheduler import Steps, paced
from shopbound.runtime.streams import Stream, below, uniform

_LEVELS = 20
_COLDEST = 0.15


class Row(NamedTuple):
    """A graph in adjacency arrays, laid out. ``marked`` is all zero between moves."""

    first: Ints
    neighbour: Ints
    order: Ints
    position: Ints
    balance: Ints
    marked: Ints


def annealing(graph: LinearArrangement, run: Run[Arrangement], sweeps: int = 20) -> list[Steps]:
    """An iteration cools once, from a breadth-first order and a random temperature.

    It tries ``sweeps`` moves per node at each temperature, times the next term of the sequence
    1, 1, 2, 1, 1, 2, 4, ... (Luby, Sinclair and Zuckerman 1993), so that runs of all lengths
    get equal time.
    """
    moves = whole(sweeps, "sweeps", least=1) * graph.nodes
    start, start_length = lay_out(graph, list(chain.from_iterable(graph.components)))
    mean_length = max(1.0, start_length / max(1, len(graph.edges)))
    mean_degree = max(1.0, 2 * len(graph.edges) / graph.nodes)

    def attempt(index: int, rng: Stream) -> Steps:
        row, length = Row(*(array.copy() for array in start)), start_length

        def report() -> None:
            run.report(length, lambda: Arrangement(graph, row.order.tolist()), index)

        report()
        hottest = mean_length * math.sqrt(mean_degree) * 2 ** (3 * _draw(rng) - 2)
        for temperature in np.geomspace(hottest, _COLDEST, _LEVELS).tolist():
            for count in paced(moves * _luby(index + 1), first=256):
                length += anneal(row, temperature, count, rng)
                yield None
            report()

    return run.multistart(attempt)


def lay_out(graph: LinearArrangement, nodes: list[int]) -> tuple[Row, int]:
    """The arrays for an order of the nodes, and its total length."""
    degree = np.array([len(around) for around in graph.neighbours], np.int64)
    neighbour = np.fromiter(chain.from_iterable(graph.neighbours), np.int64)
    order = np.array(nodes, np.int64)
    position, owner = np.argsort(order), np.repeat(np.arange(graph.nodes), degree)
    span = position[neighbour] - position[owner]
    balance = np.bincount(owner, np.sign(span), graph.nodes).astype(np.int64)
    first = np.concatenate(([0], np.cumsum(degree)))
    row = Row(first, neighbour, order, position, balance, np.zeros_like(order))
    return row, int(np.abs(span).sum()) // 2


def _luby(index: int) -> int:
    while index & (index + 1):
        index -= (1 << (index.bit_length() - 1)) - 1
    return (index + 1) // 2


@kernel
def _draw(rng: Stream) -> float:
    return uniform(rng)


@kernel
def anneal(row: Row, temperature: float, moves: int, rng: Stream) -> int:
    """Try so many insertions by the Metropolis rule; return the change in total length."""
    total = 0
    for _ in range(moves):
        node = below(rng, len(row.order))
        target = _target(row, node, rng)
        _mark(row, node, 2)
        change = _change(row, node, target)
        if change <= 0 or change <= tolerance(rng, temperature):
            _insert(row, node, target)
            total += change
        _mark(row, node, 0)
    return total


@inlined
def _target(row: Row, node: int, rng: Stream) -> int:
    """A position on the way to a random neighbour, or slightly beyond either end of that way."""
    here = there = row.position[node]
    degree = row.first[node + 1] - row.first[node]
    if degree:
        there = row.position[row.neighbour[row.first[node] + below(rng, degree)]]
    low, high = max(0, min(here, there) - 2), min(len(row.order), max(here, there) + 3)
    return low + below(rng, high - low)


@inlined
def _mark(row: Row, node: int, value: int) -> None:
    for arc in range(row.first[node], row.first[node + 1]):
        row.marked[row.neighbour[arc]] = value


@inlined
def _change(row: Row, node: int, target: int) -> int:
    step = 1 if target > row.position[node] else -1
    pull, change = step * row.balance[node], 0
    for place in range(row.position[node] + step, target + step, step):
        passed = row.order[place]
        pull -= row.marked[passed]
        change += step * row.balance[passed] - pull
    return change


@inlined
def _insert(row: Row, node: int, target: int) -> None:
    step = 1 if target > row.position[node] else -1
    for place in range(row.position[node], target, step):
        passed = row.order[place + step]
        row.order[place], row.position[passed] = passed, place
        row.balance[passed] += step * row.marked[passed]
        row.balance[node] -= step * row.marked[passed]
    row.order[target], row.position[node] = node, target
