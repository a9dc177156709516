"""Jobs that ride along: their tools are all in the magazine at some earlier position anyway.

KTNS never takes back a tool that it has decided to keep, whatever comes later. So such a job may as
well run there, at no cost, and a search need not branch on it. That matters for small jobs and a
roomy magazine.
"""

from typing import NamedTuple

import numpy as np

from shopbound.heuristics.tool_switching.toolsets import Toolsets, assign, overlap, take, unite
from shopbound.runtime.compiled import Ints, inlined

_LEAST_CHANCE = 0.02


class Riders(NamedTuple):
    """What a depth-first search knows of its path.

    Attributes
    ----------
    held
        ``held[d, p]`` are the tools that the first d jobs bind to position p, from 1. Position 0
        has all tools, as the first fill is free.
    host
        For each member that rides along, its position.
    """

    held: Ints
    host: Ints
    scratch: Ints


def new_riders(sets: Toolsets, most: int) -> Riders:
    """Room for paths of so many jobs."""
    words = sets.bits.shape[1]
    held = np.zeros((most + 1, most + 1, words), np.int64)
    held[0, 0] = -1
    return Riders(held, np.zeros(most, np.int64), np.zeros((2, words), np.int64))


def are_likely(sets: Toolsets, members: Ints) -> bool:
    """Whether the smallest job has a fair chance to fit a random magazine of their tools."""
    tools = np.bitwise_count(np.bitwise_or.reduce(sets.bits[members]).view(np.uint64)).sum()
    return bool(
        (sets.capacity / max(sets.capacity, tools)) ** sets.size[members].min() >= _LEAST_CHANCE
    )


@inlined
def with_riders(
    sets: Toolsets, riders: Riders, members: Ints, depth: int, job: int, done: int
) -> int:
    """The members that are done, as bits, once a job has run after ``depth`` others."""
    held = riders.held[depth + 1]
    for position in range(depth + 1):
        assign(riders.held[depth, position], held[position])
    assign(sets.bits[job], held[depth + 1])
    for position in range(_keep(sets, held, depth + 1, riders.scratch), depth + 1):
        for place, other in enumerate(members):
            if (
                not done >> place & 1
                and overlap(sets.bits[other], held[position]) == sets.size[other]
            ):
                done, riders.host[place] = done | 1 << place, position
    return done


@inlined
def _keep(sets: Toolsets, held: Ints, last: int, scratch: Ints) -> int:
    """Keep the last job's tools where there is room, the latest used first.

    Returns the first position that holds more now.
    """
    missing, kept = scratch[0], scratch[1]
    assign(held[last], missing)
    room, changed = sets.capacity, last
    take(missing, held[last - 1])
    for source in range(last - 2, -1, -1):
        room = min(room, sets.capacity - overlap(held[source + 1], held[source + 1]))
        if not room:
            break
        before = room
        for word in range(len(missing)):
            found, kept[word] = missing[word] & held[source, word], 0
            while found and room:
                kept[word] |= found & -found
                found, room = found & found - 1, room - 1
        if room < before:
            take(missing, kept)
            changed = source + 1
            for position in range(changed, last):
                unite(held[position], kept, held[position])
    return changed
