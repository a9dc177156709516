"""What the data of every problem must do."""

import json
import pickle

import pytest

import shopbound as sb
from shopbound.instances.problems import definition
from tests.support import every_problem, tiny_instances


@every_problem
def test_json_gives_the_same_instance_and_solution_back(problem, tmp_path):
    for instance, _ in tiny_instances(problem, 20):
        solution = next(definition(problem).enumerate(instance))
        sb.write(instance, tmp_path / "instance.json")
        sb.write(solution, tmp_path / "solution.json")

        again = sb.read(tmp_path / "instance.json")

        assert again == instance == sb.from_dict(json.loads(json.dumps(instance.to_dict())))
        assert (again.name, again.fingerprint()) == (instance.name, instance.fingerprint())
        assert sb.read_solution(again, tmp_path / "solution.json") == solution
        assert pickle.loads(pickle.dumps(solution)) == solution


@every_problem
def test_the_optimum_is_whole_in_ticks(problem):
    for instance, optimum in tiny_instances(problem, 20):
        assert (optimum * instance.scale).denominator == 1


@every_problem
def test_a_generator_follows_its_seed(problem):
    assert sb.generate(problem, seed=1) == sb.generate(problem, seed=1)
    assert sb.generate(problem, seed=1) != sb.generate(problem, seed=2)


@every_problem
def test_unknown_fields_and_parameters_are_refused_by_name(problem):
    with pytest.raises(sb.InputError, match="'colour'"):
        sb.from_dict({**sb.generate(problem).to_dict(), "colour": 1})
    with pytest.raises(sb.InputError, match=r"'colour'.*seed"):
        sb.generate(problem, colour=1)


@every_problem
@pytest.mark.parametrize("junk", [None, "x", -1, 1e40, [], [[]], [None], ["x"], [[-1]], {"a": 1}])
def test_junk_in_any_field_gives_an_instance_or_our_error(problem, junk):
    refused = 0
    for instance, _ in tiny_instances(problem, 3):
        for field in instance.fields():
            try:
                sb.from_dict({**instance.to_dict(), field: junk})
            except sb.InputError:
                refused += 1
    assert refused
