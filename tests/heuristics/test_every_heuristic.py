"""What every heuristic of every problem must do."""

import pytest

import shopbound as sb
from tests.support import every, every_problem, tiny_instances

every_heuristic = every(sb.list_heuristics)


@every_heuristic
def test_it_returns_a_checked_solution_and_a_valid_bound(problem, name):
    for instance, optimum in tiny_instances(problem, 20):
        result = sb.search(instance, name, iterations=2)
        assert result.bound <= optimum <= result.objective == sb.check(instance, result.solution)


@every_heuristic
def test_a_seed_and_an_iteration_limit_fix_the_solution_on_any_number_of_threads(problem, name):
    instance = sb.generate(problem, seed=3)
    runs = [sb.search(instance, name, iterations=6, seed=5, threads=count) for count in (1, 2, 3)]
    assert runs[0].solution == runs[1].solution == runs[2].solution


@every_heuristic
def test_a_large_instance_gets_a_checked_solution(problem, name):
    size = {"linear_arrangement": {"nodes": 300}, "flow_line": {"jobs": 100}}
    instance = sb.generate(problem, **size.get(problem, {"jobs": 1000}))
    for time_limit in (0.25, 1, 4, 16):  # How soon the first one comes depends on the machine.
        result = sb.search(instance, name, time_limit=time_limit, threads=1)
        if result.solution is not None:
            break
    assert result.bound <= result.objective == sb.check(instance, result.solution)


@every_heuristic
def test_an_unknown_parameter_is_refused(problem, name):
    with pytest.raises(sb.InputError, match="colour"):
        sb.search(sb.generate(problem), name, colour=1)


@every_problem
def test_the_default_finds_the_optimum_of_tiny_instances(problem):
    for instance, optimum in tiny_instances(problem, 20):
        assert sb.search(instance, iterations=50).objective == optimum
