"""The judge of arrangements. It reads only the data as the user gave them."""

from collections import Counter

from shopbound.errors import InvalidSolutionError
from shopbound.instances.linear_arrangement.instance import LinearArrangement
from shopbound.instances.linear_arrangement.solution import Arrangement


def check_arrangement(graph: LinearArrangement, arrangement: Arrangement) -> int:
    """The total edge length, if every node has exactly one position. O(n + m)."""
    placed = Counter(arrangement.order)
    violations = [f"the graph has no node {node}" for node in placed if node >= graph.nodes]
    violations += [
        f"node {graph.node_label(node)} has {placed[node] or 'no'} positions"
        for node in range(graph.nodes)
        if placed[node] != 1
    ]
    if violations:
        raise InvalidSolutionError(violations)
    position = {node: place for place, node in enumerate(arrangement.order)}
    return sum(abs(position[u] - position[v]) for u, v in graph.edges)
