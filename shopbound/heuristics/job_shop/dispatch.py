"""A quick schedule by a priority rule, for a first incumbent and for horizons."""

import heapq

from shopbound.instances.job_shop import JobShop, Schedule


def dispatch_starts(shop: JobShop) -> list[int]:
    """The starts, in ticks, when a free machine takes the job with most work left. O(N log N)."""
    start = [0] * shop.num_operations
    queues: list[list[tuple[int, int]]] = [[] for _ in range(shop.num_machines)]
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
            heapq.heappush(queues[shop.machine[subject]], (-shop.tail[subject], subject))
            heapq.heappush(events, (time, choice, shop.machine[subject]))
        elif queues[subject] and free[subject] <= time:
            _, a = heapq.heappop(queues[subject])
            begin(a, time)
            free[subject] = time + shop.duration[a]
            heapq.heappush(events, (free[subject], choice, subject))
    return start


def dispatch(shop: JobShop) -> Schedule:
    """That schedule."""
    return Schedule.from_ticks(shop, dispatch_starts(shop))


def dispatch_makespan(shop: JobShop) -> int:
    """Its makespan in ticks: an upper bound."""
    return max(map(sum, zip(dispatch_starts(shop), shop.duration, strict=True)))
