"""The disjunctive graph of a schedule, kept up to date through moves.

A solution is stored as a topological order of the operations. A move repairs that order between
the two operations concerned; heads change only from there on, and tails only up to there.
"""

from typing import NamedTuple

import numpy as np

from shopbound.heuristics.job_shop.arrays import Shop
from shopbound.runtime.compiled import Ints, inlined, kernel
from shopbound.runtime.streams import Stream, below


class Graph(NamedTuple):
    """Machine orders with their longest paths. Index N stands for "no operation".

    Attributes
    ----------
    order, rank
        A topological order, and each operation's place in it.
    end
        The earliest end of an operation: its head plus its duration.
    rest
        The longest path from its start to the end of the schedule: its duration plus its tail.
    last_operations
        The last operation of each job.
    """

    machine_before: Ints
    machine_after: Ints
    order: Ints
    rank: Ints
    end: Ints
    rest: Ints
    last_operations: Ints
    marked: Ints
    scratch: Ints


def new_graph(shop: Shop) -> Graph:
    """Room for a graph; `load` fills it."""
    count = len(shop.machine)
    before, after, rank, end, rest, marked = np.zeros((6, count + 1), np.int64)
    last_operations = np.flatnonzero(shop.job_after[:count] == count)
    scratch = np.zeros(count + len(shop.first_member), np.int64)
    order = np.zeros(count, np.int64)
    return Graph(before, after, order, rank, end, rest, last_operations, marked, scratch)


@kernel
def load(shop: Shop, graph: Graph, order: Ints) -> int:
    """Make the graph of a topological order, in O(N), and return its makespan."""
    none = len(order)
    latest = graph.scratch
    for machine in range(len(shop.first_member) - 1):
        latest[machine] = none
    for place in range(none):
        a = order[place]
        graph.order[place], graph.rank[a] = a, place
        _link(graph, latest[shop.machine[a]], a)
        graph.machine_after[a] = none
        latest[shop.machine[a]] = a
    return _retime(shop, graph, 0, none - 1)


@kernel
def move_after(shop: Shop, graph: Graph, a: int, b: int) -> int:
    """Put ``a`` right after ``b``, a later operation of its machine; return the makespan.

    The caller must know that this makes no cycle. O(N).
    """
    _link(graph, graph.machine_before[a], graph.machine_after[a])
    _link(graph, a, graph.machine_after[b])
    _link(graph, b, a)
    first, last = graph.rank[a], graph.rank[b]
    _carry_along(graph, shop.job_before, graph.machine_before, first, last, 1)
    return _retime(shop, graph, first, last)


@kernel
def move_before(shop: Shop, graph: Graph, b: int, a: int) -> int:
    """Put ``b`` right before ``a``, an earlier operation of its machine; see `move_after`."""
    _link(graph, graph.machine_before[b], graph.machine_after[b])
    _link(graph, graph.machine_before[a], b)
    _link(graph, b, a)
    first, last = graph.rank[a], graph.rank[b]
    _carry_along(graph, shop.job_after, graph.machine_after, last, first, -1)
    return _retime(shop, graph, first, last)


@inlined
def _link(graph: Graph, a: int, b: int) -> None:
    graph.machine_after[a], graph.machine_before[b] = b, a


@inlined
def _carry_along(
    graph: Graph, in_job: Ints, on_machine: Ints, start: int, goal: int, step: int
) -> None:
    """Shift the operation at ``start`` past the one at ``goal``, with all that depends on it."""
    order, marked, carried = graph.order, graph.marked, graph.scratch
    count, free = 0, start
    for place in range(start, goal + step, step):
        a = order[place]
        if place == start or marked[in_job[a]] or marked[on_machine[a]]:
            marked[a], carried[count] = 1, a
            count += 1
        else:
            order[free], graph.rank[a] = a, free
            free += step
    for index in range(count):
        a = carried[index]
        order[free], graph.rank[a], marked[a] = a, free, 0
        free += step


@inlined
def _retime(shop: Shop, graph: Graph, first: int, last: int) -> int:
    """Recompute the ends from place ``first`` on, and the rests up to place ``last``."""
    end, rest, index = graph.end, graph.rest, np.uint64  # Unsigned indices need no wrap-around.
    for a in graph.order[first:]:
        ready = end[index(shop.job_before[index(a)])]
        free = end[index(graph.machine_before[index(a)])]
        end[index(a)] = max(ready, free) + shop.duration[index(a)]
    for place in range(last, -1, -1):
        b = index(graph.order[index(place)])
        following = max(rest[index(shop.job_after[b])], rest[index(graph.machine_after[b])])
        rest[b] = following + shop.duration[b]
    makespan = 0
    for a in graph.last_operations:
        makespan = max(makespan, end[a])
    return makespan


@kernel
def critical_path(shop: Shop, graph: Graph, makespan: int, rng: Stream, path: Ints) -> int:
    """Write a random longest path to ``path``, from its last operation back; return its length."""
    none = len(graph.order)
    a, ties = none, 0
    for last in graph.last_operations:
        if graph.end[last] == makespan:
            ties += 1
            if ties == 1 or below(rng, ties) == 0:
                a = last
    length = 0
    while a != none:
        path[length] = a
        length += 1
        in_job, on_machine = shop.job_before[a], graph.machine_before[a]
        lead = graph.end[on_machine] - graph.end[in_job]
        a = on_machine if lead > 0 or (lead == 0 and below(rng, 2) == 0) else in_job
    return length
