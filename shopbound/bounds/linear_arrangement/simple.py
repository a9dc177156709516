"""The degree bound and the edge bound (Petit 2003), in O(n + m).

Each is summed over the components, since some optimal arrangement keeps these apart.
"""

from collections.abc import Sequence

from shopbound.instances.linear_arrangement import LinearArrangement


def degree_bound(graph: LinearArrangement) -> int:
    """A node has at most two edges of each length, and every edge has two ends."""
    return sum(_by_degrees(graph, component) for component in graph.components)


def edge_bound(graph: LinearArrangement) -> int:
    """Among n nodes, at most n - k edges have length k."""
    return sum(_by_edges(graph, component) for component in graph.components)


def component_bound(graph: LinearArrangement, component: Sequence[int]) -> int:
    """The better of the two for one component."""
    return max(_by_degrees(graph, component), _by_edges(graph, component))


def shortest_star(degree: int) -> int:
    """The sum of the first ``degree`` terms of 1, 1, 2, 2, 3, ..."""
    return (degree + 1) ** 2 // 4


def shortest_edges(nodes: int, edges: int) -> int:
    """The least total length of so many edges among so many nodes."""
    total = 0
    for length in range(1, nodes):
        taken = min(edges, nodes - length)
        total, edges = total + taken * length, edges - taken
    return total


def _by_degrees(graph: LinearArrangement, component: Sequence[int]) -> int:
    return (sum(shortest_star(len(graph.neighbours[node])) for node in component) + 1) // 2


def _by_edges(graph: LinearArrangement, component: Sequence[int]) -> int:
    ends = sum(len(graph.neighbours[node]) for node in component)
    return shortest_edges(len(component), ends // 2)
