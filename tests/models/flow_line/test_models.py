"""The precedence models in the cases that simpler models get wrong."""

from itertools import islice

import pytest

import shopbound as sb
from shopbound.instances.flow_line import DEFINITION, FlowLine
from shopbound.solvers.compiler import compile_model
from tests.support import assert_proved, solve_bare, tiny_instances

DETOUR = [[0, 1, 50], [50, 0, 1], [50, 50, 0]]
CIRCLE = [[0, 9, 9], [9, 0, 0], [9, 0, 0]]


@pytest.mark.parametrize("name", ["precedence", "tight"])
@pytest.mark.parametrize(
    ("line", "optimum"),
    [
        pytest.param(FlowLine([1], [[1]] * 3, setup=[DETOUR]), 5, id="no triangle inequality"),
        pytest.param(FlowLine([1], [[1], [0], [0]], setup=[CIRCLE]), 10, id="circle of zeros"),
        pytest.param(FlowLine([1, 1], [[9, 1]], lag=[[-9, 0]]), 9, id="negative lag"),
        pytest.param(FlowLine([1, 1, 1], [[2, None, 3]], lag=[[4, 7, 7]]), 9, id="skipped stage"),
    ],
)
def test_awkward_cases(line, optimum, name, solver):
    assert_proved(solve_bare(line, name, solver), optimum)


def test_no_inequality_cuts_off_a_schedule():
    formulation = sb.formulation("flow_line", "tight")
    for line, _ in tiny_instances("flow_line", 30):
        built = compile_model(formulation.build(line), line.scale)
        for schedule in islice(DEFINITION.enumerate(line), 0, None, 7):
            formulation.encode(built.model, line, schedule)
            assert built.program.admits(built.point())


def test_the_loads_raise_the_relaxation():
    line = sb.generate("flow_line", jobs=8, stages=2, machines=1)
    assert sb.relax(line, "tight").bound > 1.5 * sb.relax(line, "precedence").bound
