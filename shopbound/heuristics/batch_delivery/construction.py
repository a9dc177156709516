"""First plans, made at once."""

import math

from shopbound.instances.batch_delivery import BatchDelivery, DeliveryPlan


def _ratio(duration: int, rate: int) -> float:
    return duration / rate if rate else math.inf


def wspt_order(data: BatchDelivery) -> list[int]:
    """The jobs by processing time over weight."""
    return sorted(range(data.num_jobs), key=lambda job: _ratio(data.duration[job], data.rate[job]))


def greedy_plan(data: BatchDelivery) -> DeliveryPlan:
    """Contiguous batches in Smith's order, in O(n log n).

    A customer's jobs are taken as they become due: in Smith's order, but not before their release.
    A batch closes once its jobs lose more by waiting for each other than a delivery costs.
    """
    due, time = {}, 0
    for job in wspt_order(data):
        time += data.duration[job]
        due[job] = max(time, data.ready[job] + data.duration[job])
    batches: list[list[int]] = []
    for fee, members in zip(data.fee, data.members, strict=True):
        loss = rate = latest = 0
        for job in sorted(members, key=due.__getitem__):
            loss += rate * (due[job] - latest)
            if loss > 2 * fee or not batches or data.customer[batches[-1][0]] != data.customer[job]:
                batches.append([])
                loss = rate = 0
            batches[-1].append(job)
            rate, latest = rate + data.rate[job], due[job]

    def priority(batch: list[int]) -> tuple[int, float]:
        length, rate = sum(data.duration[j] for j in batch), sum(data.rate[j] for j in batch)
        last_release = max(data.ready[job] for job in batch)
        middle = sum(due[job] for job in batch) // len(batch)
        return max(last_release, middle), _ratio(length, rate)

    batches = [sorted(batch, key=data.ready.__getitem__) for batch in sorted(batches, key=priority)]
    return DeliveryPlan(data, [job for batch in batches for job in batch], batches)
