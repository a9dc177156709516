import numpy as np
import pytest

import shopbound as sb
from shopbound.heuristics.family_setups.arrays import job_arrays
from shopbound.heuristics.family_setups.moves import descend, relink
from shopbound.instances.family_setups import FamilySetups
from shopbound.runtime.streams import stream
from tests.support import GO_ON


def cost(data, order):
    return sb.check(data, {"sequence": order})


def insertions(order, job):
    others = [other for other in order if other != job]
    return [[*others[:k], job, *others[k:]] for k in range(len(others) + 1)]


@pytest.mark.parametrize("seed", range(5))
def test_neh_inserts_each_job_at_its_best_place(seed):
    data = sb.generate("family_setups", jobs=9, seed=seed)

    def partial_cost(order):
        columns = ([each[j] for j in order] for each in (data.processing, data.due, data.family))
        return cost(FamilySetups(*columns, data.setup), range(len(order)))

    order = []
    for job in sorted(range(9), key=data.due.__getitem__):
        order = min(insertions(order, job), key=partial_cost)
    assert list(sb.search(data, "neh").solution.sequence) == order


@pytest.mark.parametrize("first_improvement", [False, True])
def test_a_full_descent_ends_in_a_local_optimum(first_improvement):
    for seed in range(5):
        data, order = sb.generate("family_setups", seed=seed), np.arange(10)
        jobs, pool = job_arrays(data), order.copy()
        found = descend(jobs, order, 1.0, first_improvement, pool, stream(seed), GO_ON)
        neighbours = [moved for job in order for moved in insertions(order, job)]
        assert found == cost(data, order) == min(cost(data, moved) for moved in neighbours)


def test_relinking_meets_in_the_middle_and_keeps_the_best():
    gains = 0
    for seed in range(10):
        data, rng = sb.generate("family_setups", seed=seed), np.random.default_rng(seed)
        order, near, far = (rng.permutation(10) for _ in range(3))
        before = cost(data, order)
        after = relink(job_arrays(data), order, before, near, far, GO_ON)
        assert near.tolist() == far.tolist()
        assert cost(data, order) == after <= before
        gains += after < before
    assert gains
