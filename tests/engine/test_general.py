"""The general engine, each propagator alone and all together, against enumeration."""

from itertools import product

import numpy as np
import pytest

from shopbound.engine.general.builder import Builder
from shopbound.engine.general.model import ALWAYS, Model, Sum
from shopbound.engine.general.solver import Solver, Verdict
from shopbound.engine.general.state import SHIFT, VIEW

TIMES, BOOLEANS, LATEST = 3, 7, 6
FIRST = 1 + TIMES
POINTS = np.array(list(product([0], *[range(LATEST + 1)] * TIMES, *[[0, 1]] * BOOLEANS)))


def random_model(seed, kinds, unit):
    rng = np.random.default_rng(seed)

    def conditions(count):
        return 2 * (FIRST + rng.choice(BOOLEANS, count, replace=False)) + rng.integers(
            2, size=count
        )

    count = 16 * ("differences" in kinds)
    ends = np.array([rng.choice(FIRST, 2, replace=False) for _ in range(count)], int).reshape(-1, 2)
    condition = np.array([conditions(1)[0] if n else ALWAYS for n in range(count)], int)
    clauses = [conditions(3).tolist() for _ in range(18 // len(kinds) * ("clauses" in kinds))]
    rows = []
    for _ in range(6 // len(kinds) * ("rows" in kinds)):
        views = np.append(conditions(4), [2, 5] if rng.random() < 0.5 else []).astype(int)
        weights = np.append(unit * rng.integers(1, 5, 4), [1, 1])[: len(views)]
        rows.append(
            (Sum(views, weights), unit * int(3 - (weights[:4] // unit) @ (views[:4] & 1) / 2))
        )
    is_negated = rng.integers(2, size=TIMES) * (unit == 1)  # Else it would branch tick by tick.
    views = np.append(2 * np.arange(1, FIRST) + is_negated, conditions(4))
    weights = rng.integers(1, 5, len(views)) * np.where(views < 2 * FIRST, 1, unit)
    upper = np.array([0, *[LATEST * unit] * TIMES, *[1] * BOOLEANS])
    lengths = unit * rng.integers(-3, 4, count)
    decisions = np.arange(FIRST, len(upper))
    return Model(
        0 * upper, upper, decisions, *ends.T, lengths, condition, clauses, rows, Sum(views, weights)
    )


def solutions(model, unit):
    """All solutions on the grid of the unit, as the value of each view."""
    points = POINTS * np.where(np.arange(POINTS.shape[1]) < FIRST, unit, 1)
    views = np.stack([points, -points], axis=2).reshape(len(points), -1)
    holds = views > -(np.arange(views.shape[1]) & 1)
    is_met = points[:, model.head] >= points[:, model.tail] + model.length
    is_solution = (is_met | ~holds[:, model.condition]).all(axis=1)
    for clause in model.clauses:
        is_solution &= holds[:, clause].any(axis=1)
    for row, capacity in model.rows:
        is_solution &= views[:, row.views] @ row.weights <= capacity
    return views[is_solution]


def nogoods(solver):
    state = solver._state
    stored = state.clauses[state.at[0].permanent : state.at[0].clauses]
    return [state.literals[each.first : each.first + each.length] for each in stored]


@pytest.mark.parametrize("unit", [1, 10**8])
@pytest.mark.parametrize(
    "kinds",
    [["differences"], ["clauses"], ["rows"], ["differences", "clauses", "rows"]],
    ids="+".join,
)
def test_the_optimum_and_every_nogood_are_true(kinds, unit):
    learned = feasible = 0
    for seed in range(25 if unit == 1 else 50):
        model = random_model(seed, kinds, unit)
        views = solutions(model, unit)
        costs = views[:, model.objective.views] @ model.objective.weights
        solver, best = Solver(model, np.zeros(1, np.uint8), trail=4), None
        solver.start()
        while (verdict := solver.run(50)) is not Verdict.REFUTED:
            within = views[costs <= solver.limit]
            for nogood in nogoods(solver):
                assert (within[:, nogood & VIEW] >= nogood >> SHIFT).any(axis=1).all()
                learned += 1
            if verdict is Verdict.SOLVED:
                best = solver.cost()
                solver.tighten((best - 1) // unit * unit)
        assert (
            best is None if not len(costs) else -(-best // unit) * unit >= costs.min() > best - unit
        )
        feasible += best is not None
    assert learned > 10
    assert feasible > 5


def test_a_positive_cycle_is_refuted_at_once_however_wide_the_windows():
    upper, none = np.array([0, 2**35, 2**35, 1]), Sum(np.zeros(0, int), np.zeros(0, int))
    arcs = np.array([[1, 2], [2, 1], [1, 0], [6, ALWAYS]])
    solver = Solver(
        Model(0 * upper, upper, np.array([3]), *arcs, [], [], none), np.zeros(1, np.uint8)
    )
    solver.follow(np.ones(4, int))
    solver.start()
    assert (solver.run(10), solver.conflicts, solver.values()[3]) == (Verdict.SOLVED, 1, 0)
    solver.start(assumed=[6])
    assert solver.run(10) is Verdict.REFUTED


def test_a_descent_does_not_creep_over_a_wide_window():
    """The cost is 2b - a, with a <= b. The search puts a as late as the limit allows."""
    builder, gap = Builder(), 10**9
    a, b = builder.time(0, gap), builder.time(0, gap)
    builder.precede(a, b)
    model = builder.model([(2 * b.variable, 2), (2 * a.variable + 1, 1)])
    solver, costs = Solver(model, np.zeros(1, np.uint8)), []
    solver.start()
    while solver.run(100) is Verdict.SOLVED and len(costs) < 1000:
        costs.append(solver.cost())
        solver.aim_lower()
    assert costs[:2] == [gap, gap - 1]
    assert len(costs) < 200
    assert costs[-1] < gap / 2
