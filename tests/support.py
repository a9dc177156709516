"""Tiny instances with their enumerated optima, and the parameters of the all-problem tests."""

from functools import cache

import pytest

import shopbound as sb
from shopbound.instances.problems import definition, enumerated_optimum

every_problem = pytest.mark.parametrize("problem", sb.list_problems())


def every(list_names):
    """Run a test on each ``problem`` with each ``name`` that ``list_names`` gives for it."""
    cases = [(problem, name) for problem in sb.list_problems() for name in list_names(problem)]
    return pytest.mark.parametrize(("problem", "name"), cases)


@cache
def _tiny(problem, seed):
    instance = definition(problem).tiny(seed)
    return instance, enumerated_optimum(instance)


def tiny_instances(problem, count, first=0):
    """Pairs of an instance and its optimum."""
    return [_tiny(problem, seed) for seed in range(first, first + count)]


def assert_proved(result, optimum):
    assert (result.status, result.objective, result.bound) == ("optimal", optimum, optimum), result
    assert sb.check(result.instance, result.solution) == optimum
