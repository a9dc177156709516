"""The randomised greedy sequence of Lima (2023): lines 1 to 16 of Algorithm 2."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from shopbound.heuristics.tool_switching.toolsets import Toolsets, overlap, unite
from shopbound.instances.cnc_overtime import CncOvertime
from shopbound.runtime.compiled import Flags, Ints, compiled, inlined
from shopbound.runtime.streams import Stream, below


class Rankings(NamedTuple):
    """The jobs by increasing fee for leaving out per minute, and by time; each job's due rank."""

    by_worth: Ints
    by_time: Ints
    due: Ints


def rankings(instance: CncOvertime) -> Rankings:
    """The lists that all constructions share."""

    def worth(job: int) -> Fraction | float:
        work = instance.work[job]
        return Fraction(instance.fee(job, instance.num_days), work) if work else math.inf

    jobs = range(instance.num_jobs)
    rank = {day: index for index, day in enumerate(sorted(set(instance.due_day)))}
    return Rankings(
        np.array(sorted(jobs, key=worth)),
        np.array(sorted(jobs, key=instance.work.__getitem__)),
        np.array([rank[day] for day in instance.due_day]),
    )


@compiled
def construct(
    sets: Toolsets, lists: Rankings, most_out: int, alpha: int, phi: int, rng: Stream, order: Ints
) -> int:
    """Fill ``order`` with a sequence and then the jobs left out; return the sequence's length.

    It takes O(n² C).
    """
    jobs = len(order)
    waiting, candidates = np.ones(jobs, np.uint8), np.zeros(jobs + 1, np.int64)
    held = np.zeros(sets.bits.shape[1], np.int64)
    frequency = np.zeros(64 * len(held), np.int64)
    length = jobs - below(rng, most_out + 1)
    for position in range(length, jobs):
        job = -1
        while job < 0 or not waiting[job]:
            job = lists.by_worth[below(rng, min(jobs, alpha * (jobs - length)))]
        order[position], waiting[job] = job, 0
    for position in range(length):
        count = _shortlist(sets, lists, waiting, held, phi, rng, candidates)
        job = order[position] = candidates[below(rng, count)]
        waiting[job] = 0
        unite(held, sets.bits[job], held)
        if overlap(held, held) > sets.capacity:
            _count_uses(sets, lists, waiting, held, job, frequency)
            _unload_rarest(held, sets.capacity, frequency)
    return length


@inlined
def _earliest_due(lists: Rankings, waiting: Flags) -> int:
    earliest = len(waiting)
    for job in range(len(waiting)):
        if waiting[job]:
            earliest = min(earliest, lists.due[job])
    return earliest


@inlined
def _shortlist(
    sets: Toolsets, lists: Rankings, waiting: Flags, held: Ints, phi: int, rng: Stream, listed: Ints
) -> int:
    """The most similar of the jobs due first, and one short later job that is as similar."""
    earliest, fewest, count = _earliest_due(lists, waiting), sets.capacity, 0
    for job in range(len(waiting)):
        if waiting[job] and lists.due[job] == earliest:
            missing = sets.size[job] - overlap(sets.bits[job], held)
            if missing < fewest:
                fewest, count = missing, 0
            if missing == fewest:
                listed[count] = job
                count += 1
    later = 0
    for job in lists.by_time:
        is_candidate = later < phi and waiting[job] and lists.due[job] > earliest
        if is_candidate and sets.size[job] - overlap(sets.bits[job], held) <= fewest:
            listed[count + later] = job
            later += 1
    listed[count] = listed[count + below(rng, later)]
    return count + min(later, 1)


@inlined
def _count_uses(
    sets: Toolsets, lists: Rankings, waiting: Flags, held: Ints, running: int, frequency: Ints
) -> None:
    """For each tool that may leave, how many of the jobs due first need it; else -1."""
    earliest = _earliest_due(lists, waiting)
    for tool in range(len(frequency)):
        word, bit = tool >> 6, 1 << (tool & 63)
        frequency[tool] = -1
        if held[word] & ~sets.bits[running, word] & bit:
            frequency[tool] = 0
            for job in range(len(waiting)):
                if waiting[job] and lists.due[job] == earliest and sets.bits[job, word] & bit:
                    frequency[tool] += 1


@inlined
def _unload_rarest(held: Ints, capacity: int, frequency: Ints) -> None:
    for _ in range(overlap(held, held) - capacity):
        rarest = -1
        for tool in range(len(frequency)):
            if frequency[tool] >= 0 and (rarest < 0 or frequency[tool] < frequency[rarest]):
                rarest = tool
        frequency[rarest] = -1
        held[rarest >> 6] &= ~(1 << (rarest & 63))
