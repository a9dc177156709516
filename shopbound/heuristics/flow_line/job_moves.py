"""Ruin and recreate on one order for all stages, with a free choice of machines.

Since the other jobs keep their machines, heads and tails price a job in all places at once, in
O(n M) for M machines, where the greedy machine rule needs O(n^2 M).
"""

import math
from typing import NamedTuple

import numpy as np

from shopbound.heuristics.cooling import tolerance
from shopbound.heuristics.flow_line.arrays import NEVER, Line, end_of, setups
from shopbound.heuristics.sequences import move
from shopbound.runtime.compiled import Ints, copy, inlined, kernel
from shopbound.runtime.streams import Stream, below, uniform

_MOST_REMOVED = 6
_BLINK = 0.1  # The chance to overlook a place.
_THRIFT = 0.3  # The weight of machine time and of the job's own delay, where the path has 1.


class Routing(NamedTuple):
    """An order of the jobs, and a machine by stage and job."""

    order: Ints
    machine: Ints


class Sweep(NamedTuple):
    """Room for a pass along an order.

    Attributes
    ----------
    last, free, coming, onward
        By machine, at the place in question: the job before and its end; the job after and the
        longest path from its start.
    next_job, next_tail
        By stage and job: what ``coming`` and ``onward`` are just after that operation.
    route
        By stage, the machines of the job in question.
    """

    last: Ints
    free: Ints
    coming: Ints
    onward: Ints
    next_job: Ints
    next_tail: Ints
    route: Ints


def new_sweep(line: Line) -> Sweep:
    """Room for one thread."""
    shapes = [*[len(line.release)] * 4, *[line.shortest.shape] * 2, line.stages]
    return Sweep(*(np.zeros(shape, np.int64) for shape in shapes))


@inlined
def _rewind(line: Line, sweep: Sweep) -> None:
    for machine in range(len(line.release)):
        sweep.last[machine], sweep.free[machine] = line.jobs, line.release[machine]


@inlined
def _advance(line: Line, sweep: Sweep, routing: Routing, job: int) -> int:
    """Pass a job; return its latest end."""
    ready, latest = 0, 0
    for stage in range(line.stages):
        m = routing.machine[stage, job]
        if m >= 0:
            end = end_of(line, m, sweep.last[m], sweep.free[m], job, ready)
            sweep.last[m], sweep.free[m] = job, end
            sweep.coming[m], sweep.onward[m] = (
                sweep.next_job[stage, job],
                sweep.next_tail[stage, job],
            )
            ready, latest = end + line.lag[m, job], max(latest, end)
    return latest


@inlined
def _set_tails(line: Line, sweep: Sweep, routing: Routing, size: int) -> None:
    _rewind(line, sweep)
    for job in routing.order[:size]:  # An attached setup lengthens a tail, so note it first.
        for stage in range(line.stages):
            m = routing.machine[stage, job]
            if m >= 0:
                sweep.next_tail[stage, job] = setups(line, m, sweep.last[m], job)[1]
                sweep.last[m] = job
    for m in range(len(line.release)):
        sweep.coming[m], sweep.onward[m] = line.jobs, 0
    for place in range(size - 1, -1, -1):
        job, rest = routing.order[place], -NEVER
        for stage in range(line.stages - 1, -1, -1):
            m = routing.machine[stage, job]
            if m >= 0:
                by_machine = setups(line, m, job, sweep.coming[m])[0] + sweep.onward[m]
                tail = line.time[m, job] + max(by_machine, line.lag[m, job] + rest)
                rest = sweep.next_tail[stage, job] + tail
                sweep.next_job[stage, job] = sweep.coming[m]
                sweep.next_tail[stage, job] = sweep.onward[m]
                sweep.coming[m], sweep.onward[m] = job, tail


@inlined
def _price(line: Line, sweep: Sweep, job: int, limit: float) -> float:
    """Route a job at the sweep's place. Its price is the longest path through it, plus a part of
    the machine time that it adds; the routing stops once that exceeds the limit."""
    ready, longest, added = 0, 0, 0
    weight = _THRIFT / line.stages
    for stage in range(line.stages):
        best, best_price, best_end, best_path, best_added = -1, math.inf, 0, 0, 0
        for m in range(line.first[stage], line.first[stage + 1]):
            if line.time[m, job] >= 0:
                setup, attached = setups(line, m, sweep.last[m], job)
                end = max(sweep.free[m] + setup, ready + attached) + line.time[m, job]
                following = setups(line, m, job, sweep.coming[m])[0]
                path = max(longest, end + following + sweep.onward[m])
                saved = setups(line, m, sweep.last[m], sweep.coming[m])[0]
                more = setup + line.time[m, job] + following - saved
                price = path + _THRIFT * (more + end + line.lag[m, job])
                if price < best_price:
                    best, best_price, best_end, best_path, best_added = m, price, end, path, more
        sweep.route[stage] = best
        if best >= 0:
            ready, longest, added = best_end + line.lag[best, job], best_path, added + best_added
            if longest + weight * added >= limit:
                break
    return longest + weight * added


@kernel
def place_job(line: Line, sweep: Sweep, routing: Routing, size: int, rng: Stream) -> None:
    """Move the job at place ``size`` to its cheapest place and machines among those before it."""
    job = routing.order[size]
    _set_tails(line, sweep, routing, size)
    _rewind(line, sweep)
    best_place, best = 0, math.inf
    for place in range(size + 1):
        price = _price(line, sweep, job, best)
        if price < best and (place == 0 or uniform(rng) >= _BLINK):
            best_place, best = place, price
            copy(sweep.route, routing.machine[:, job])
        if place < size:
            _advance(line, sweep, routing, routing.order[place])
    move(routing.order, size, best_place)


@kernel
def _makespan(line: Line, sweep: Sweep, routing: Routing) -> int:
    _rewind(line, sweep)
    makespan = 0
    for job in routing.order:
        makespan = max(makespan, _advance(line, sweep, routing, job))
    return makespan


@inlined
def _copy_routing(source: Routing, target: Routing) -> None:
    copy(source.order, target.order)
    for stage in range(len(source.machine)):
        copy(source.machine[stage], target.machine[stage])


@kernel
def anneal_jobs(
    line: Line,
    sweep: Sweep,
    routings: tuple[Routing, Routing, Routing],
    temperature: float,
    trials: int,
    rng: Stream,
) -> None:
    """Reinsert a few jobs, so many times. ``routings`` are the current, the best and a spare."""
    current, best, trial = routings
    record, makespan = _makespan(line, sweep, best), _makespan(line, sweep, current)
    for _ in range(trials):
        _copy_routing(current, trial)
        removed = 1 + below(rng, min(line.jobs, _MOST_REMOVED))
        for size in range(line.jobs, line.jobs - removed, -1):
            move(trial.order, below(rng, size), size - 1)
        for size in range(line.jobs - removed, line.jobs):
            place_job(line, sweep, trial, size, rng)
        changed = _makespan(line, sweep, trial)
        if changed < record:
            record = changed
            _copy_routing(trial, best)
        if changed - makespan <= tolerance(rng, temperature):
            makespan = changed
            _copy_routing(trial, current)
