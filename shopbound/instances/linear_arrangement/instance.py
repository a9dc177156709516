"""The graph of a linear arrangement."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

from shopbound.errors import InputError
from shopbound.instances.base import Instance, counted
from shopbound.instances.values import labels, listed, require_in_range, shown, whole

MAX_NODES = 1_000_000


class LinearArrangement(Instance):
    """A graph whose nodes go on the positions 1 to n; minimise the total length of the edges.

    The graph is simple and unweighted: loops are dropped, and an edge counts once however often,
    and in whichever direction, it is listed.

    Parameters
    ----------
    nodes
        The number of nodes, or a networkx graph with any node labels.
    edges
        With a number of nodes: pairs of indices from 0, or of names from ``node_names``.
    node_names
        Labels for tables and charts.

    Attributes
    ----------
    edges
        Sorted pairs ``(u, v)`` with ``u < v``.

    Examples
    --------
    >>> LinearArrangement(4, [(0, 2), (2, 1)])
    <LinearArrangement: 4 nodes, 2 edges>
    """

    problem = "linear_arrangement"
    objective_name = "total edge length"
    scale = 1

    def __init__(
        self,
        nodes: Any,
        edges: Iterable[Iterable[Any]] | None = None,
        name: str | None = None,
        *,
        node_names: Iterable[str] | None = None,
    ) -> None:
        if hasattr(nodes, "is_multigraph"):
            if edges is not None:
                raise InputError("give either a networkx graph or edges, not both")
            name = name or nodes.name or None
            node_names = _names_of(nodes) if node_names is None else node_names
            nodes, edges = len(nodes), _edges_of(nodes)
        super().__init__(name)
        self.nodes = whole(nodes, "nodes", least=1, most=MAX_NODES)
        self.node_names = labels(node_names, "node_names", self.nodes)
        self.edges = self._validated(edges)
        require_in_range(self.nodes * len(self.edges), "nodes times edges")

    @classmethod
    def from_networkx(cls, graph: Any, name: str | None = None) -> "LinearArrangement":
        """The instance for a networkx graph. Directions and attributes, weights too, are unused."""
        if not hasattr(graph, "is_multigraph"):
            raise InputError(f"expected a networkx graph, but got {shown(graph)}")
        return cls(graph, name=name)

    def fields(self) -> dict[str, Any]:
        return {"nodes": self.nodes, "edges": self.edges, "node_names": self.node_names}

    def dimensions(self) -> str:
        return f"{counted(self.nodes, 'node')}, {counted(len(self.edges), 'edge')}"

    def node_label(self, node: int) -> str | int:
        """The node's name, or else its index."""
        return self.node_names[node] if self.node_names else node

    @cached_property
    def neighbours(self) -> tuple[tuple[int, ...], ...]:
        """For each node, its neighbours in ascending order."""
        around: list[list[int]] = [[] for _ in range(self.nodes)]
        for u, v in self.edges:
            around[u].append(v)
            around[v].append(u)
        return tuple(map(tuple, around))

    @cached_property
    def components(self) -> tuple[tuple[int, ...], ...]:
        """The connected components, each in breadth-first order from a node of least degree."""
        seen, found = set(), []
        for root in sorted(range(self.nodes), key=lambda node: len(self.neighbours[node])):
            if root not in seen:
                seen.add(root)
                queue = [root]
                for node in queue:
                    fresh = [other for other in self.neighbours[node] if other not in seen]
                    seen.update(fresh)
                    queue += fresh
                found.append(tuple(queue))
        return tuple(found)

    def _validated(self, edges: object) -> tuple[tuple[int, int], ...]:
        index = {name: node for node, name in enumerate(self.node_names or ())}

        def node(end: object, edge: int) -> int:
            if index and isinstance(end, str):
                if end not in index:
                    raise InputError(f"edge {edge} has {shown(end)}, which is not in node_names")
                return index[end]
            return whole(end, f"an end of edge {edge}", most=self.nodes - 1)

        pairs = (
            sorted(node(end, edge) for end in listed(pair, f"edge {edge}", 2))
            for edge, pair in enumerate(listed(edges, "edges"))
        )
        return tuple(sorted({(u, v) for u, v in pairs if u != v}))


def _names_of(graph: Any) -> list[str] | None:
    """Distinct texts for the labels, even where two print alike, as 1 and "1" do."""
    texts = list(map(str, graph))
    if texts == list(map(str, range(len(graph)))):
        return None
    if len(set(texts)) == len(texts):
        return texts
    return [f"{text} ({index})" for index, text in enumerate(texts)]


def _edges_of(graph: Any) -> list[tuple[int, int]]:
    index = {label: node for node, label in enumerate(graph)}
    for u, v in graph.edges() if graph.is_multigraph() else ():
        if u != v and graph.number_of_edges(u, v) > 1:
            raise InputError(f"the graph has parallel edges between {shown(u)} and {shown(v)}")
    return [(index[u], index[v]) for u, v in graph.edges()]
