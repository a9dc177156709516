"""A quick schedule by a priority rule, for a first incumbent and for horizons."""

import heapq
from collections.abc import Sequence

import numpy as np

from shopbound.instances.job_shop import JobShop, Schedule


def dispatch_starts(shop: JobShop, urgency: Sequence[float] = ()) -> list[int]:
    """The starts, in ticks, when a free machine takes the most urgent operation. O(N log N).

    By default that is the one with most work left in its job.
    """
    urgency = urgency or shop.tail
    start = [0] * shop.num_operations
    queues: list[list[tuple[float, int]]] = [[] for _ in range(shop.num_machines)]
    free = [0] * shop.num_machines
    arrival, choice = 0, 1  # At one instant, all jobs arrive before any machine chooses.
    events = [(0, arrival, route[0]) for route in shop.routes]

    def begin(a: int, time: int) -> None:
        start[a] = time
        if a + 1 in shop.routes[shop.job[a]]:
            heapq.heappush(events, (time + shop.duration[a], arrival, a + 1))

    while events:
        time, kind, subject = heapq.heappop(events)
        if kind == arrival and not shop.duration[subject]:
            begin(subject, time)
        elif kind == arrival:
            heapq.heappush(queues[shop.machine[subject]], (-urgency[subject], subject))
            heapq.heappush(events, (time, choice, shop.machine[subject]))
        elif queues[subject] and free[subject] <= time:
            _, a = heapq.heappop(queues[subject])
            begin(a, time)
            free[subject] = time + shop.duration[a]
            heapq.heappush(events, (free[subject], choice, subject))
    return start


def by_slope(shop: JobShop, rng: np.random.Generator) -> Schedule:
    """Favour the jobs whose work lies on the machines that routes visit late (Palmer 1965).

    Where routes have a direction, no local search finds its way to such an order of whole jobs.
    """
    job, machine = np.array(shop.job), np.array(shop.machine)
    head, duration, tail = np.array([shop.head, shop.duration, shop.tail], float)
    progress = (head + duration / 2) / np.maximum(1, head + duration + tail)
    stage = np.bincount(machine, progress * duration) / np.maximum(
        1, np.bincount(machine, duration)
    )
    slope = np.bincount(job, duration * (stage[machine] - 0.5))
    rank = np.argsort(np.argsort(slope)) / len(slope) + rng.normal(0, 0.08, len(slope))
    urgency = rank[job] - rng.uniform(0.1, 1.5) * progress
    return Schedule.from_ticks(shop, dispatch_starts(shop, urgency.tolist()))


def dispatch(shop: JobShop) -> Schedule:
    """The schedule of the default rule."""
    return Schedule.from_ticks(shop, dispatch_starts(shop))


def dispatch_makespan(shop: JobShop) -> int:
    """Its makespan in ticks: an upper bound."""
    return max(map(sum, zip(dispatch_starts(shop), shop.duration, strict=True)))
