"""The optimum of some of the jobs bounds that of all, since dropping a job adds no switch."""

import numpy as np

from shopbound.bounds.base import Prover
from shopbound.bounds.tool_switching.groups import MOST_MEMBERS
from shopbound.bounds.tool_switching.sequencing import FOUND, PAUSED, Sequencer
from shopbound.bounds.tool_switching.simple import tool_bound
from shopbound.heuristics.tool_switching.toolsets import toolsets
from shopbound.instances.tool_switching import ToolSequence, ToolSwitching
from shopbound.runtime.scheduler import Steps


def subset_bound(instance: ToolSwitching, prover: Prover[ToolSequence]) -> Steps:
    """Ask if the largest jobs can be ordered within the bound: if so add one, if not raise it.

    Once all leading jobs are in, the order found is optimal.
    """
    leaders = list(instance.followers)[:MOST_MEMBERS]
    sequencer = Sequencer(toolsets(instance, [instance.tools[job] for job in leaders]), 1)
    groups = sequencer.groups
    groups.members[0] = np.arange(MOST_MEMBERS)
    groups.price[0] = np.maximum(0, np.arange(groups.price.shape[1]) - instance.slots)

    bound, count = tool_bound(instance), 1
    prover.prove(bound)
    while count <= len(leaders):
        groups.size[0] = count
        sequencer.begin()
        while (outcome := sequencer.resume(bound)) == PAUSED:
            yield None
        if outcome == FOUND:
            count += 1
        else:
            bound += 1
            prover.prove(bound)
        yield None
    if len(leaders) == len(instance.followers):
        (order,), _ = sequencer.found()
        prover.offer(ToolSequence(instance, instance.with_followers([leaders[i] for i in order])))
