"""A bound that needs no time grid."""

from shopbound.heuristics.parallel_machines.arrays import in_ticks
from shopbound.instances.parallel_machines import ParallelMachines

_Job = tuple[int, int, int]  # Time, weight and due date.
_CAPS, _SWEEPS = 5, 2
_EXACT_BITS = 110  # Enough to tell apart any two ratios of numbers up to 2^53.


def completion_bound(shop: ParallelMachines) -> int:
    """Bound the tardiness of some jobs by their lateness, in O(n m + n log n).

    On m identical machines, any set of jobs has a weighted completion time of at least
    ``sum(w * (ahead / m + p * (m + 1) / (2 * m)))``, where ``ahead`` is the set's work before a
    job in the order of p / w (Eastman, Even and Isaacs 1964). Each job takes its shortest time,
    and counts with the tardiness that it has alone for any part of its weight that the set does
    not use. A few caps on w / p are tried, since a dense job's earliness would lower the bound.
    """
    jobs, machines = in_ticks(shop), shop.num_machines
    columns = jobs.time.min(axis=0).tolist(), jobs.late.tolist(), jobs.due.tolist()
    ranked = [job for job in zip(*columns, strict=True) if job[0] and job[1]]
    ranked.sort(key=lambda job: (job[0] << _EXACT_BITS) // job[1])
    best = 0
    for cap_time, cap_weight, _ in ranked[:: 1 + len(ranked) // _CAPS]:
        members = [(p, min(w * cap_time, p * cap_weight), due) for p, w, due in ranked]
        for _ in range(_SWEEPS):
            members, surplus = _sweep(members, machines)
            best = max(best, -(-surplus // (2 * machines * cap_time)))
    return best + sum(weight * max(0, time - due) for time, weight, due in ranked)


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
