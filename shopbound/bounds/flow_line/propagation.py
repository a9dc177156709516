"""What the jobs' earliest arrivals at a stage imply, if all must end by a ceiling.

A job loses the machines on which it would end too late. Once it has only one, every other job on
that machine must fit before or after it, which delays some jobs and takes the machine from others.
"""

from typing import NamedTuple

import numpy as np

from shopbound.bounds.flow_line.windows import least_setups, open_windows
from shopbound.heuristics.flow_line.arrays import NEVER, Line, end_of
from shopbound.instances.flow_line import FlowLine
from shopbound.runtime.compiled import Ints, inlined, kernel

_SEVERAL, _NONE = -1, -2


class Front(NamedTuple):
    """A partial schedule: by machine its end, last job and whether it is closed; by stage and job
    whether the operation is still to be placed."""

    free: Ints
    last: Ints
    closed: Ints
    pending: Ints


class Limits(NamedTuple):
    """Fixed least times, and room to work.

    Attributes
    ----------
    tail, setup
        By machine and job: the least time after the end, and the least setup.
    gap
        By machine and two jobs: the least time from end to end, with any jobs in between.
    end
        By machine and job: the earliest end, or `NEVER`.
    sole
        By job: its only machine, if it has one.
    """

    tail: Ints
    setup: Ints
    gap: Ints
    end: Ints
    sole: Ints


def new_limits(instance: FlowLine) -> Limits:
    """The limits of a small instance, in O(n^3 M)."""
    time = instance.ticks.time.T
    gap = instance.ticks.setup + np.where(time < 0, NEVER, time)[:, None, :]
    for via in range(instance.num_jobs):
        gap = np.minimum(gap, gap[:, :, [via]] + gap[:, [via], :])
    tail, setup = open_windows(instance).tail.T.copy(), least_setups(instance).T.copy()
    return Limits(tail, setup, gap.copy(), np.zeros_like(tail), np.zeros_like(tail[0]))


@kernel
def pass_stage(
    line: Line, front: Front, limits: Limits, stage: int, ready: Ints, ceiling: int
) -> bool:
    """Advance the jobs' earliest ready times over a stage; return whether its work may fit."""
    machines = range(line.first[stage], line.first[stage + 1])
    for job in range(line.jobs):
        for m in machines:
            limits.end[m, job] = NEVER
            if front.pending[stage, job] and line.time[m, job] >= 0 and not front.closed[m]:
                as_next = end_of(line, m, front.last[m], front.free[m], job, ready[job])
                later = max(front.free[m] + limits.setup[m, job], ready[job]) + line.time[m, job]
                limits.end[m, job] = min(as_next, later)
        limits.sole[job] = _sole_machine(line, limits, stage, job, ceiling)
        if front.pending[stage, job] and limits.sole[job] == _NONE:
            return False
    if not _settle_pairs(line, limits, stage, ceiling):
        return False
    for job in range(line.jobs):
        if front.pending[stage, job]:
            ready[job] = NEVER
            for m in machines:
                ready[job] = min(ready[job], limits.end[m, job] + line.lag[m, job])
    for job in range(line.jobs):
        if limits.sole[job] >= 0 and not _machine_fits(line, limits, job, ceiling):
            return False
    return _stage_fits(line, limits, stage, ceiling)


@inlined
def _sole_machine(line: Line, limits: Limits, stage: int, job: int, ceiling: int) -> int:
    """Strike out the machines on which a job would be late, and see what remains."""
    sole = _NONE
    for m in range(line.first[stage], line.first[stage + 1]):
        if limits.end[m, job] + limits.tail[m, job] > ceiling:
            limits.end[m, job] = NEVER
        else:
            sole = m if sole == _NONE else _SEVERAL
    return sole


@inlined
def _settle_pairs(line: Line, limits: Limits, stage: int, ceiling: int) -> bool:
    """A job that can't precede one that is tied to a machine follows it there."""
    changed, rounds = True, 0
    while changed and rounds < line.jobs:  # A circle of delays could go on for long.
        changed, rounds = False, rounds + 1
        for tied in range(line.jobs):
            m = limits.sole[tied]
            for job in range(line.jobs if m >= 0 else 0):
                end, after = limits.end[m, job], limits.end[m, tied] + limits.gap[m, tied, job]
                is_late = end + limits.gap[m, job, tied] + limits.tail[m, tied] > ceiling
                if job != tied and end < min(after, NEVER) and is_late:
                    limits.end[m, job], changed = after, True
                    limits.sole[job] = _sole_machine(line, limits, stage, job, ceiling)
                    if limits.sole[job] == _NONE:
                        return False
    return True


@inlined
def _busy(line: Line, limits: Limits, machine: int, job: int) -> int:
    return limits.setup[machine, job] + line.time[machine, job]


@inlined
def _machine_fits(line: Line, limits: Limits, first: int, ceiling: int) -> bool:
    """Whether a machine can run the jobs that are tied to it and come no sooner than ``first``."""
    m = limits.sole[first]
    opening, work, closing = limits.end[m, first] - _busy(line, limits, m, first), 0, NEVER
    for job in range(line.jobs):
        busy = _busy(line, limits, m, job)
        if limits.sole[job] == m and limits.end[m, job] - busy >= opening:
            work, closing = work + busy, min(closing, limits.tail[m, job])
    return opening + work + closing <= ceiling


@inlined
def _stage_fits(line: Line, limits: Limits, stage: int, ceiling: int) -> bool:
    """Whether the machines together have room for the least work of all jobs."""
    machines, work = range(line.first[stage], line.first[stage + 1]), 0
    for job in range(line.jobs):
        least = NEVER
        for m in machines:
            if limits.end[m, job] < NEVER:
                least = min(least, _busy(line, limits, m, job))
        work += least if least < NEVER else 0
    for m in machines:
        opening = closing = NEVER
        for job in range(line.jobs):
            if limits.end[m, job] < NEVER:
                opening = min(opening, limits.end[m, job] - _busy(line, limits, m, job))
                closing = min(closing, limits.tail[m, job])
        work -= max(0, min(work, ceiling - opening - closing))
    return work == 0
