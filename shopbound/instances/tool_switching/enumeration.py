"""Brute force for tiny instances: the yardstick for every model, bound and search."""

from collections.abc import Iterator
from itertools import permutations

from shopbound.instances.tool_switching.instance import ToolSwitching
from shopbound.instances.tool_switching.solution import ToolSequence


def enumerate_sequences(data: ToolSwitching) -> Iterator[ToolSequence]:
    """Every order of the jobs."""
    return (ToolSequence(data, order) for order in permutations(range(data.num_jobs)))
