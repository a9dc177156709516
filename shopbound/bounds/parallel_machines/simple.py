"""A bound that needs no time grid."""

from fractions import Fraction

from shopbound.heuristics.parallel_machines.arrays import in_ticks
from shopbound.instances.parallel_machines import ParallelMachines


def completion_bound(shop: ParallelMachines) -> int:
    """Bound the tardiness of some jobs by their lateness, in O(n m + n log n).

    On m identical machines, any set of jobs has a weighted completion time of at least
    ``sum(w * (ahead / m + p * (m + 1) / (2 * m)))``, where ``ahead`` is the set's work before a
    job in the order of p / w (Eastman, Even and Isaacs 1964). Each job takes its shortest time,
    and joins the set if it adds more there than the tardiness that it has alone.
    """
    jobs, machines = in_ticks(shop), shop.num_machines
    columns = jobs.time.min(axis=0).tolist(), jobs.late.tolist(), jobs.due.tolist()
    weighted = [job for job in zip(*columns, strict=True) if job[1]]
    total = ahead = 0  # The total is kept times 2 m, so that it is whole.
    for time, weight, due in sorted(weighted, key=lambda job: Fraction(job[0], job[1])):
        alone = 2 * machines * max(0, time - due)
        together = 2 * ahead + (machines + 1) * time - 2 * machines * due
        total += weight * max(alone, together)
        ahead += time if together > alone else 0
    return -(-total // (2 * machines))
