"""The bounds where their values are known."""

import networkx as nx

import shopbound as sb
from shopbound.instances.linear_arrangement import LinearArrangement
from tests.support import assert_proved, tiny_instances


def test_the_simple_bounds_are_tight_on_cliques_and_round_up():
    cliques = LinearArrangement(nx.disjoint_union(nx.complete_graph(5), nx.complete_graph(4)))
    assert sb.bound(cliques, "edge").bound == 20 + 10
    assert sb.bound(LinearArrangement(nx.star_graph(5)), "degree").bound == (9 + 5) / 2
    assert sb.bound(LinearArrangement(nx.star_graph(3)), "degree").bound == 4


def test_the_subsets_alone_prove_the_optimum():
    for graph, optimum in tiny_instances("linear_arrangement", 40):
        assert_proved(sb.bound(graph, "subsets"), optimum)


def test_small_components_are_solved_beside_a_large_one():
    graph = nx.disjoint_union_all([nx.path_graph(60), nx.cycle_graph(15), nx.hypercube_graph(4)])
    assert sb.bound(LinearArrangement(graph), "subsets").bound == 59 + 28 + 120
