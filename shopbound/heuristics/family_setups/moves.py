"""Insertion, descent, perturbation and path relinking (Jacob 2014, 2.3.2 to 2.3.5)."""

from shopbound.heuristics.family_setups.arrays import NO_LIMIT, Jobs, tardiness
from shopbound.heuristics.sequences import move_block, place_of, reverse
from shopbound.runtime.compiled import Flags, Ints, copy, halted, inlined, kernel
from shopbound.runtime.streams import Stream, below, shuffle, uniform


@kernel
def reinsert(jobs: Jobs, order: Ints, place: int, cost: int, halt: Flags) -> int:
    """Move the job at ``place`` to its best position if that beats ``cost``; O(n²)."""
    move_block(order, place, place + 1, 0)
    for position in range(len(order)):
        if position:
            order[position - 1], order[position] = order[position], order[position - 1]
            if halted(halt):
                continue
        tried = tardiness(jobs, order, cost)
        if tried < cost:
            cost, place = tried, position
    move_block(order, len(order) - 1, len(order), place)
    return cost


@kernel
def descend(
    jobs: Jobs, order: Ints, gamma: float, restart: bool, pool: Ints, rng: Stream, halt: Flags
) -> int:
    """Algorithm 1: reinsert the jobs in random order, each with probability ``gamma``."""
    cost, before = tardiness(jobs, order, NO_LIMIT), NO_LIMIT
    while 0 < cost < before:
        before = cost
        copy(order, pool)
        shuffle(rng, pool)
        for job in pool:
            if uniform(rng) < gamma:
                cost = reinsert(jobs, order, place_of(order, job), cost, halt)
            if halted(halt) or (restart and cost < before):
                break
        if halted(halt):
            break
    return cost


@inlined
def perturb(order: Ints, level: int, rng: Stream) -> None:
    """Reverse a random stretch of ``2 level + 2`` jobs, or of as many pairs as there are."""
    length = 2 * min(level + 1, len(order) // 2)
    first = below(rng, len(order) - length + 1)
    reverse(order, first, first + length)


@kernel
def relink(jobs: Jobs, order: Ints, cost: int, near: Ints, far: Ints, halt: Flags) -> int:
    """Mixed path relinking of ``order`` and ``far``, in O(n³); ``order`` becomes the best found.

    The two ends take turns to make their best swap towards each other, until they meet.
    """
    copy(order, near)
    while not halted(halt):
        least, left, right = NO_LIMIT, 0, 0
        for place in range(len(near)):
            if near[place] != far[place] and not halted(halt):
                other = place_of(near, far[place])
                near[place], near[other] = near[other], near[place]
                tried = tardiness(jobs, near, least)
                near[place], near[other] = near[other], near[place]
                if tried < least:
                    least, left, right = tried, place, other
        if least == NO_LIMIT:
            break
        near[left], near[right] = near[right], near[left]
        if least < cost and not equal(near, far):
            cost = least
            copy(near, order)
        near, far = far, near
    return cost


@inlined
def equal(order: Ints, other: Ints) -> bool:
    place = 0
    while place < len(order) and order[place] == other[place]:
        place += 1
    return place == len(order)
