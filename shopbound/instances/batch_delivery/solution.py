"""Batch-delivery plans."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from shopbound.instances.base import Solution
from shopbound.instances.batch_delivery.instance import BatchDelivery
from shopbound.instances.jobs import job_list
from shopbound.instances.values import Number, listed, tabular

if TYPE_CHECKING:
    import pandas as pd


class DeliveryPlan(Solution):
    """The ``sequence`` of jobs, each started as early as it can, and the ``batches`` of jobs."""

    instance: BatchDelivery

    def __init__(
        self, instance: BatchDelivery, sequence: Iterable[int], batches: Iterable[Iterable[int]]
    ) -> None:
        self.instance = instance
        self.sequence = job_list(sequence, "sequence")
        self.batches = tuple(
            job_list(batch, f"batch {index}")
            for index, batch in enumerate(listed(batches, "batches"))
        )

    @classmethod
    def from_labels(
        cls,
        instance: BatchDelivery,
        sequence: Sequence[int],
        label: Sequence[Hashable] | Mapping[int, Hashable],
    ) -> DeliveryPlan:
        """Jobs with the same customer and ``label`` share a batch; batches in leaving order."""
        batches = defaultdict(list)
        for job in reversed(sequence):
            batches[instance.customer[job], label[job]].append(job)
        return cls(instance, sequence, [batch[::-1] for batch in reversed(batches.values())])

    def in_leaving_order(self) -> DeliveryPlan:
        """The same plan, with its batches and their jobs in the order of the sequence."""
        return self.from_labels(self.instance, self.sequence, self.batch_of())

    def batch_of(self) -> dict[int, int]:
        """For each job, the index of its batch."""
        return {job: index for index, batch in enumerate(self.batches) for job in batch}

    def end_ticks(self) -> dict[int, int]:
        """For each job, when it ends, in ticks."""
        ends, time = {}, 0
        for job in self.sequence:
            ends[job] = time = max(time, self.instance.ready[job]) + self.instance.duration[job]
        return ends

    def fields(self) -> dict[str, Any]:
        return {"sequence": self.sequence, "batches": self.batches}

    def times(self) -> list[tuple[Number, Number]]:
        """The start and the end at each position, in the instance's own units."""
        spans: list[tuple[Number, Number]] = []
        for job in self.sequence:
            start = max(spans[-1][1] if spans else 0, self.instance.release[job])
            spans.append((start, start + self.instance.processing[job]))
        return spans

    def to_frame(self) -> pd.DataFrame:
        """A row per job: job, customer, batch, release, start, end and departure."""
        import pandas as pd

        data, batch = self.instance, self.batch_of()
        timed = list(zip(self.sequence, self.times(), strict=True))
        departure = {batch[job]: end for job, (_, end) in timed}
        rows = [
            (
                data.job_label(job),
                data.customer_label(data.customer[job]),
                batch[job],
                *map(tabular, (data.release[job], *span, departure[batch[job]])),
            )
            for job, span in timed
        ]
        columns = ["job", "customer", "batch", "release", "start", "end", "departure"]
        return pd.DataFrame(rows, columns=columns)
