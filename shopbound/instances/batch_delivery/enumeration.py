"""Brute force for tiny instances: the yardstick for every model, bound and search."""

from collections.abc import Iterator
from itertools import permutations

from shopbound.instances.batch_delivery.instance import BatchDelivery
from shopbound.instances.batch_delivery.solution import DeliveryPlan


def enumerate_plans(data: BatchDelivery) -> Iterator[DeliveryPlan]:
    """Every sequence, with every way to split each customer's jobs into batches."""
    for batches in _partitions(data, data.num_jobs):
        for sequence in permutations(range(data.num_jobs)):
            yield DeliveryPlan(data, sequence, batches)


def _partitions(data: BatchDelivery, count: int) -> Iterator[list[list[int]]]:
    if count == 0:
        yield []
        return
    job = count - 1
    for batches in _partitions(data, job):
        yield [*batches, [job]]
        for joined in batches:
            if data.customer[joined[0]] == data.customer[job]:
                yield [[*batch, job] if batch is joined else batch for batch in batches]
