"""Bounds from one machine at a time, with the heads and tails that the jobs give it."""

import heapq
from collections.abc import Iterator, Sequence
from itertools import count
from typing import NamedTuple

from shopbound.bounds.base import Prover
from shopbound.instances.job_shop import JobShop, Schedule
from shopbound.runtime.scheduler import Steps


class Task(NamedTuple):
    head: int
    duration: int
    tail: int


def _machines(shop: JobShop) -> list[list[Task]]:
    return [
        [Task(shop.head[a], shop.duration[a], shop.tail[a]) for a in operations]
        for operations in shop.on_machine
        if operations
    ]


def preemptive_bound(shop: JobShop) -> int:
    """The best preemptive one-machine bound."""
    return max(map(preemptive_makespan, _machines(shop)), default=0)


def exact_bound(shop: JobShop, prover: Prover[Schedule]) -> Steps:
    """The best one-machine bound without preemption."""
    best = preemptive_bound(shop)
    prover.prove(best)
    for tasks in _machines(shop):
        for lower, upper in branch_and_bound(tasks):
            best = max(best, lower)
            prover.prove(best)
            yield None
            if upper <= max(best, prover.board.lower or 0):
                break


def preemptive_makespan(tasks: Sequence[Task]) -> int:
    """The optimum with preemption: always run the longest tail (Jackson 1955). O(n log n)."""
    arriving = sorted(tasks, reverse=True)
    waiting: list[tuple[int, int]] = []
    time = makespan = 0
    while arriving or waiting:
        time = time if waiting else max(time, arriving[-1].head)
        while arriving and arriving[-1].head <= time:
            task = arriving.pop()
            heapq.heappush(waiting, (-task.tail, task.duration))
        priority, left = heapq.heappop(waiting)
        run = min(left, arriving[-1].head - time) if arriving else left
        time += run
        if run < left:
            heapq.heappush(waiting, (priority, left - run))
        else:
            makespan = max(makespan, time - priority)
    return makespan


def branch_and_bound(tasks: Sequence[Task]) -> Iterator[tuple[int, int]]:
    """Yield lower and upper bounds on the optimum until they meet (Carlier 1982), best first."""
    tie_breaker = count()
    nodes = [(preemptive_makespan(tasks), next(tie_breaker), list(tasks))]
    upper = sum(map(sum, tasks))
    while nodes and nodes[0][0] < upper:
        lower, _, node = heapq.heappop(nodes)
        makespan, block = _schrage(node)
        upper = min(upper, makespan)
        for child in _children(node, block):
            heapq.heappush(
                nodes, (max(lower, preemptive_makespan(child)), next(tie_breaker), child)
            )
        yield lower, upper
    yield upper, upper


def _schrage(tasks: Sequence[Task]) -> tuple[int, list[int]]:
    """Start the longest tail whenever free. Returns the makespan and the run that leads to it."""
    arriving = sorted(range(len(tasks)), key=tasks.__getitem__, reverse=True)
    waiting: list[tuple[int, int]] = []
    order: list[int] = []
    time = makespan = run_start = 0
    critical = slice(0)
    while arriving or waiting:
        if not waiting and tasks[arriving[-1]].head > time:
            time, run_start = tasks[arriving[-1]].head, len(order)
        while arriving and tasks[arriving[-1]].head <= time:
            heapq.heappush(waiting, (-tasks[arriving[-1]].tail, arriving.pop()))
        order.append(heapq.heappop(waiting)[1])
        time += tasks[order[-1]].duration
        if time + tasks[order[-1]].tail > makespan:
            makespan, critical = time + tasks[order[-1]].tail, slice(run_start, len(order))
    return makespan, order[critical]


def _children(tasks: list[Task], block: list[int]) -> Iterator[list[Task]]:
    """A better schedule has the last task with too short a tail before or after those behind it."""
    least_tail = tasks[block[-1]].tail
    culprits = [place for place, index in enumerate(block) if tasks[index].tail < least_tail]
    if not culprits:
        return
    index, behind = block[culprits[-1]], [tasks[i] for i in block[culprits[-1] + 1 :]]
    task, work = tasks[index], sum(other.duration for other in behind)
    after = task._replace(head=max(task.head, min(other.head for other in behind) + work))
    ahead = task._replace(tail=max(task.tail, least_tail + work))
    for changed in (after, ahead):
        yield [*tasks[:index], changed, *tasks[index + 1 :]]
