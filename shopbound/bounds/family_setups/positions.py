"""A bound from the earliest end of each position, matched with the due dates in order.

The first k jobs take at least the k shortest times. They also come from at least so many families
as it takes of the largest to hold k jobs, and each new family needs a setup. All jobs get
the least weight.
"""

from typing import NamedTuple

import numpy as np

from shopbound.heuristics.family_setups.arrays import Jobs, job_arrays
from shopbound.instances.family_setups import FamilySetups
from shopbound.runtime.compiled import Ints, inlined, kernel


class Ranks(NamedTuple):
    """Sorted data, and scratch space.

    Attributes
    ----------
    entry, by_entry
        Each family's least setup from another, and the families in that order.
    left
        1 for each job that is still to do.
    tally, sizes
        The jobs left in each family; those of the families not set up for, the largest first.
    """

    by_duration: Ints
    by_due: Ints
    entry: Ints
    by_entry: Ints
    left: Ints
    tally: Ints
    sizes: Ints


def ranks_of(jobs: Jobs) -> Ranks:
    families = len(jobs.change) - 1
    others = ~np.eye(families, dtype=bool)
    entry = jobs.change[:-1].min(axis=0, where=others, initial=jobs.change.max())
    by_duration, by_due, by_entry = map(np.argsort, (jobs.duration, jobs.due, entry))
    scratch = np.ones_like(by_due), np.zeros_like(entry), np.zeros_like(entry)
    return Ranks(by_duration, by_due, entry, by_entry, *scratch)


def position_bound(data: FamilySetups) -> int:
    """The bound for the whole instance, in O(n log n + F²) for F families."""
    jobs = job_arrays(data)
    return remainder(jobs, ranks_of(jobs), 0, data.num_families)


@kernel
def remainder(jobs: Jobs, ranks: Ranks, time: int, last: int) -> int:
    """A bound on the tardiness of the jobs left, from ``time`` and the family ``last``."""
    _count_families(jobs, ranks, last)
    at_start = last == len(ranks.tally)
    room = 0 if at_start else ranks.tally[last]
    least_rate = 1 << 62
    bound = opened = next_entry = next_due = 0
    for job in ranks.by_duration:
        if not ranks.left[job]:
            continue
        if room == 0 and at_start and opened == 0:
            time += _least_first_setup(jobs)
        elif room == 0:
            while ranks.by_entry[next_entry] == last or not ranks.tally[ranks.by_entry[next_entry]]:
                next_entry += 1
            time, next_entry = time + ranks.entry[ranks.by_entry[next_entry]], next_entry + 1
        if room == 0:
            room, opened = ranks.sizes[opened], opened + 1
        while not ranks.left[ranks.by_due[next_due]]:
            next_due += 1
        least_rate = min(least_rate, jobs.rate[job])
        time, room = time + jobs.duration[job], room - 1
        bound, next_due = bound + max(0, time - jobs.due[ranks.by_due[next_due]]), next_due + 1
    return bound * least_rate


@inlined
def _count_families(jobs: Jobs, ranks: Ranks, last: int) -> None:
    for family in range(len(ranks.tally)):
        ranks.tally[family] = 0
    for job in range(len(ranks.left)):
        ranks.tally[jobs.family[job]] += ranks.left[job]
    filled = 0
    for family in range(len(ranks.tally)):
        if family != last and ranks.tally[family]:
            place, filled = filled, filled + 1
            while place and ranks.sizes[place - 1] < ranks.tally[family]:
                ranks.sizes[place], place = ranks.sizes[place - 1], place - 1
            ranks.sizes[place] = ranks.tally[family]


@inlined
def _least_first_setup(jobs: Jobs) -> int:
    least = 1 << 62
    for family in jobs.family:
        least = min(least, jobs.change[len(jobs.change) - 1, family])
    return least
