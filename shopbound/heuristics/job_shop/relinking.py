"""Distances and paths between schedules, each given as a topological order."""

import numpy as np

from shopbound.heuristics.job_shop.arrays import Shop
from shopbound.runtime.compiled import Flags, Ints, halted, kernel
from shopbound.runtime.streams import Stream, below


def ranks(order: Ints) -> Ints:
    """Each operation's place in an order."""
    rank = np.empty_like(order)
    rank[order] = np.arange(len(order))
    return rank


@kernel
def distance(shop: Shop, rank: Ints, other_rank: Ints) -> int:
    """The number of pairs of rivals that two schedules order differently. O(n² m)."""
    differing = 0
    for machine in range(len(shop.first_member) - 1):
        members = shop.members[shop.first_member[machine] : shop.first_member[machine + 1]]
        for place, a in enumerate(members):
            for b in members[:place]:
                differing += (rank[a] < rank[b]) != (other_rank[a] < other_rank[b])
    return differing


@kernel
def approach(
    shop: Shop, order: Ints, goal_rank: Ints, swaps: int, rng: Stream, halt: Flags
) -> None:
    """Bring an order closer to a goal by so many swaps of rivals, at most their distance.

    This is a bubble sort that skips swaps at random. Both orders respect the jobs, so every order
    on the way does too, and no repair is needed.
    """
    while swaps > 0 and not halted(halt):
        for place in range(len(order) - 1):
            a, b = order[place], order[place + 1]
            are_rivals = shop.machine[a] == shop.machine[b]
            if goal_rank[a] > goal_rank[b] and below(rng, 4 if are_rivals else 1) == 0:
                order[place], order[place + 1] = b, a
                swaps -= are_rivals
        for place in range(len(order) - 2, -1, -1):
            a, b = order[place], order[place + 1]
            if goal_rank[a] > goal_rank[b] and shop.machine[a] != shop.machine[b]:
                order[place], order[place + 1] = b, a
