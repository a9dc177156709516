"""Arrangements as tables: a row per node."""

from shopbound.instances.forms import SolutionForm
from shopbound.instances.linear_arrangement.instance import LinearArrangement
from shopbound.instances.linear_arrangement.solution import Arrangement
from shopbound.instances.sheets import Columns, Names, Row, in_order


def _read_arrangement(graph: LinearArrangement, rows: list[Row]) -> Arrangement:
    nodes = Names("node", map(graph.node_label, range(graph.nodes)))
    return Arrangement(graph, map(nodes.find, in_order(rows)))


SOLUTION_FORM = SolutionForm(Columns(("node",), ("position",)), _read_arrangement)
