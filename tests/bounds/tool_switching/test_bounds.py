"""The bounds of tool switching, against enumeration."""

from itertools import permutations

import numpy as np
import pytest

import shopbound as sb
from shopbound.heuristics.tool_switching.ktns import count_loads, new_loading
from shopbound.heuristics.tool_switching.toolsets import toolsets
from shopbound.instances.problems import enumerated_optimum
from shopbound.instances.tool_switching import ToolSwitching
from tests.support import assert_proved, tiny_instances


def test_subsets_alone_solves_tiny_instances():
    for instance, optimum in tiny_instances("tool_switching", 40):
        assert_proved(sb.bound(instance, "subsets", None), optimum)


@pytest.mark.parametrize(("tools", "capacity", "most"), [(10, 5, 4), (14, 8, 6), (100, 45, 40)])
def test_subsets_agrees_with_all_orders_of_seven_jobs(tools, capacity, most):
    sizes = {"tools": tools, "capacity": capacity, "min_tools": most // 2, "max_tools": most}
    orders = np.array(list(permutations(range(7))))
    for seed in range(25):
        instance = sb.generate("tool_switching", jobs=7, seed=seed, **sizes)
        sets = toolsets(instance, instance.tools)
        loading = new_loading(sets, 7)
        fewest = min(count_loads(sets, order, loading) for order in orders)
        assert_proved(sb.bound(instance, "subsets", None), fewest - instance.slots)


def test_the_spanning_tree_counts_reloads_that_the_tool_bound_misses():
    triangle = ToolSwitching([[0, 1], [1, 2], [0, 2]], 2)
    assert [sb.bound(triangle, name).bound for name in ("tools", "spanning_tree")] == [1, 2]


def test_the_exact_search_needs_no_good_order(monkeypatch):
    monkeypatch.setattr("shopbound.bounds.tool_switching.growing.cooling", lambda *_: [])
    for seed in range(25):
        instance = sb.generate("tool_switching", jobs=6 + seed % 2, seed=seed)
        assert_proved(sb.bound(instance, "subsets", None), enumerated_optimum(instance))
