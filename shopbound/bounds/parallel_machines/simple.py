"""A bound that needs no time grid."""

from fractions import Fraction

from shopbound.heuristics.parallel_machines.arrays import in_ticks
from shopbound.instances.parallel_machines import ParallelMachines

_Job = tuple[int, int, int]  # Time, weight and due date.
_SWEEPS = 4


def completion_bound(shop: ParallelMachines) -> int:
    """Bound the tardiness of some jobs by their lateness, in O(n m + n log n).

    On m identical machines, any set of jobs has a weighted completion time of at least
    ``sum(w * (ahead / m + p * (m + 1) / (2 * m)))``, where ``ahead`` is the set's work before a
    job in the order of p / w (Eastman, Even and Isaacs 1964). Each job takes its shortest time,
    and those outside the set count with the tardiness that they have alone. The set begins with
    all jobs, and a few sweeps drop those that lower the bound.
    """
    jobs, machines = in_ticks(shop), shop.num_machines
    columns = jobs.time.min(axis=0).tolist(), jobs.late.tolist(), jobs.due.tolist()
    members = [job for job in zip(*columns, strict=True) if job[1]]
    members.sort(key=lambda job: Fraction(job[0], job[1]))
    alone = sum(weight * max(0, time - due) for time, weight, due in members)
    for _ in range(_SWEEPS):
        members, surplus = _sweep(members, machines)
    return alone + max(0, -(-surplus // (2 * machines)))


def _sweep(members: list[_Job], machines: int) -> tuple[list[_Job], int]:
    """The members worth keeping, and 2 m times what they cost together more than alone."""
    kept, surplus, ahead = [], 0, 0
    behind = sum(weight for _, weight, _ in members)
    for time, weight, due in members:
        behind -= weight
        own = weight * (2 * ahead + (machines + 1) * time - 2 * machines * max(time, due))
        if own + 2 * time * behind > 0:
            kept.append((time, weight, due))
            surplus, ahead = surplus + own, ahead + time
    return kept, surplus
