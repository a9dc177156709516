"""Simulated annealing that swaps jobs, and moves jobs and runs of one family."""

import math

import numpy as np

from shopbound.heuristics.base import Run
from shopbound.heuristics.family_setups.arrays import (
    NO_LIMIT,
    Jobs,
    cost_of,
    greedy_sequence,
    job_arrays,
    tardiness,
)
from shopbound.heuristics.single_machine import coolings, copy, move_block, somewhere, tolerance
from shopbound.instances.family_setups import FamilySetups, SetupSequence
from shopbound.runtime.compiled import Ints, inlined, kernel
from shopbound.runtime.scheduler import Steps
from shopbound.runtime.streams import Stream, below, uniform


def annealing(data: FamilySetups, run: Run[SetupSequence]) -> list[Steps]:
    """An iteration is one cooling; each goes on from the end of the one before."""
    jobs, start = job_arrays(data), greedy_sequence(data)
    typical_change = (data.horizon + 1) / data.num_jobs / 2

    def chain(index: int, rng: Stream) -> Steps:
        current, trial, best = (np.array(start.sequence, np.int64) for _ in range(3))
        cost = cost_of(start)
        run.report(cost, lambda: start, index)
        for cooling in coolings(data.num_jobs, typical_change, run.iterations):
            for batch in cooling:
                cost = anneal(jobs, current, trial, best, cost, *batch, rng)
                run.report(cost, lambda: SetupSequence(data, best.tolist()), index)
                yield None

    return run.chains(chain)


@kernel
def anneal(
    jobs: Jobs,
    current: Ints,
    trial: Ints,
    best: Ints,
    best_cost: int,
    first: int,
    stop: int,
    heat: float,
    decay: float,
    rng: Stream,
) -> int:
    """Try the moves ``first`` to ``stop`` - 1 of a cooling; return the best cost so far."""
    cost = tardiness(jobs, current, NO_LIMIT)
    for move in range(first, stop):
        copy(trial, current)
        _change(jobs, trial, rng)
        if uniform(rng) < 0.15:
            _change(jobs, trial, rng)
        limit = cost + tolerance(rng, heat * math.exp(-decay * move))
        tried = tardiness(jobs, trial, limit)
        if tried <= limit:
            cost = tried
            copy(current, trial)
            if cost < best_cost:
                best_cost = cost
                copy(best, trial)
    return best_cost


@kernel
def _change(jobs: Jobs, order: Ints, rng: Stream) -> None:
    """Swap two jobs, or move a job, a part of a run or a short stretch, mostly to a run's end."""
    count = len(order)
    first, kind = below(rng, count), uniform(rng)
    if kind < 0.2:
        other = somewhere(rng, first, count)
        order[first], order[other] = order[other], order[first]
        return
    stop = min(count, first + (2 + below(rng, 5) if kind < 0.3 else 1))
    while 0.55 < kind < 0.9 and _inside_run(jobs, order, first):
        first -= 1
    while kind > 0.65 and _inside_run(jobs, order, stop):
        stop += 1
    gap, family = somewhere(rng, first, count + 1), jobs.family[order[first]]
    if uniform(rng) < 0.8:
        while _inside_run(jobs, order, gap) and jobs.family[order[gap]] != family:
            gap += 1
    move_block(order, first, stop, gap)


@inlined
def _inside_run(jobs: Jobs, order: Ints, gap: int) -> bool:
    """Whether the jobs on both sides of a gap are of one family."""
    return 0 < gap < len(order) and jobs.family[order[gap - 1]] == jobs.family[order[gap]]
