"""A growing set of jobs. Its optimum bounds that of all, since dropping a job adds no switch."""

from collections.abc import Generator

import numpy as np

from shopbound.bounds.base import Prover
from shopbound.bounds.tool_switching.groups import MOST_MEMBERS
from shopbound.heuristics.cooling import cooling
from shopbound.heuristics.tool_switching.annealing import anneal
from shopbound.heuristics.tool_switching.ktns import count_loads, new_loading
from shopbound.heuristics.tool_switching.toolsets import Toolsets, toolsets
from shopbound.instances.tool_switching import ToolSequence, ToolSwitching
from shopbound.runtime.compiled import Ints
from shopbound.runtime.streams import stream

_CANDIDATES = 20
_HEAT = 0.6, 0.15


def candidates(instance: ToolSwitching) -> tuple[list[int], Toolsets]:
    """The largest leading jobs, and their tools."""
    leaders = list(instance.followers)[: MOST_MEMBERS + _CANDIDATES]
    return leaders, toolsets(instance, [instance.tools[job] for job in leaders])


def larger(
    sets: Toolsets, order: Ints, bound: int, moves: int, prover: Prover[ToolSequence]
) -> Generator[None, None, tuple[Ints, int]]:
    """An order with one more job, and its switches. It is annealed, down to the ``bound``."""
    order = _with_hardest_job(sets, order)
    loading, rng = new_loading(sets, len(order)), stream(prover.seed, len(order))
    current, trial, best = np.tile(order, (3, 1))
    fewest = count_loads(sets, order, loading)
    for heat in cooling(*_HEAT):
        if fewest - sets.capacity > bound:
            fewest = anneal(
                sets, loading, current, trial, best, fewest, heat, moves, rng, prover.halt
            )
            yield None
    return best, max(0, fewest - sets.capacity)


def _with_hardest_job(sets: Toolsets, order: Ints) -> Ints:
    """Insert the job whose best place costs most, counting a load for each of its tools."""
    loading = new_loading(sets, len(order) + 1)

    def cheapest(job: int) -> tuple[float, Ints]:
        trials = [np.insert(order, place, job) for place in range(len(order) + 1)]
        loads = [count_loads(sets, trial, loading) for trial in trials]
        return min(loads) + sets.size[job], trials[np.argmin(loads)]

    others = np.setdiff1d(np.arange(len(sets.size)), order)[:_CANDIDATES]
    return max(map(cheapest, others), key=lambda both: both[0])[1]
