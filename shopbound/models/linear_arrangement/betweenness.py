"""A model with no big-M: an edge is 1 long, plus 1 for each node between its ends.

It joins the betweenness variables of Amaral (2009) and Caprara et al. (2011) to order binaries.
"""

from itertools import combinations, permutations
from math import comb
from typing import Any

import pyomo.environ as pyo

from shopbound.bounds.linear_arrangement.simple import shortest_star
from shopbound.instances.linear_arrangement import Arrangement, LinearArrangement
from shopbound.models.formulation import Model, add_objective, part
from shopbound.models.linear_arrangement.orders import before, rows_per
from shopbound.models.size import Size


def between(m: Model, u: int, k: int, v: int) -> Any:
    """The variable that is 1 if ``k`` lies between ``u`` and ``v``."""
    return m.middle[min(u, v), k, max(u, v)]


def _length(m: Model, u: int, v: int) -> Any:
    return 1 + pyo.quicksum(between(m, u, k, v) for k in m.NODES if k not in (u, v))


def _encode_middles(m: Model, _graph: LinearArrangement, arrangement: Arrangement) -> None:
    at = arrangement.positions()
    m.middle.set_values(
        {(u, k, v): int((at[u] < at[k]) == (at[k] < at[v])) for u, k, v in m.middle}
    )


@part(rows_per(3, rows=7, terms=3, columns=3), _encode_middles)
def add_middles(m: Model, graph: LinearArrangement) -> None:
    """Of three nodes exactly one is in the middle, which also rules out circles in the order."""
    paths = list(permutations(m.NODES, 3))
    m.middle = pyo.Var([(u, k, v) for u, k, v in paths if u < v], domain=pyo.UnitInterval)
    add_objective(m, graph, sum(_length(m, u, v) for u, v in graph.edges))

    @m.Constraint(list(combinations(m.NODES, 3)))
    def one_middle(m: Model, u: int, k: int, v: int) -> Any:
        return between(m, u, k, v) + between(m, k, u, v) + between(m, u, v, k) == 1

    @m.Constraint(paths)
    def follows_order(m: Model, u: int, k: int, v: int) -> Any:
        return between(m, u, k, v) >= before(m, u, k) + before(m, k, v) - 1


def _sides_size(graph: LinearArrangement, _scope: object) -> Size:
    wedges = sum(comb(len(around), 2) for around in graph.neighbours)
    rows = 4 * min(wedges, comb(graph.nodes, 3)) * max(0, graph.nodes - 3)
    return Size(rows, 0, 3 * rows)


@part(_sides_size, lazy=True)
def add_sides(m: Model, graph: LinearArrangement) -> None:
    """A node parts none or two of the pairs among three others that are joined by edges."""
    triples = {
        tuple(sorted((centre, *ends)))
        for centre, around in enumerate(graph.neighbours)
        for ends in combinations(around, 2)
    }
    m.sides = pyo.ConstraintList()
    for triple in sorted(triples):
        for k in m.NODES:
            if k not in triple:
                a, b, c = (between(m, u, k, v) for u, v in combinations(triple, 2))
                for row in (a <= b + c, b <= a + c, c <= a + b, a + b + c <= 2):
                    m.sides.add(row)


def _stars_size(graph: LinearArrangement, _scope: object) -> Size:
    return Size(graph.nodes, 0, 2 * len(graph.edges) * graph.nodes)


@part(_stars_size)
def add_stars(m: Model, graph: LinearArrangement) -> None:
    """The edges at a node are at least 1, 1, 2, 2, 3, ... long."""

    @m.Constraint([u for u in m.NODES if len(graph.neighbours[u]) > 2])
    def star(m: Model, u: int) -> Any:
        around = graph.neighbours[u]
        return sum(_length(m, u, v) for v in around) >= shortest_star(len(around))
