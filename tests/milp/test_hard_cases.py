"""Models with odd numbers or odd rows, on which a bound could easily be false."""

import math
from fractions import Fraction
from itertools import combinations

import numpy as np
import pyomo.environ as pyo
import pytest

import shopbound as sb
from benchmarks.milps import random_checks
from shopbound.milp.board import ModelBoard
from shopbound.milp.cliques import clique_bounds
from shopbound.milp.sources import stated
from shopbound.milp.structure.shops import shop_of
from shopbound.milp.structure.structure import structure_of
from shopbound.milp.structure.translation import translation_of
from shopbound.milp.units import units_of
from shopbound.runtime.control import Control
from shopbound.warmstart.tightening import tighten, tightened

ALONE = {"warm_start": False, "bounds": False, "threads": 1, "time_limit": 60}


def new_model(times, binaries=0):
    model = pyo.ConcreteModel()
    model.t = pyo.Var(range(times), bounds=(0, None))
    model.y = pyo.Var(range(binaries), domain=pyo.Binary)
    model.rows = pyo.ConstraintList()
    return model


def keep_apart(model, a, b, forth, back, binary, big_m=1000):
    model.rows.add(model.t[b] >= model.t[a] + forth - big_m * (1 - model.y[binary]))
    model.rows.add(model.t[a] >= model.t[b] + back - big_m * model.y[binary])


def two_machine_flow_shop(first, second, big_m):
    """Job j has the starts t[2 j] and t[2 j + 1]; the last time is the makespan."""
    count = len(first)
    model = new_model(2 * count + 1, count * (count - 1))
    for j in range(count):
        model.rows.add(model.t[2 * j + 1] >= model.t[2 * j] + first[j])
        model.rows.add(model.t[2 * count] >= model.t[2 * j + 1] + second[j])
    for n, (i, j) in enumerate(combinations(range(count), 2)):
        for k, p in enumerate((first, second)):
            keep_apart(model, 2 * i + k, 2 * j + k, p[i], p[j], 2 * n + k, big_m)
    model.cost = pyo.Objective(expr=model.t[2 * count])
    return model


def point_of(statement, values):
    return np.array([values.get(name, 0) for name in statement.column_names], float)


def test_two_disjunctions_on_one_pair_may_choose_opposite_orders():
    model = new_model(3, 2)
    keep_apart(model, 0, 1, 5, 0, binary=0)
    keep_apart(model, 0, 1, 0, 5, binary=1)
    for task in 0, 1:
        model.rows.add(model.t[2] >= model.t[task] + 5)
    model.cost = pyo.Objective(expr=model.t[2])
    statement = stated(model)
    together = point_of(statement, {"t[2]": 5, "y[1]": 1})
    assert statement.program.admits(together)
    structure = structure_of(statement.program)
    assert max(clique_bounds(structure)) == 5
    assert tighten(structure, 5).admits(together)


@pytest.mark.parametrize(("penalty", "origin"), [(1e9, 0), (1, 10**8)])
def test_large_numbers_do_not_blur_the_gap(penalty, origin):
    model = new_model(3)
    model.rows.add(0.7 * model.t[0] + 0.3 * model.t[1] + model.t[2] >= 7)
    model.cost = pyo.Objective(expr=model.t[0] + model.t[1] + penalty * model.t[2])
    statement = stated(model)
    units = units_of(statement.program, statement.factor)
    assert not units.is_whole
    board = ModelBoard(units, ~units.program.integer, "highs", Control(), None)
    assert board.enter_as_it_is(point_of(statement, {"t[0]": origin + 30}), "test")
    board.prove_roughly(origin + 7, "test")
    assert not board.closed
    assert board.would_improve(origin + 29)
    assert board.target > origin + 29
    board.prove_roughly(origin + 30 - 1e-7, "test")
    assert board.closed


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_an_optimum_that_is_not_whole_meets_itself_as_a_cutoff(sense):
    model = new_model(2)
    model.rows.add(3 * model.t[0] + model.t[1] >= 2)
    model.cost = pyo.Objective(expr=int(sense) * (model.t[0] + model.t[1]), sense=sense)
    optimum = int(sense) * Fraction(2, 3)
    result = sb.solve(model, cutoff=optimum, **ALONE)
    assert (result.status, result.objective) == ("optimal", optimum)


@pytest.mark.parametrize("far", [1e17, 1e19])
def test_a_huge_bound_does_not_swallow_the_cutoff(far):
    model = new_model(3, 1)
    keep_apart(model, 0, 1, 2, 3, binary=0)
    model.t[2].setlb(-far)
    model.rows.add(model.t[2] >= model.t[0] + model.t[1] + 3)
    model.rows.add(model.t[2] + model.t[0] + model.t[1] >= 1)
    model.cost = pyo.Objective(expr=model.t[2])
    statement = stated(model)
    best = point_of(statement, {"t[1]": 2, "t[2]": 5, "y[0]": 1})
    assert tighten(structure_of(statement.program), 5).admits(best)


@pytest.mark.parametrize("big_m", [1e9, 1e11, 1e13])
def test_a_huge_big_m_is_cut_without_a_rounding_error(big_m):
    model = new_model(2, 1)
    keep_apart(model, 0, 1, 2, 3, 0, big_m)
    model.cost = pyo.Objective(expr=-model.t[0])
    for latest in 20.1, 20.3, 20.7, 20.9:
        model.t.setub(latest)
        statement = stated(model)
        tight = tighten(structure_of(statement.program), math.inf)
        assert np.abs(tight.rows.values).max() < 30
        assert tight.admits(point_of(statement, {"t[0]": latest}))


def test_decimals_that_a_huge_big_m_has_blurred_are_not_taken_as_whole_steps():
    for big_m, is_whole in (1e6, True), (1e10, False):
        statement = stated(two_machine_flow_shop([1.1, 2.3], [4.7, 3.3], big_m))
        assert units_of(statement.program, statement.factor).is_whole == is_whole


@pytest.mark.parametrize("unit", [1e16, 1e19])
def test_a_shop_whose_numbers_are_too_large_is_left_out(unit):
    model = two_machine_flow_shop([unit, 2 * unit], [4 * unit, 3 * unit], 16 * unit)
    structure = structure_of(stated(model).program)
    assert len(structure.machines) == 2
    assert shop_of(structure) is None


def test_a_row_whose_weights_overflow_does_not_reach_the_engine():
    model = new_model(3, 5)
    keep_apart(model, 0, 1, 2, 3, binary=0)
    y = model.y
    model.rows.add(4e15 * (y[1] + y[2] + y[3]) + 0.0001 * y[4] <= 6e15)
    model.cost = pyo.Objective(expr=model.t[0] + model.t[1])
    assert translation_of(structure_of(stated(model).program)) is None


@pytest.mark.parametrize("columns", [0, 1])
def test_a_model_without_rows(columns):
    model = new_model(0, columns)
    model.cost = pyo.Objective(expr=3 - sum(model.y.values()))
    result = sb.solve(model, threads=1, time_limit=60)
    assert (result.status, result.objective) == ("optimal", 3 - columns)


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_a_cutoff_at_an_irrational_optimum_is_met(solver):
    """The times are multiples of the root of 2, which lie within 1e-7 of a grid of 8119 ticks."""
    statement = random_checks.case(30693)
    optimum = statement.factor * random_checks.optimum_of(statement.program)
    assert structure_of(statement.program).steps == 8119
    assert tightened(statement, optimum) is not None
    result = sb.solve(statement, solver=solver, cutoff=optimum - 1e-8, time_limit=30)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(optimum, abs=1e-6)
