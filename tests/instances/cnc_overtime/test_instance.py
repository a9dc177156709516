"""The CNC machine: its data, its checker and its plans."""

from fractions import Fraction

import pytest

import shopbound as sb
from shopbound.instances.cnc_overtime import CncPlan
from shopbound.instances.cnc_overtime.enumeration import enumerate_plans
from shopbound.instances.problems import enumerated_optimum
from tests.cnc_cases import CASES, example
from tests.support import tiny_instances


@pytest.mark.parametrize("case", [case for case in CASES if case != "example"])
def test_enumeration_follows_each_rule(case):
    instance, optimum = CASES[case]
    assert enumerated_optimum(instance) == optimum


def test_the_checker_prices_both_tiers_and_the_fees():
    days = [[{"job": 0, "load": [0, 1]}, {"job": 3, "load": [2, 5], "unload": [0]}], []]
    overtime = Fraction(30 * 55 + 12 * 70, 60)
    assert sb.check(example(), {"days": days}) == overtime + 2 * 300 + 2 * 15 + 10


@pytest.mark.parametrize(
    ("days", "message"),
    [
        ([[]], "the plan has 1 days, the instance 2"),
        ([[{"job": 9}], []], "day 1: there is no job 9"),
        ([[{"job": 0, "load": [0, 1]}], [{"job": 0}]], "day 2: job 0 runs again"),
        ([[{"job": 0, "load": [0]}], []], "day 1, step 1: job 0 lacks tool 1"),
        ([[{"load": [0, 1, 2, 3]}], []], "holds 4 tools, but its capacity is 3"),
        ([[{"load": [0]}], [{"load": [0]}]], "tool 0 is loaded, but is already in"),
        ([[{"unload": [4]}], []], "tool 4 is unloaded, but is not in"),
        ([[{"jobs": 0}], []], "unknown step field 'jobs'"),
        ([[0], []], "a step of day 1 must map job, load, unload"),
    ],
)
def test_the_checker_names_what_is_wrong(days, message):
    with pytest.raises(sb.InputError, match=message):
        sb.check(example(), {"days": days})


def test_a_day_cannot_exceed_its_overtime():
    plan = CncPlan.from_orders(example(), [[0, 2, 1], []])
    with pytest.raises(sb.InvalidSolutionError, match="day 1 takes 275 minutes, but has 240"):
        sb.check(example(), plan)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"capacity": 2, "job_names": list("abcde")}, "job b needs 3 tools"),
        ({"overtime_cost": [70, 55]}, r"overtime_cost of the second tier \(55\)"),
        ({"due_day": [0, 1, 1, 1, 1]}, "due_day of job 0 must be at least 1"),
        ({"overtime_limit": [[30, 30], [30]]}, "overtime_limit of day 2 must have 2 entries"),
        ({"processing": [1, 2]}, "processing must have 5 entries"),
        ({"penalty": [10**15] * 5}, "exceeds the limit"),
    ],
)
def test_bad_data_are_refused_by_name(changes, message):
    with pytest.raises(sb.InputError, match=message):
        example(**changes)


def test_orders_and_numbers_of_loads_give_a_plan_as_good_as_any_with_them():
    for instance, _ in tiny_instances("cnc_overtime", 25):
        for plan in enumerate_plans(instance):
            orders = [[step.job for step in day if step.job is not None] for day in plan.days]
            loads = [sum(len(step.load) for step in day) for day in plan.days]
            again = CncPlan.from_orders(instance, orders, loads)
            assert sb.check(instance, again) <= sb.check(instance, plan)


def test_the_table_lists_every_job_and_adds_up_to_the_cost():
    instance = example(job_names=list("abcde"), tool_names=list("uvwxyz"))
    plan = CncPlan.from_orders(instance, [[0, 1], [3]], loads=[5, 0])
    table = plan.to_frame()
    assert list(table["action"]) == ["run", "run", "load ahead", "run", "left out", "left out"]
    assert list(table["job"].dropna()) == list("abdce")
    assert list(table["tools_in"][:4]) == ["u, v", "w, x", "z", ""]
    total = table["overtime_cost"].sum() + table["late_fee"].sum()
    assert total == pytest.approx(float(sb.check(instance, plan)))
