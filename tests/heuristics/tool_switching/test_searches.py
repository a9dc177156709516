"""The fast count of loads, and the search that rests on it."""

import numpy as np
import pytest

import shopbound as sb
from shopbound.heuristics.tool_switching.ktns import count_loads, new_loading
from shopbound.heuristics.tool_switching.toolsets import toolsets
from shopbound.instances.tool_switching import ToolSwitching


@pytest.mark.parametrize(("tools", "capacity"), [(6, 3), (20, 12), (64, 30), (150, 40)])
def test_the_loads_of_every_prefix_are_the_fewest(tools, capacity):
    for seed in range(10):
        sizes = {"min_tools": 0, "max_tools": capacity}
        instance = sb.generate("tool_switching", tools=tools, capacity=capacity, seed=seed, **sizes)
        sets = toolsets(instance, instance.tools)
        loading = new_loading(sets, instance.num_jobs)

        count_loads(sets, np.arange(instance.num_jobs), loading)

        for length in range(1, instance.num_jobs + 1):
            prefix = ToolSwitching(instance.tools[:length], capacity)
            switches = sb.check(prefix, {"sequence": range(length)})
            assert loading.loads[:length].sum() == switches + min(capacity, prefix.num_tools)


def test_the_search_finds_the_proven_optimum_of_twelve_jobs():
    instance = sb.generate("tool_switching", jobs=12, capacity=6, seed=1)
    assert sb.search(instance, iterations=10).objective == sb.bound(instance, "subsets", None).bound


def test_a_temperature_of_zero_is_refused():
    with pytest.raises(sb.InputError, match="cold must be above 0"):
        sb.search(sb.generate("tool_switching"), cold=0)
