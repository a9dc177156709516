"""Sets of tools as rows of 64-bit words, for any number of tools."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numba.extending import intrinsic

from shopbound.instances.tool_switching.tooling import TooledInstance
from shopbound.runtime.compiled import Ints, inlined


class Toolsets(NamedTuple):
    """``bits[job]`` is a job's set of tools, and ``size[job]`` their number."""

    bits: Ints
    size: Ints
    capacity: int


def toolsets(instance: TooledInstance, needs: Sequence[Sequence[int]]) -> Toolsets:
    """The sets for some lists of the instance's tools."""
    column = {tool: index for index, tool in enumerate(instance.users)}
    table = np.zeros((len(needs), 64 * max(1, -(-instance.num_tools // 64))), np.uint8)
    for job, tools in enumerate(needs):
        table[job, [column[tool] for tool in tools]] = 1
    bits = np.packbits(table, axis=1).view(np.int64)
    return Toolsets(bits, np.array([len(tools) for tools in needs], np.int64), instance.slots)


@intrinsic
def _population(_context: Any, word: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return word(word), emit


@inlined
def ones(word: int) -> int:
    """The number of tools in one word."""
    return _population(word)


@inlined
def overlap(first: Ints, second: Ints) -> int:
    """The number of tools in both sets."""
    count = ones(first[0] & second[0])  # Most sets have one word, and then skip the loop.
    for word in range(1, len(first)):
        count += ones(first[word] & second[word])
    return count


@inlined
def unite(first: Ints, second: Ints, union: Ints) -> None:
    """Write the union of two sets, which may replace either."""
    union[0] = first[0] | second[0]
    for word in range(1, len(first)):
        union[word] = first[word] | second[word]


@inlined
def assign(source: Ints, target: Ints) -> None:
    """Copy a set."""
    unite(source, source, target)


@inlined
def clear(tools: Ints) -> None:
    """Empty a set."""
    tools[0] = 0
    for word in range(1, len(tools)):
        tools[word] = 0


@inlined
def take(tools: Ints, taken: Ints) -> int:
    """Remove ``taken`` from ``tools``, and return how many that were."""
    count = ones(tools[0] & taken[0])
    tools[0] &= ~taken[0]
    for word in range(1, len(tools)):
        count += ones(tools[word] & taken[word])
        tools[word] &= ~taken[word]
    return count
