"""What the LP relaxations of tool switching are known to give."""

import pytest

import shopbound as sb


def test_tang_denardo_gives_zero_and_tight_counts_the_tools():
    instance = sb.generate("tool_switching", jobs=8, seed=1)
    assert sb.relax(instance, "tang_denardo").bound == pytest.approx(0, abs=1e-6)
    assert sb.relax(instance, "tight").bound >= instance.num_tools - instance.capacity - 1e-6 > 0
