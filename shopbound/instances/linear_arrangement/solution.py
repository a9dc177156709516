"""Arrangements of a graph's nodes."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from shopbound.instances.base import Solution
from shopbound.instances.linear_arrangement.instance import LinearArrangement
from shopbound.instances.values import listed, whole

if TYPE_CHECKING:
    import pandas as pd


class Arrangement(Solution):
    """The nodes' indices from left to right: ``order[0]`` has position 1."""

    instance: LinearArrangement

    def __init__(self, instance: LinearArrangement, order: Iterable[int]) -> None:
        self.instance = instance
        self.order = tuple(whole(node, "a node in order") for node in listed(order, "order"))

    def positions(self) -> dict[int, int]:
        """Each node's position, counted from 1."""
        return {node: position for position, node in enumerate(self.order, 1)}

    def fields(self) -> dict[str, Any]:
        return {"order": self.order}

    def to_frame(self) -> pd.DataFrame:
        """A row per node: position, node and degree."""
        import pandas as pd

        graph = self.instance
        rows = [
            (position, graph.node_label(node), len(graph.neighbours[node]))
            for position, node in enumerate(self.order, 1)
        ]
        return pd.DataFrame(rows, columns=["position", "node", "degree"])
