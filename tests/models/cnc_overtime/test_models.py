"""The CNC formulations on the rules that are easy to get wrong."""

import pytest

import shopbound as sb
from shopbound.models.formulation import Scope
from shopbound.solvers.compiler import compile_model
from tests.cnc_cases import CASES, crowded
from tests.support import assert_proved, solve_bare

each_formulation = pytest.mark.parametrize("name", ["mchea", "tight"])


@each_formulation
@pytest.mark.parametrize("case", CASES)
def test_the_bare_model_finds_the_optimum(case, name, solver):
    instance, optimum = CASES[case]
    assert_proved(solve_bare(instance, name, solver), optimum)


@each_formulation
@pytest.mark.parametrize("heuristic", sb.list_heuristics("cnc_overtime"))
def test_every_heuristic_plan_is_a_complete_start(name, heuristic):
    for instance in [*map(crowded, range(4)), *(instance for instance, _ in CASES.values())]:
        result = sb.search(instance, heuristic, iterations=1)
        cost, formulation = int(result.objective * instance.scale), sb.formulation(instance, name)
        built = compile_model(formulation.build(instance, Scope(cost)), instance.scale)

        formulation.encode(built.model, instance, result.solution)

        assert built.program.admits(built.point())
        assert built.program.objective(built.point()) == pytest.approx(cost)


def test_tight_has_the_stronger_relaxation():
    instance = sb.generate("cnc_overtime", jobs=10, seed=1)
    assert sb.relax(instance, "tight").bound > sb.relax(instance, "mchea").bound + 1
