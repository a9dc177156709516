"""The optimum of some of the jobs bounds that of all, since dropping a job adds no switch."""

from collections.abc import Generator

import numpy as np

from shopbound.bounds.base import Prover
from shopbound.bounds.tool_switching.groups import MOST_MEMBERS
from shopbound.bounds.tool_switching.sequencing import EXHAUSTED, FOUND, Sequencer
from shopbound.bounds.tool_switching.simple import tool_bound
from shopbound.heuristics.cooling import cooling
from shopbound.heuristics.tool_switching.annealing import anneal
from shopbound.heuristics.tool_switching.ktns import count_loads, new_loading
from shopbound.heuristics.tool_switching.toolsets import Toolsets, toolsets
from shopbound.instances.tool_switching import ToolSequence, ToolSwitching
from shopbound.runtime.compiled import Ints
from shopbound.runtime.machine import free_memory
from shopbound.runtime.scheduler import Steps
from shopbound.runtime.streams import stream

_CANDIDATES = 20
_MEMORY_WORDS = 2**27
_HEAT = 0.6, 0.15


def subset_bound(instance: ToolSwitching, prover: Prover[ToolSequence]) -> Steps:
    """Solve a growing set of jobs exactly. The next job is the one that fits worst into its order.

    Once all leading jobs are in, the order found is optimal.
    """
    leaders = list(instance.followers)[: MOST_MEMBERS + _CANDIDATES]
    sets = toolsets(instance, [instance.tools[job] for job in leaders])
    sequencer = Sequencer(sets, 1, min(_MEMORY_WORDS, int(free_memory()) // 64))
    groups = sequencer.groups
    groups.price[0] = np.maximum(0, np.arange(groups.price.shape[1]) - instance.slots)

    bound, order = tool_bound(instance), np.zeros(0, np.int64)
    prover.prove(bound)
    while len(order) < min(len(leaders), MOST_MEMBERS):
        order, switches = yield from _improved(sets, _with_hardest_job(sets, order), bound, prover)
        groups.members[0, : len(order)], groups.size[0] = order, len(order)
        sequencer.begin()
        while switches > bound:
            if (outcome := sequencer.resume(switches - 1, is_mirrored=True)) == FOUND:
                (found,), (loads,) = sequencer.found()
                order, switches = np.array(found), int(groups.price[0, loads])
            elif outcome == EXHAUSTED:
                prover.prove(bound := switches)
            yield None
    if len(order) == len(instance.followers):
        prover.offer(ToolSequence(instance, instance.with_followers([leaders[i] for i in order])))


def _with_hardest_job(sets: Toolsets, order: Ints) -> Ints:
    """Insert the job whose best place costs most, counting a load for each of its tools."""
    loading = new_loading(sets, len(order) + 1)

    def cheapest(job: int) -> tuple[float, Ints]:
        trials = [np.insert(order, place, job) for place in range(len(order) + 1)]
        loads = [count_loads(sets, trial, loading) for trial in trials]
        return min(loads) + sets.size[job], trials[np.argmin(loads)]

    others = np.setdiff1d(np.arange(len(sets.size)), order)[:_CANDIDATES]
    return max(map(cheapest, others), key=lambda both: both[0])[1]


def _improved(
    sets: Toolsets, order: Ints, bound: int, prover: Prover[ToolSequence]
) -> Generator[None, None, tuple[Ints, int]]:
    """An order by annealing, and its switches. The exact search then mostly has to refute."""
    loading, rng = new_loading(sets, len(order)), stream(prover.seed, len(order))
    current, trial, best = np.tile(order, (3, 1))
    fewest, moves = count_loads(sets, order, loading), min(len(order), 24) ** 3
    for heat in cooling(*_HEAT):
        if fewest - sets.capacity > bound:
            fewest = anneal(
                sets, loading, current, trial, best, fewest, heat, moves, rng, prover.halt
            )
            yield None
    return best, max(0, fewest - sets.capacity)
