"""Brute force for tiny graphs: the yardstick for every model, bound and search."""

from collections.abc import Iterator
from itertools import permutations

from shopbound.instances.linear_arrangement.instance import LinearArrangement
from shopbound.instances.linear_arrangement.solution import Arrangement


def enumerate_arrangements(graph: LinearArrangement) -> Iterator[Arrangement]:
    """Every order of the nodes."""
    return (Arrangement(graph, order) for order in permutations(range(graph.nodes)))
