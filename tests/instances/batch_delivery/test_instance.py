from fractions import Fraction

import pytest

import shopbound as sb
from shopbound.instances.batch_delivery import BatchDelivery, DeliveryPlan

FIELDS = {
    "processing": [2, 3, 1],
    "release": [0, 0, 6],
    "weight": [1, 4, 2],
    "customer": [0, 1, 0],
    "delivery_cost": [10, 7],
}


def test_an_interleaved_batch_leaves_with_its_last_job():
    data = BatchDelivery(**FIELDS)
    plan = DeliveryPlan(data, [0, 1, 2], [[1], [2, 0]])
    assert sb.check(data, plan) == 4 * 5 + 7 + 3 * 7 + 10
    assert plan.to_frame().departure.tolist() == [7, 5, 7]


def test_names_and_decimals_survive():
    data = BatchDelivery(
        [0.1, 0.2], [0, 0], [0.5, 1], ["Bo", "Al"], {"Al": 0.125, "Bo": 1}, job_names=["x", "y"]
    )
    plan = DeliveryPlan(data, [0, 1], [[0], [1]])
    assert sb.check(data, plan) == Fraction("1.475")
    assert plan.to_frame()[["job", "customer"]].to_numpy().tolist() == [["x", "Bo"], ["y", "Al"]]
    assert sb.from_dict(data.to_dict()) == data


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"release": [0, 0]}, "job 2 has no release"),
        ({"weight": [1, 1, 1, 1]}, "weight has 4 entries.*job 3 has no processing"),
        ({"processing": [2, -3, 1]}, "processing of job 1 must not be negative"),
        ({"release": [0, 0, -1]}, "release of job 2 must not be negative"),
        ({"customer": [0, 2, 0]}, "customer of job 1 is 2, but the last is 1"),
        ({"customer": ["a", "b", "a"]}, "customer of job 0.*customer_names"),
        ({"customer": ["a", "c", "a"], "customer_names": ["a", "b"]}, "job 1: unknown customer"),
        ({"delivery_cost": [1, -1]}, "delivery_cost of customer 1"),
        ({"weight": [1, 2**52, 1]}, "exceeds the limit"),
    ],
)
def test_bad_data_name_the_field_and_the_job(change, message):
    with pytest.raises(sb.InputError, match=message):
        BatchDelivery(**{**FIELDS, **change})


def test_the_checker_lists_every_violation():
    with pytest.raises(sb.InvalidSolutionError) as caught:
        sb.check(BatchDelivery(**FIELDS), {"sequence": [0, 0, 2], "batches": [[0, 1], [], [5]]})
    assert caught.value.violations == [
        "job 0 stands 2 times in the sequence",
        "job 1 is missing from the sequence",
        "job 5 in the batches does not exist",
        "job 2 is missing from the batches",
        "batch 0 mixes the customers 0 and 1",
        "batch 1 is empty",
    ]


@pytest.mark.parametrize(("cost_class", "low", "high"), [("A", 1001, 10000), ("B", 1, 1000)])
def test_the_generator_follows_the_paper(cost_class, low, high):
    data = sb.generate("batch_delivery", jobs=40, customers=10, cost_class=cost_class)
    ratio = list(map(Fraction, data.processing, data.weight))
    jobs = list(zip(ratio, data.release, strict=True))
    assert all(r <= s for x, r in jobs for y, s in jobs if x <= y)
    assert min(map(len, data.members)) >= 2
    assert low <= min(data.delivery_cost) <= max(data.delivery_cost) <= high
