"""The exact search for CNC plans, against enumeration and the MILP."""

import pytest

import shopbound as sb
from shopbound.instances.cnc_overtime import CncOvertime
from tests.cnc_cases import CASES, crowded, example
from tests.support import assert_proved, solve_bare, tiny_instances


def test_it_solves_tiny_instances_alone():
    for instance, optimum in [*CASES.values(), *tiny_instances("cnc_overtime", 40)]:
        assert_proved(sb.bound(instance, "branching", None), optimum)


@pytest.mark.parametrize("seed", range(4))
def test_it_agrees_with_the_milp_where_loads_decide(seed):
    instance = crowded(seed)
    milp = solve_bare(instance, "tight", time_limit=None)
    assert_proved(sb.bound(instance, "branching", None), milp.objective)


def test_tools_beyond_one_word_count_the_same():
    """Thirty copies of each tool and slot, at a thirtieth of the time each."""
    copies = [[30 * tool + copy for tool in job for copy in range(30)] for job in example().tools]
    instance = example(tools=copies, capacity=90, switch_time=0.1)
    exact = sb.bound(instance, "branching", None)
    assert exact.status == "optimal"
    assert exact.objective == sb.search(instance, iterations=10).objective <= CASES["example"][1]


def test_times_finer_than_the_knapsack_table_keep_the_optimum():
    for instance, optimum in tiny_instances("cnc_overtime", 20):
        fields = instance.fields()
        for field in ("processing", "regular_time", "penalty"):
            fields[field] = [1009 * value for value in fields[field]]
        fields["switch_time"] *= 1009
        fields["overtime_limit"] = [(1009 * a, 1009 * b) for a, b in fields["overtime_limit"]]
        assert_proved(sb.bound(CncOvertime(**fields), "branching", None), 1009 * optimum)


def test_the_bounds_rise_from_workload_to_patterns_to_the_optimum():
    instance = sb.generate("cnc_overtime", jobs=14, seed=1)
    names = "workload", "lagrangian", "branching"
    workload, patterns, exact = (sb.bound(instance, name, None) for name in names)
    assert 0 < workload.bound < patterns.bound <= exact.bound == exact.objective
