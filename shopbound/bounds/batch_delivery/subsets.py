"""An exact search over sets of processed jobs, guided by the Lagrangian tables.

A label's tag is the set of jobs that are processed but wait for a delivery, and its cost is that
of the batches that have left. While a release is still to come, a label grows by one job, which
waits or sends off its customer's waiting jobs. Afterwards batches may as well be contiguous, so a
label grows by a whole batch.
"""

import math
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from shopbound.bounds.batch_delivery.lagrangian import BatchPaths
from shopbound.bounds.batch_delivery.waiting import Waiting, rest_with, waiting_paths
from shopbound.bounds.frontier import (
    CEILING,
    COST,
    DONE,
    FULL,
    TAG,
    TIME,
    Frontier,
    Lateness,
    Search,
    expand_labels,
    has,
    jobs_in,
    put,
)
from shopbound.heuristics.batch_delivery.arrays import Jobs
from shopbound.instances.batch_delivery import BatchDelivery, DeliveryPlan
from shopbound.runtime.compiled import Flags, Floats, Ints, halted, inlined, kernel
from shopbound.runtime.lanes import lowest_bit


class Guide(NamedTuple):
    """The jobs, the Lagrangian tables, each customer's set of jobs, and each job's set of betters.

    A better is a job of the same customer that is no longer and no lighter. Once both are
    released it may as well leave no later, or the two could change places.
    """

    jobs: Jobs
    steps: Ints
    slope: Floats
    price: Floats
    rest: Floats
    margin: float
    owned: Ints
    betters: Ints
    waiting: Waiting
    shortest_first: Ints


def search(data: BatchDelivery, paths: BatchPaths) -> Search:
    """The search under the relaxation's best prices."""
    jobs, tables, price = paths.jobs, paths.tables, paths.price
    owned = np.array([sum(1 << job for job in members) for members in data.members], np.int64)
    relaxed = tables.steps, tables.slope, price, tables.rest, paths.margin(price)
    guide = Guide(
        jobs, *relaxed, owned, _betters(jobs), waiting_paths(paths), np.argsort(tables.steps)
    )
    return Search(_advance, guide, 0, partial(_plan, data))


def _betters(jobs: Jobs) -> Ints:
    order = jobs.member.tolist()
    betters = np.zeros_like(jobs.member)
    for place, job in enumerate(order):
        rivals = order[jobs.first[jobs.customer[job]] : place]
        betters[job] = sum(1 << rival for rival in rivals if jobs.rate[rival] >= jobs.rate[job])
    return betters


def _plan(data: BatchDelivery, path: Ints) -> DeliveryPlan:
    sequence, batches = [], []
    for before, after in pairwise(path.tolist()):
        new = after[DONE] & ~before[DONE]
        sequence += jobs_in(new)
        batches.append(jobs_in((before[TAG] | new) & ~after[TAG]))
    return DeliveryPlan(data, sequence, filter(None, batches))


@kernel
def _advance(guide: Guide, frontier: Frontier, count: int, halt: Flags) -> int:
    return expand_labels(guide, _expand, len(guide.price), frontier, count, halt)


@inlined
def _expand(guide: Guide, frontier: Frontier, label: int, halt: Flags) -> None:
    jobs, done, time = guide.jobs, frontier.label[label, DONE], frontier.label[label, TIME]
    released = True
    for job in range(len(jobs.duration)):
        released &= has(done, job) or jobs.ready[job] <= time
    if released:
        for customer in range(len(jobs.fee)):
            _add_batches(guide, frontier, label, customer, halt)
    else:
        _add_jobs(guide, frontier, label)
    if halted(halt):
        frontier.state[FULL] = 1  # The label may lack children, so the search must not go on.


@inlined
def _add_jobs(guide: Guide, frontier: Frontier, label: int) -> None:
    """Any job may be next, unless another would fit into the idle time before it."""
    jobs, done, time = guide.jobs, frontier.label[label, DONE], frontier.label[label, TIME]
    soonest = 1 << 62
    for job in range(len(jobs.duration)):
        if not has(done, job):
            soonest = min(soonest, max(time, jobs.ready[job]) + max(1, jobs.duration[job]))
    for job in range(len(jobs.duration)):
        start, customer = max(time, jobs.ready[job]), jobs.customer[job]
        if not has(done, job) and start < soonest:
            last = guide.owned[customer] & ~done == 1 << job
            for option in range(1 if last else 2):
                end, sends = start + jobs.duration[job], option == 0
                _extend(guide, frontier, label, 1 << job, customer, end, sends)


@inlined
def _add_batches(guide: Guide, frontier: Frontier, label: int, customer: int, halt: Flags) -> None:
    """Each set of the customer's jobs that lacks no better of a member, by backtracking."""
    jobs, done, end = guide.jobs, frontier.label[label, DONE], frontier.label[label, TIME]
    first, stop = jobs.first[customer], jobs.first[customer + 1]
    batch, place = 0, stop - 1
    while place >= first and not halted(halt) and not frontier.state[FULL]:
        job = jobs.member[place]
        place -= 1
        if has(batch, job):
            batch, end = batch ^ 1 << job, end - jobs.duration[job]
        elif not has(done, job) and guide.betters[job] & ~(done | batch) == 0:
            batch, end = batch | 1 << job, end + jobs.duration[job]
            _extend(guide, frontier, label, batch, customer, end, True)
            place = stop - 1


@kernel
def _extend(
    guide: Guide,
    frontier: Frontier,
    label: int,
    new: int,
    customer: int,
    time: int,
    sends: bool,
) -> None:
    """Process the jobs ``new`` until ``time``, and perhaps send off the customer's jobs."""
    jobs = guide.jobs
    done, waiting = frontier.label[label, DONE] | new, frontier.label[label, TAG] | new
    leaving = waiting & guide.owned[customer] if sends else 0
    cost = frontier.label[label, COST] + (jobs.fee[customer] if sends else 0)
    waiting ^= leaving
    rate, first_release, last_release, own = 0, 1 << 62, 0, 0
    for job in range(len(jobs.duration)):
        if has(leaving, job):
            cost += jobs.rate[job] * time
        elif not has(done ^ waiting, job):
            rate += jobs.rate[job]
            if not has(done, job):
                first_release = min(first_release, jobs.ready[job])
                last_release = max(last_release, jobs.ready[job])
                own += jobs.rate[job] * (max(0, jobs.ready[job] - time) + jobs.duration[job])
    bound = cost + rate * time
    if done != (1 << len(jobs.duration)) - 1:
        relaxed = rate * max(0, first_release - time) + _remainder(guide, done, waiting)
        for other in range(len(jobs.fee)):
            own += jobs.fee[other] if guide.owned[other] & ~done else 0
        bound += max(own, relaxed)
    if bound <= frontier.state[CEILING]:
        put(frontier, label, done, waiting, time, cost, bound, Lateness(rate, rate, last_release))


@inlined
def _remainder(guide: Guide, done: int, waiting: int) -> int:
    """A bound on the cost of all that is undelivered, from time 0 and without release dates.

    Each waiting job either holds up its customer's next batch, or is processed anew on a machine
    that starts that much earlier. Both relax, so the better is taken.
    """
    start, slope, price = 0, 0.0, 0.0
    for job in range(len(guide.price)):
        if has(done, job):
            start += guide.steps[job]
        else:
            slope, price = slope + guide.slope[job], price + guide.price[job]
    now = start
    best = _held_up(guide, waiting, start, now) + price
    for job in guide.shortest_first:
        if has(waiting, job):
            gain = guide.price[job] - guide.slope[job] * now
            redone = (
                _held_up(guide, waiting ^ 1 << job, start - guide.steps[job], now) + price + gain
            )
            if redone > best:
                best, start, price = redone, start - guide.steps[job], price + gain
                waiting ^= 1 << job
    return math.ceil(max(0.0, best - slope * now - 4 * guide.margin))


@inlined
def _held_up(guide: Guide, waiting: int, start: int, now: int) -> float:
    """The path on, and the waiting jobs' delay: a mean of cases in which all wait for one batch."""
    total, mean, left = 0.0, 0.0, waiting
    while left:
        total, left = total + guide.slope[lowest_bit(left)], left & left - 1
    if not total or not len(guide.waiting.weights):
        return guide.rest[start]
    while waiting:
        job, waiting = lowest_bit(waiting), waiting & waiting - 1
        mean += guide.slope[job] * rest_with(guide.waiting, guide.jobs.customer[job], total, start)
    return max(guide.rest[start], mean / total - total * now)
