import pytest

import shopbound as sb
from shopbound.instances.batch_delivery import BatchDelivery
from shopbound.instances.problems import enumerated_optimum
from tests.support import assert_proved, solve_bare

# The examples of Jacob (2014).
FIVE = BatchDelivery(
    [15, 30, 150, 20, 70], [0, 40, 80, 10, 70], [5, 6, 18, 5, 10], [0, 0, 0, 1, 1], [2000, 1800]
)
TEN = BatchDelivery(
    [1, 11, 10, 25, 19, 48, 36, 23, 44, 51],
    [5, 10, 11, 20, 44, 52, 58, 58, 75, 85],
    [6, 8, 3, 6, 3, 7, 4, 2, 3, 2],
    [1, 1, 0, 1, 0, 1, 2, 2, 2, 1],
    [2460, 2993, 6529],
)
INTERLEAVED = BatchDelivery([2, 2, 2, 2], [0, 2, 4, 6], [1, 1, 1, 1], [0, 1, 0, 1], [50, 50])
INSTANT_JOBS = BatchDelivery([10, 0, 0], [0, 5, 5], [3, 4, 4], [0, 1, 1], [0, 0])


@pytest.mark.parametrize("name", sb.list_formulations("batch_delivery"))
@pytest.mark.parametrize("data", [INTERLEAVED, INSTANT_JOBS])
def test_the_bare_model_agrees_with_enumeration(data, name, solver):
    result = solve_bare(data, name, solver)
    assert_proved(result, enumerated_optimum(data))


def test_interleaving_pays():
    assert sb.solve(INTERLEAVED).solution.sequence == (0, 1, 2, 3)


def test_the_examples_of_the_paper():
    assert_proved(sb.solve(FIVE), 13890)
    assert_proved(sb.solve(TEN), 19949)
    assert_proved(solve_bare(TEN, "tight"), 19949)


@pytest.mark.parametrize("cost_class", ["A", "B"])
def test_tight_closes_most_of_the_gap(cost_class):
    data = sb.generate("batch_delivery", cost_class=cost_class)
    optimum = sb.solve(data).objective
    weak, tight = (sb.relax(data, name).bound for name in ("jacob_symmetry", "tight"))
    assert 0.75 <= (tight - weak) / (optimum - weak) <= 1 + 1e-6
