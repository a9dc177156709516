"""The model Q2 of Andrade et al. (2017), as numbered by Aguiar Júnior (2021, section 4.1).

``w[u, v]`` is the distance from u to v if u lies to the left, and 1 otherwise.
"""

from itertools import combinations
from typing import Any

import pyomo.environ as pyo

from shopbound.bounds.linear_arrangement.simple import shortest_edges
from shopbound.instances.linear_arrangement import Arrangement, LinearArrangement
from shopbound.models.formulation import Model, add_objective, part
from shopbound.models.linear_arrangement.orders import rows_per


def _distance(m: Model, u: int, v: int) -> Any:
    return m.w[u, v] + m.w[v, u] - 1


def _predecessors(m: Model, u: int) -> Any:
    return pyo.quicksum(m.x[t, u] for t in m.NODES if t != u)


def _encode_labels(m: Model, _graph: LinearArrangement, arrangement: Arrangement) -> None:
    m.label.set_values(arrangement.positions())


@part(rows_per(1, rows=0, terms=0, columns=1), _encode_labels)
def add_labels(m: Model, graph: LinearArrangement) -> None:
    """Each node's position (4.5)."""
    m.label = pyo.Var(m.NODES, domain=pyo.NonNegativeReals, bounds=(1, graph.nodes))


def _encode_lengths(m: Model, _graph: LinearArrangement, _arrangement: Arrangement) -> None:
    m.w.set_values({(u, v): max(1, m.label[v].value - m.label[u].value) for u, v in m.ARCS})


@part(rows_per(2, rows=4, terms=4, columns=2), _encode_lengths)
def add_lengths(m: Model, graph: LinearArrangement) -> None:
    """A chosen arc is as long as its labels differ (4.8, 4.9); minimise the edges' lengths."""
    m.w = pyo.Var(m.ARCS, domain=pyo.NonNegativeReals, bounds=(1, None))
    add_objective(m, graph, sum(_distance(m, u, v) for u, v in graph.edges))

    @m.Constraint(m.ARCS)
    def long_enough(m: Model, u: int, v: int) -> Any:
        return m.label[v] - m.label[u] <= m.w[u, v]

    @m.Constraint(m.ARCS)
    def short_enough(m: Model, u: int, v: int) -> Any:
        return m.label[v] - m.label[u] >= m.w[u, v] - graph.nodes * (1 - m.x[u, v])


@part()
def add_edge_bound(m: Model, graph: LinearArrangement) -> None:
    """The objective is at least the edge bound (4.10)."""
    if graph.edges and graph.nodes > 2:
        least = shortest_edges(graph.nodes, len(graph.edges))
        m.edge_bound = pyo.Constraint(expr=m.objective.expr >= least)


@part()
def add_length_sum(m: Model, graph: LinearArrangement) -> None:
    """The lengths of all arcs add up to a constant (4.12)."""
    n = graph.nodes
    if n > 1:
        total = pyo.quicksum(m.w.values())
        m.length_sum = pyo.Constraint(expr=total == n * (n - 1) * (n + 4) // 6)


@part(rows_per(2, rows=1, terms=4))
def add_ranks(m: Model, graph: LinearArrangement) -> None:
    """A label counts the nodes to its right (4.13) and those to its left (4.14)."""

    @m.Constraint(m.NODES)
    def successors(m: Model, u: int) -> Any:
        return m.label[u] + sum(m.x[u, v] for v in m.NODES if v != u) == graph.nodes

    @m.Constraint(m.NODES)
    def predecessors(m: Model, u: int) -> Any:
        return m.label[u] - _predecessors(m, u) == 1


@part(rows_per(3, rows=1, terms=6))
def add_room(m: Model, graph: LinearArrangement) -> None:
    """An arc is no longer than the room to the right of its tail (4.15)."""

    @m.Constraint(m.ARCS)
    def room(m: Model, u: int, v: int) -> Any:
        return m.w[u, v] + _predecessors(m, u) <= graph.nodes


@part(rows_per(3, rows=3, terms=6), lazy=True)
def add_length_triangles(m: Model, graph: LinearArrangement) -> None:
    """Distances obey the triangle inequality (4.16)."""
    detours = [(u, v, k) for u, v in combinations(m.NODES, 2) for k in m.NODES if k not in (u, v)]

    @m.Constraint(detours)
    def triangle(m: Model, u: int, v: int, k: int) -> Any:
        return _distance(m, u, v) <= _distance(m, u, k) + _distance(m, k, v)


@part(rows_per(2, rows=2, terms=2))
def add_arc_limits(m: Model, graph: LinearArrangement) -> None:
    """An arc that is not chosen has length 1 (4.17)."""

    @m.Constraint(m.ARCS)
    def arc_limit(m: Model, u: int, v: int) -> Any:
        return m.w[u, v] <= 1 + (graph.nodes - 2) * m.x[u, v]
