"""The incremental evaluation of insertions."""

import networkx as nx
import pytest

import shopbound as sb
from shopbound.heuristics.linear_arrangement.annealing import anneal, lay_out
from shopbound.instances.linear_arrangement import LinearArrangement
from shopbound.runtime.streams import stream


@pytest.mark.parametrize("density", [0, 0.1, 0.5, 1])
def test_every_move_changes_the_length_as_the_checker_says(density):
    graph = sb.generate("linear_arrangement", nodes=12, density=density)
    (row, length), rng = lay_out(graph, list(range(12))), stream(1)
    for _ in range(300):
        length += anneal(row, 50.0, 1, rng)
        assert length == sb.check(graph, {"order": row.order})
    assert row.order.tolist() != list(range(12))


def test_it_finds_the_optimum_of_a_hypercube():
    cube = LinearArrangement(nx.hypercube_graph(5))
    assert sb.search(cube, iterations=15).objective == 2**4 * (2**5 - 1)
