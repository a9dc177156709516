"""An exact search over sets of processed jobs. A label's tag is its last family."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from shopbound.bounds.base import Prover
from shopbound.bounds.family_setups.lagrangian import relaxation
from shopbound.bounds.family_setups.positions import Ranks, ranks_of, remainder
from shopbound.bounds.frontier import (
    CEILING,
    COST,
    DONE,
    EXHAUSTED,
    FULL,
    MOST_JOBS,
    TAG,
    TIME,
    UNFINISHED,
    Frontier,
    Lateness,
    best_first,
    has,
    jobs_in,
    put,
    take,
)
from shopbound.heuristics.family_setups.arrays import Jobs
from shopbound.instances.family_setups import FamilySetups, SetupSequence
from shopbound.runtime.compiled import Floats, Ints, inlined, kernel
from shopbound.runtime.scheduler import Steps


class Guide(NamedTuple):
    """The Lagrangian table and its prices."""

    unit: int
    after: Floats
    price: Floats
    margin: float


def subset_bound(data: FamilySetups, prover: Prover[SetupSequence]) -> Steps:
    """The Lagrangian bound, and then, up to 62 jobs, the search."""
    paths = relaxation(data, prover)
    yield from paths.prove(prover)
    if data.num_jobs > MOST_JOBS:
        return
    jobs, ranks = paths.jobs, ranks_of(paths.jobs)
    ranks.by_duration[:] = np.lexsort((jobs.due, jobs.duration))
    guide = Guide(paths.tables.unit, paths.tables.after, paths.price, paths.margin(paths.price))
    urgent = np.zeros(data.num_families, np.int64)

    def solution(path: Ints) -> SetupSequence:
        sets = pairwise(path[:, DONE].tolist())
        return SetupSequence(data, [jobs_in(after ^ before)[0] for before, after in sets])

    yield from best_first(
        prover,
        data.num_jobs,
        data.num_families,
        lambda frontier, count: _advance(jobs, ranks, guide, urgent, frontier, count),
        solution,
    )


@kernel
def _advance(
    jobs: Jobs, ranks: Ranks, guide: Guide, urgent: Ints, frontier: Frontier, count: int
) -> int:
    for _ in range(count):
        label = take(frontier)
        if label == EXHAUSTED or frontier.label[label, DONE] == (1 << len(ranks.left)) - 1:
            return label
        _expand(jobs, ranks, guide, urgent, frontier, label)
        if frontier.state[FULL]:
            break
    return UNFINISHED


@inlined
def _expand(
    jobs: Jobs, ranks: Ranks, guide: Guide, urgent: Ints, frontier: Frontier, label: int
) -> None:
    """Append each job in turn, but for those that a rule of Emmons (1969) rules out.

    A job need not be next if another of its family is no longer, and due no later than the job is
    due or would end. The two could change places, which changes no setup.
    """
    done, last = frontier.label[label, DONE], frontier.label[label, TAG]
    left, prices = 0, 0.0
    for job in range(len(ranks.left)):
        ranks.left[job], urgent[jobs.family[job]] = not has(done, job), 1 << 62
        left, prices = left + ranks.left[job], prices + ranks.left[job] * guide.price[job]
    for job in ranks.by_duration:
        if has(done, job):
            continue
        family = jobs.family[job]
        time = frontier.label[label, TIME] + jobs.change[last, family] + jobs.duration[job]
        is_overtaken = urgent[family] <= max(time, jobs.due[job])
        urgent[family] = min(urgent[family], jobs.due[job])
        cost = frontier.label[label, COST] + max(0, time - jobs.due[job])
        relaxed = guide.after[time // guide.unit, job] + prices - guide.price[job] - guide.margin
        bound = cost + math.ceil(max(0.0, relaxed))
        if not is_overtaken and bound <= frontier.state[CEILING]:
            ranks.left[job] = 0
            bound = max(bound, cost + remainder(jobs, ranks, time, family))
            lateness = _lateness(jobs, ranks, left - 1, time)
            put(frontier, label, done | 1 << job, family, time, cost, bound, lateness)
            ranks.left[job] = 1


@inlined
def _lateness(jobs: Jobs, ranks: Ranks, left: int, time: int) -> Lateness:
    """A delay costs at most a tick for each job left, and that much for each that is overdue."""
    overdue = since = 0
    for job in ranks.by_due:
        if jobs.due[job] > time:
            break
        if ranks.left[job]:
            overdue, since = overdue + 1, jobs.due[job]
    return Lateness(left, overdue, since)
