import pytest

import shopbound as sb
from shopbound.instances.family_setups import FamilySetups
from tests.support import assert_proved, solve_bare

# The examples of Jacob (2014).
A = FamilySetups(
    [1, 2, 4, 2, 4, 3, 2], [2, 7, 18, 11, 8, 15, 3], [0, 1, 0, 1, 1, 0, 1], [[0, 1], [2, 0]]
)
B = FamilySetups(
    [1, 2, 3, 2, 1, 2, 1], [4, 0, 2, 12, 4, 5, 13], [0, 1, 1, 0, 1, 1, 0], [[0, 2], [1, 0]]
)
# Family 0 is a short cut between any two others, but its one job takes no time and serves once.
SHORT_CUT = FamilySetups(
    [0, 1, 1, 1],
    [99, 0, 0, 0],
    [0, 1, 2, 3],
    [[0, 0, 0, 0], [0, 0, 9, 9], [0, 9, 0, 9], [0, 9, 9, 0]],
)

every_formulation = pytest.mark.parametrize("name", sb.list_formulations("family_setups"))


@every_formulation
@pytest.mark.parametrize(("data", "optimum"), [(A, 9), (B, 14), (SHORT_CUT, 1 + 2 + 12)])
def test_the_bare_model_finds_the_optimum(data, optimum, name, solver):
    assert_proved(solve_bare(data, name, solver), optimum)


@every_formulation
@pytest.mark.parametrize("cutoff", [0, 13])
def test_the_bare_model_refutes_a_low_cutoff(name, solver, cutoff):
    result = solve_bare(B, name, solver, cutoff=cutoff)
    assert result.status == "infeasible"


def test_one_run_per_setup_closes_most_of_the_gap():
    data = FamilySetups([2, 3, 1, 2, 3, 1], [4, 2, 6, 3, 5, 1], [0, 1] * 3, [[0, 8], [9, 0]])
    optimum = sb.solve(data).objective
    path_alone = sb.formulation(data, "tight").without("once_per_setup")
    weak, path, tight = (sb.relax(data, f).bound for f in ("chantaravarapan", path_alone, "tight"))
    assert path + 1 < tight <= optimum + 1e-6
    assert tight - weak >= 0.75 * (optimum - weak)
