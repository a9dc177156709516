"""Brute force for tiny job shops: the yardstick for every model, bound and search."""

from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise, permutations, product

from shopbound.instances.job_shop.instance import JobShop
from shopbound.instances.job_shop.solution import Schedule
from shopbound.instances.values import Number

Operation = tuple[int, int]


def enumerate_schedules(shop: JobShop) -> Iterator[Schedule]:
    """Every semi-active schedule: one for each acyclic choice of an order on each machine."""
    duration = {
        (job, step): time
        for job, route in enumerate(shop.jobs)
        for step, (_, time) in enumerate(route)
    }
    visitors: dict[int, list[Operation]] = {}
    for (job, step), time in duration.items():
        if time > 0:
            visitors.setdefault(shop.jobs[job][step][0], []).append((job, step))

    for orders in product(*map(permutations, visitors.values())):
        earlier = {(job, step): [(job, step - 1)] if step else [] for job, step in duration}
        for order in orders:
            for first, second in pairwise(order):
                earlier[second].append(first)
        start: dict[Operation, Number] = {}
        try:
            for a in TopologicalSorter(earlier).static_order():
                start[a] = max((start[b] + duration[b] for b in earlier[a]), default=0)
        except CycleError:
            continue
        routes = enumerate(shop.jobs)
        yield Schedule(shop, [[start[j, step] for step in range(len(r))] for j, r in routes])
