"""Iterated annealing over the order of the leading jobs."""

from functools import partial

import numpy as np

from shopbound.errors import InputError
from shopbound.heuristics.base import Run
from shopbound.heuristics.cooling import cooling, stage_lengths, tolerance
from shopbound.heuristics.sequences import random_move
from shopbound.heuristics.tool_switching.ktns import Loading, count_loads, new_loading
from shopbound.heuristics.tool_switching.toolsets import Toolsets, toolsets
from shopbound.instances.tool_switching import ToolSequence, ToolSwitching
from shopbound.instances.values import exact
from shopbound.runtime.compiled import Flags, Ints, copy, halted, kernel
from shopbound.runtime.scheduler import Steps, paced
from shopbound.runtime.streams import Stream


def annealing(
    instance: ToolSwitching, run: Run[ToolSequence], hot: float = 0.8, cold: float = 0.15
) -> list[Steps]:
    """An iteration reheats the order to ``hot`` and cools it to ``cold``, both in switches."""
    hot, cold = float(exact(hot, "hot")), float(exact(cold, "cold"))
    if not 0 < cold <= hot:
        raise InputError(f"cold must be above 0 and at most hot ({hot}), but is {cold}")
    return run.chains(partial(_chain, instance, run, cooling(hot, cold)))


def _chain(
    instance: ToolSwitching,
    run: Run[ToolSequence],
    temperatures: list[float],
    index: int,
    rng: Stream,
) -> Steps:
    leaders = list(instance.followers)
    sets = toolsets(instance, [instance.tools[job] for job in leaders])
    order, trial, best = np.tile(np.arange(len(leaders)), (3, 1))
    loading = new_loading(sets, len(leaders))

    def sequence() -> ToolSequence:
        return ToolSequence(instance, instance.with_followers([leaders[i] for i in best]))

    fewest = count_loads(sets, order, loading)
    run.report(max(0, fewest - sets.capacity), sequence, index)
    pairs = len(leaders) ** 2
    for length in stage_lengths(run.iterations, len(leaders), pairs * min(len(leaders), 40)):
        for heat in temperatures:
            for moves in paced(length, first=256):
                fewest = anneal(
                    sets, loading, order, trial, best, fewest, heat, moves, rng, run.halt
                )
                run.report(max(0, fewest - sets.capacity), sequence, index)
                yield None


@kernel
def anneal(
    sets: Toolsets,
    loading: Loading,
    order: Ints,
    trial: Ints,
    best: Ints,
    fewest: int,
    temperature: float,
    moves: int,
    rng: Stream,
    halt: Flags,
) -> int:
    """Try moves at one temperature; return the loads of ``best``, which were ``fewest``."""
    current = count_loads(sets, order, loading)
    for _ in range(moves):
        if halted(halt):
            break
        random_move(order, trial, len(order), rng)
        loads = count_loads(sets, trial, loading)
        if loads <= current + tolerance(rng, temperature):
            current = loads
            copy(trial, order)
            if loads < fewest:
                fewest = loads
                copy(trial, best)
    return fewest
