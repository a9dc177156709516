"""Iterated local search with a random order of neighbourhoods (Kramer and Subramanian)."""

import sys
from functools import partial
from typing import NamedTuple

import numpy as np

from shopbound.errors import look_up
from shopbound.heuristics.base import Run
from shopbound.heuristics.parallel_machines.arrays import Jobs, Sequences, dispatch, in_ticks
from shopbound.heuristics.parallel_machines.evaluation import Workspace
from shopbound.heuristics.parallel_machines.neighbourhoods import (
    FIRST_VARIANT,
    NEIGHBOURHOODS,
    SIZES,
    best_move,
)
from shopbound.heuristics.parallel_machines.plan import Block, Plan, copy_plan, exchange, total_cost
from shopbound.instances.parallel_machines import MachineSequences, ParallelMachines
from shopbound.instances.values import MAX_TICKS, whole
from shopbound.runtime.compiled import Flags, Ints, halted, inlined, kernel
from shopbound.runtime.scheduler import Steps, paced
from shopbound.runtime.streams import Stream, below

FAST_FROM = {"auto": 20, "fast": 0, "plain": sys.maxsize}
"""For each evaluation, the number of jobs on two machines from which their moves go fast."""

_PATIENCE_PER_JOB = 4
_NEIGHBOURHOODS = len(NEIGHBOURHOODS)
_LARGEST_KICK = 3
_DESCENTS, _FAILURES, _UNTRIED = range(3)


class Settings(NamedTuple):
    fast_from: int
    kicks: int
    patience: int
    descents: int


class Search(NamedTuple):
    """The state of one chain.

    Attributes
    ----------
    plan, home, best
        The schedule at work, the local optimum that is perturbed, and the best so far.
    settled
        ``settled[variant, machine]``: unchanged since the variant last found no move.
    untried
        The neighbourhoods; the first ``tally[_UNTRIED]`` may still improve the plan.
    """

    plan: Plan
    home: Plan
    best: Plan
    settled: Ints
    untried: Ints
    tally: Ints
    spare: Ints

    @classmethod
    def starting(cls, jobs: Jobs, sequences: Sequences) -> "Search":
        machines, count = jobs.time.shape
        plan, home, best = (Plan.of(jobs, sequences) for _ in range(3))
        settled = np.zeros((len(SIZES), machines), np.int64)
        untried, tally = np.arange(_NEIGHBOURHOODS), np.array([0, 0, _NEIGHBOURHOODS])
        return cls(plan, home, best, settled, untried, tally, np.zeros((2, count), np.int64))


def ils(
    shop: ParallelMachines,
    run: Run[MachineSequences],
    evaluation: str = "auto",
    kicks: int = 3,
    patience: int | None = None,
) -> list[Steps]:
    """Descend, perturb the best local optimum, and descend again. An iteration is one descent.

    Parameters
    ----------
    evaluation
        ``"fast"``, ``"plain"``, or ``"auto"`` for the quicker one. All take the same steps.
    kicks
        A perturbation makes from 1 to this many random exchanges.
    patience
        After so many descents without a gain, start afresh. By default 4 per job.
    """
    patience = _PATIENCE_PER_JOB * shop.num_jobs if patience is None else patience
    settings = Settings(
        look_up("evaluation", evaluation, FAST_FROM),
        whole(kicks, "kicks", least=1, most=1000),
        whole(patience, "patience", least=1, most=MAX_TICKS),
        min(run.iterations or MAX_TICKS, MAX_TICKS),
    )
    return run.chains(partial(_chain, shop, run, settings))


def _chain(
    shop: ParallelMachines, run: Run[MachineSequences], settings: Settings, index: int, rng: Stream
) -> Steps:
    jobs = in_ticks(shop)
    first = dispatch(jobs)
    run.report(jobs.total(first), lambda: MachineSequences(shop, first), index)
    search, work = Search.starting(jobs, first), Workspace.for_jobs(shop.num_jobs)
    for scans in paced():
        yield None
        advance(jobs, search, settings, scans, rng, work, run.halt)
        cost = int(search.best.cost.sum())
        run.report(cost, lambda: MachineSequences(shop, search.best.sequences()), index)
        if cost == 0 or search.tally[_DESCENTS] == settings.descents:
            return


@kernel
def advance(
    jobs: Jobs,
    search: Search,
    settings: Settings,
    scans: int,
    rng: Stream,
    work: Workspace,
    halt: Flags,
) -> None:
    """Scan so many neighbourhoods, or fewer if the last descent ends."""
    plan, tally, untried = search.plan, search.tally, search.untried
    for _ in range(scans):
        if halted(halt):
            return
        pick = below(rng, tally[_UNTRIED])
        if _improve(jobs, search, untried[pick], settings.fast_from, work, halt):
            tally[_UNTRIED] = _NEIGHBOURHOODS
            if total_cost(plan) < total_cost(search.best):
                copy_plan(plan, search.best)
            continue
        tally[_UNTRIED] -= 1
        untried[pick], untried[tally[_UNTRIED]] = untried[tally[_UNTRIED]], untried[pick]
        if tally[_UNTRIED] == 0:
            tally[_DESCENTS] += 1
            if tally[_DESCENTS] == settings.descents:
                return
            _leave_local_optimum(jobs, search, settings, rng)
            tally[_UNTRIED] = _NEIGHBOURHOODS


@inlined
def _improve(
    jobs: Jobs, search: Search, neighbourhood: int, fast_from: int, work: Workspace, halt: Flags
) -> bool:
    """Make the best move of the first block sizes that have an improving one."""
    for variant in range(FIRST_VARIANT[neighbourhood], FIRST_VARIANT[neighbourhood + 1]):
        settled = search.settled[variant]
        change, a, b = best_move(jobs, search.plan, variant, settled, fast_from, work, halt)
        if change < 0:
            _move(jobs, search, a, b)
            return True
        for machine in range(len(settled)):
            settled[machine] = 1
    return False


@inlined
def _move(jobs: Jobs, search: Search, a: Block, b: Block) -> None:
    exchange(jobs, search.plan, a, b, search.spare)
    for variant in range(len(SIZES)):
        search.settled[variant, a.machine] = search.settled[variant, b.machine] = 0


@inlined
def _leave_local_optimum(jobs: Jobs, search: Search, settings: Settings, rng: Stream) -> None:
    """Keep the plan if it is no worse than home, else go home; then perturb it."""
    plan, home, tally = search.plan, search.home, search.tally
    gain = total_cost(home) - total_cost(plan)
    tally[_FAILURES] = 0 if gain > 0 else tally[_FAILURES] + 1
    if gain >= 0:
        copy_plan(plan, home)
    else:
        copy_plan(home, plan)
    restart = tally[_FAILURES] >= settings.patience
    for _ in range(len(jobs.due) if restart else 1 + below(rng, settings.kicks)):
        a, b = _random_blocks(plan, rng)
        _move(jobs, search, a, b)
    if restart:
        copy_plan(plan, home)
        tally[_FAILURES] = 0


@kernel
def _random_blocks(plan: Plan, rng: Stream) -> tuple[Block, Block]:
    """Two short blocks that do not overlap; on one machine, the earlier comes first."""
    k, other = below(rng, len(plan.count)), below(rng, len(plan.count))
    size_a = min(1 + below(rng, _LARGEST_KICK), plan.count[k])
    room = plan.count[other] - (size_a if k == other else 0)
    size_b = min(below(rng, _LARGEST_KICK + 1), room)
    if k != other:
        i, j = below(rng, plan.count[k] - size_a + 1), below(rng, room - size_b + 1)
        return Block(k, i, size_a), Block(other, j, size_b)
    i, j = below(rng, room - size_b + 1), below(rng, room - size_b + 1)
    if i > j:
        i, j, size_a, size_b = j, i, size_b, size_a
    return Block(k, i, size_a), Block(k, j + size_a, size_b)
