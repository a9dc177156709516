"""The descent over exchanges, against the checker's cost of every neighbour."""

import random
from itertools import combinations

import numpy as np
import pytest

import shopbound as sb
from shopbound.heuristics.family_setups.arrays import NO_LIMIT, job_arrays
from shopbound.heuristics.family_setups.exchanges import _descend, new_profile
from shopbound.instances.family_setups import FamilySetups, SetupSequence


def each_job_a_family(seed, jobs, stretch=1):
    rng = random.Random(seed)

    def draws(least, most):
        return [rng.randint(least * stretch, most * stretch) for _ in range(jobs)]

    setup = [[time * (f != g) for g, time in enumerate(draws(0, 20))] for f in range(jobs)]
    weight = rng.choices(range(5), k=jobs)
    return FamilySetups(draws(0, 9), draws(-5, 60), range(jobs), setup, draws(0, 9), weight=weight)


def neighbours(order):
    for a, b, c in combinations(range(len(order) + 1), 3):
        yield order[:a] + order[b:c] + order[a:b] + order[c:]
    for a, b in combinations(range(len(order)), 2):
        yield [*order[:a], order[b], *order[a + 1 : b], order[a], *order[b + 1 :]]


@pytest.mark.parametrize("stretch", [1, 10**11])
def test_without_a_limit_on_setups_no_neighbour_is_better(stretch):
    for seed in range(40):
        data = each_job_a_family(seed, 2 + seed % 7, stretch)
        jobs, order = job_arrays(data), np.arange(data.num_jobs)
        cost = _descend(jobs, new_profile(jobs), order, NO_LIMIT, 0)
        assert cost == sb.check(data, SetupSequence(data, order.tolist()))
        for other in neighbours(order.tolist()):
            assert cost <= sb.check(data, SetupSequence(data, other))


def test_one_iteration_of_the_default_search_finds_the_optimum_of_twelve_jobs():
    for seed in range(5):
        data = each_job_a_family(seed, 12)
        assert sb.search(data, iterations=1).objective == sb.bound(data, "subsets", None).bound
