"""An instance as arrays for compiled code, the cost of a sequence, and a first sequence."""

from typing import NamedTuple, cast

import numpy as np

from shopbound.instances.family_setups import FamilySetups, SetupSequence
from shopbound.runtime.compiled import Ints, kernel

NO_LIMIT = cast(int, np.int64(1 << 62))  # Numba would compile a callee anew for a plain constant.


class Jobs(NamedTuple):
    """The last row of ``change`` has the initial setups."""

    duration: Ints
    due: Ints
    family: Ints
    change: Ints
    rate: Ints


def job_arrays(data: FamilySetups) -> Jobs:
    columns = data.duration, data.due_tick, data.family, data.change, data.rate
    return Jobs(*(np.array(values, np.int64) for values in columns))


@kernel
def tardiness(jobs: Jobs, order: Ints, limit: int) -> int:
    """The cost of a sequence, or some value above ``limit`` if it is higher; O(n)."""
    time = cost = 0
    last = len(jobs.change) - 1
    for job in order:
        time += jobs.change[last, jobs.family[job]] + jobs.duration[job]
        cost, last = cost + jobs.rate[job] * max(0, time - jobs.due[job]), jobs.family[job]
        if cost > limit:
            break
    return cost


def cost_of(solution: SetupSequence) -> int:
    """The cost of a sequence."""
    return sum(solution.instance.rate[visit.job] * visit.tardiness for visit in solution.visits())


def greedy_sequence(data: FamilySetups) -> SetupSequence:
    """The best of a few cuts of the due-date order into rounds that visit each family once."""
    by_due = sorted(range(data.num_jobs), key=data.due_tick.__getitem__)

    def in_rounds(length: int) -> SetupSequence:
        order: list[int] = []
        for first in range(0, data.num_jobs, length):
            runs: dict[int, list[int]] = {data.family[order[-1]]: []} if order else {}
            for job in by_due[first : first + length]:
                runs.setdefault(data.family[job], []).append(job)
            order += [job for run in runs.values() for job in run]
        return SetupSequence(data, order)

    lengths = [4**power for power in range(6) if 4**power < data.num_jobs]
    return min(map(in_rounds, [*lengths, data.num_jobs]), key=cost_of)
