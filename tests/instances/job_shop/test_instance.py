# ruff: noqa: E501
from fractions import Fraction

import numpy as np
import pytest

import shopbound as sb
from shopbound.instances.problems import enumerated_optimum
from tests.support import solve_bare


@pytest.mark.parametrize(
    ("jobs", "optimum"),
    [
        ([[(0, 1), (1, 3), (2, 2)], [(1, 8), (0, 5), (2, 10)], [(0, 5), (2, 4), (1, 8)], [(2, 4), (0, 10), (1, 6)]], 29),
        ([[(1, 10), (2, 0), (0, 0)], [(2, 2), (1, 0), (0, 3)], [(2, 3), (1, 0), (0, 2)]], 10),
        ([[(0, 2), (1, 3), (0, 4)]], 9),
        ([[(0, 0)], [(1, 0), (0, 0)]], 0),
        ([[(0, 0.1)], [(0, 0.2)]], Fraction(3, 10)),
    ],
    ids=["paper", "zeros", "revisit", "all zero", "decimals"],
)  # fmt: skip
def test_known_optima(jobs, optimum):
    shop = sb.JobShop(jobs)
    assert enumerated_optimum(shop) == optimum
    for name in sb.list_heuristics(shop):
        assert sb.search(shop, name, iterations=20).objective == optimum
    for name in sb.list_formulations(shop):
        assert solve_bare(shop, name).bound == optimum
    assert sb.solve(shop).bound == optimum


@pytest.mark.parametrize(
    ("jobs", "message"),
    [
        ([], "jobs is empty"),
        ([[(0, 1)], []], "job 1 has no operations"),
        ([[(0, 1), (1, -2)]], "duration of job 0, operation 1 must not be negative"),
        ([[(-1, 2)]], "machine of job 0, operation 0 must not be negative"),
        ([[(0.5, 2)]], "must be a whole number"),
        ([[(10**9, 2)]], "must be at most"),
        ([[(0, float("nan"))]], "must be finite"),
        ([[(0, True)]], "must be a number"),
        ([[(0, 1, 2)]], "job 0, operation 0 .* must have 2 entries"),
        ([[(0, 2**53), (0, 1)]], "exceeds the limit"),
        ([[(0, 1 / 3), (0, 1000)]], "round the decimals"),
    ],
)
def test_bad_data_name_their_cause(jobs, message):
    with pytest.raises(sb.InputError, match=message):
        sb.JobShop(jobs)


def test_arrays_and_whole_floats_are_plain_integers():
    assert sb.JobShop(np.array([[[0, 3], [1, 2.0]]])).jobs == (((0, 3), (1, 2)),)


def test_labels_and_decimals_reach_the_table():
    shop = sb.JobShop([[("saw", 1.5), ("lathe", 0.25)]], job_names=["axle"])
    result = sb.solve(shop)

    assert (result.objective, f"{result.objective}", f"{result.objective:.1f}") == (
        1.75,
        "1.75",
        "1.8",
    )
    assert result.solution.to_frame().to_numpy().tolist() == [
        ["axle", 0, "saw", 0, 1.5, 1.5],
        ["axle", 1, "lathe", 1.5, 0.25, 1.75],
    ]
    assert sb.from_dict(shop.to_dict()) == shop


def test_the_checker_lists_every_violation():
    shop = sb.JobShop([[(0, 9), (1, 2)], [(0, 1), (1, 0)], [(0, 1)]])
    with pytest.raises(sb.InvalidSolutionError) as caught:
        sb.check(shop, {"starts": [[-1, 7], [2, 8], [5]]})
    assert caught.value.violations == [
        "job 0 (operation 0) starts at -1, before time 0",
        "job 0 (operation 1) starts at 7, before operation 0 ends at 8",
        "on machine 0, job 1 (operation 0) starts at 2 and overlaps job 0 (operation 0), which ends at 8",
        "on machine 0, job 2 (operation 0) starts at 5 and overlaps job 0 (operation 0), which ends at 8",
    ]  # fmt: skip


@pytest.mark.parametrize("starts", [[[0, 3]], [[0], [3]], [[0, 3], [3], [9]]])
def test_the_checker_refuses_a_schedule_of_another_shape(starts):
    with pytest.raises(sb.InvalidSolutionError, match="has"):
        sb.check(sb.JobShop([[(0, 3), (1, 2)], [(0, 1)]]), {"starts": starts})
