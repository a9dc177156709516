"""Brute force for tiny instances, with no dominance rule."""

from collections.abc import Iterator
from functools import cache
from itertools import accumulate, permutations, product

from shopbound.instances.parallel_machines.instance import ParallelMachines
from shopbound.instances.parallel_machines.solution import MachineSequences


def enumerate_sequences(shop: ParallelMachines) -> Iterator[MachineSequences]:
    """Every assignment of jobs to machines, each machine in the best of all its orders."""

    @cache
    def best_order(machine: int, jobs: tuple[int, ...]) -> tuple[int, ...]:
        return min(
            permutations(jobs),
            key=lambda order: sum(
                shop.tardiness_weight[job] * max(0, end - shop.due[job])
                + shop.earliness_weight[job] * max(0, shop.due[job] - end)
                for job, end in zip(
                    order, accumulate(shop.times[machine][job] for job in order), strict=True
                )
            ),
        )

    machines = range(shop.num_machines)
    for chosen in product(machines, repeat=shop.num_jobs):
        shares = (tuple(job for job, k in enumerate(chosen) if k == each) for each in machines)
        yield MachineSequences(shop, map(best_order, machines, shares))
