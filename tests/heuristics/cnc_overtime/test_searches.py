"""The published split and GRASP, and the default search."""

import numpy as np
import pytest

import shopbound as sb
from shopbound.heuristics.cnc_overtime.arrays import shop_arrays
from shopbound.heuristics.cnc_overtime.split import daily_orders, new_split, split_greedily
from shopbound.instances.cnc_overtime import CncOvertime, CncPlan
from tests.cnc_cases import crowded, example
from tests.support import tiny_instances


def split_plan(instance, order, length):
    shop, order = shop_arrays(instance), np.array(order)
    split = new_split(shop)
    cost = split_greedily(shop, order, length, split)
    return cost, CncPlan.from_orders(instance, daily_orders(order, split), split.loads.tolist())


def test_the_split_defers_a_job_whose_overtime_costs_more_than_its_fee():
    _, plan = split_plan(example(), [1, 0, 2, 3, 4], 5)
    assert [[step.job for step in day] for day in plan.days] == [[1, 0], [2, 3]]


def test_the_split_costs_what_the_checker_says():
    rng = np.random.default_rng(0)
    for instance in [*map(crowded, range(20)), *(i for i, _ in tiny_instances("cnc_overtime", 40))]:
        for length in range(instance.num_jobs + 1):
            cost, plan = split_plan(instance, rng.permutation(instance.num_jobs), length)
            assert cost == sb.check(instance, plan) * instance.scale


@pytest.mark.parametrize("limited", [False, True])
def test_patience_stops_grasp_at_the_same_plan_on_any_number_of_threads(limited):
    instance = sb.generate("cnc_overtime", jobs=24, seed=2)
    options = {"patience": 2, "limit_removal": limited, "limit_relocation": limited}
    one, three = (
        sb.search(instance, "grasp", iterations=10**9, threads=t, **options) for t in (1, 3)
    )
    assert one.solution == three.solution
    assert one.objective < sb.search(instance, "constructive", iterations=3).objective


def test_limited_removal_keeps_a_job_that_is_not_on_the_list():
    dear = CncOvertime([[]], 1, [60], [1], [1], 0, [0, 0], [[60, 0]] * 2, [55, 70])
    free, limited = (sb.search(dear, "grasp", w=0, limit_removal=flag) for flag in (False, True))
    assert (free.objective, limited.objective) == (2, 55 + 1)


def test_limited_relocation_changes_the_descent():
    instance = sb.generate("cnc_overtime", jobs=24, seed=2)

    def costs(**options):
        return [sb.search(instance, "grasp", None, 1, s, **options).objective for s in range(8)]

    assert costs() != costs(limit_relocation=True)
    with pytest.raises(sb.InputError, match="limit_relocation must be True or False"):
        costs(limit_relocation="yes")


def test_the_default_search_finds_proven_optima():
    for instance in [example(), *(sb.generate("cnc_overtime", jobs=10, seed=s) for s in range(3))]:
        optimum = sb.bound(instance, "branching", None).objective
        assert sb.search(instance, iterations=12).objective == optimum


@pytest.mark.parametrize("name", sb.list_heuristics("cnc_overtime"))
def test_more_than_64_tools_work(name):
    instance = sb.generate("cnc_overtime", tools=150, capacity=25, max_tools=20, switch_time=0.5)
    result = sb.search(instance, name, iterations=2)
    assert instance.num_tools > 64
    assert len(result.solution.left_out) < instance.num_jobs / 2
