"""Bounds that let every job leave when it ends, and pay for one batch per customer."""

import heapq
import math
from fractions import Fraction

from shopbound.instances.batch_delivery import BatchDelivery


def _least_fees(data: BatchDelivery) -> int:
    return sum(fee for fee, members in zip(data.fee, data.members, strict=True) if members)


def release_bound(data: BatchDelivery) -> int:
    """No job waits for the machine; O(n)."""
    jobs = zip(data.rate, data.ready, data.duration, strict=True)
    return _least_fees(data) + sum(rate * (ready + duration) for rate, ready, duration in jobs)


def smith_bound(data: BatchDelivery) -> int:
    """The mean busy times under Smith's rule with preemption (Goemans 1997); O(n log n)."""
    coming = sorted(range(data.num_jobs), key=data.ready.__getitem__, reverse=True)
    left, moment = list(data.duration), [0] * data.num_jobs
    available: list[tuple[float, Fraction, int]] = []
    time = 0
    while coming or available:
        time = time if available else max(time, data.ready[coming[-1]])
        while coming and data.ready[coming[-1]] <= time:
            job = coming.pop()
            if left[job]:
                urgency = Fraction(-data.rate[job], left[job])
                heapq.heappush(available, (float(urgency), urgency, job))
        if available:
            job = available[0][-1]
            end = min(time + left[job], data.ready[coming[-1]] if coming else data.horizon)
            moment[job] += end**2 - time**2
            left[job], time = left[job] - (end - time), end
            if not left[job]:
                heapq.heappop(available)
    precision = 1 << 32  # Each term is rounded down at this precision, to keep the sum short.
    total = sum(
        precision * rate * (busy + duration**2) // (2 * duration)
        if duration
        else precision * rate * ready
        for rate, ready, duration, busy in zip(
            data.rate, data.ready, data.duration, moment, strict=True
        )
    )
    return _least_fees(data) + math.ceil(Fraction(total, precision))
