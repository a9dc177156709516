"""The rows of a flexible shop's chart: machines, work with no machine, and resources."""

import heapq
from collections.abc import Iterator

from shopbound.instances.flexible_shop.spans import Span, split, union
from shopbound.instances.flexible_shop.timeline import Timeline
from shopbound.output.views import Band, Kind, Mark, Task, titled


class Rows:
    """A task's entry is the number of its operation, which has a task for each stretch of work.

    Attributes
    ----------
    labels, titles
        Of each row, for the chart and for its list of work.
    machines, lanes
        How many of the rows are machines, which come first; and how many hold the operations with
        no machine, which follow. The rest are resources.
    """

    def __init__(self, timeline: Timeline) -> None:
        self._timeline, shop = timeline, timeline.shop
        self.labels: list[object] = []
        self.titles: list[str] = []
        self.tasks: list[Task] = []
        self.marks: list[Mark] = []
        has_machines = any(c[0] is not None for job in shop.jobs for step in job for c in step)
        self.machines = shop.num_machines if has_machines else 0
        for machine in range(self.machines):
            self._add_machine(machine)
        self._add_operations()
        self.lanes = len(self.labels) - self.machines
        for resource in range(len(timeline.duties)):
            self._add_resource(resource)
        self.tasks.sort()

    def _add_row(self, label: object, title: str) -> int:
        self.labels.append(label)
        self.titles.append(title)
        return len(self.labels) - 1

    def _mark(self, row: int, spans: list[Span], kind: Kind, band: Band = (0, 1)) -> None:
        self.marks += [Mark(row, float(start), float(end), kind, band) for start, end in spans]

    def _add_machine(self, machine: int) -> None:
        label, timeline = self._timeline.shop.machine_label(machine), self._timeline
        row = self._add_row(label, titled("machine", label))
        self._mark(row, timeline.closed[machine], "closed")
        self._mark(row, timeline.down[machine], "unavailable")
        for booking in timeline.queues[machine]:
            self._mark(row, booking.setup, "setup")
            self._mark(row, booking.paused, "paused")
            self._mark(row, booking.blocked, "blocked")

    def _add_operations(self) -> None:
        """One with no machine takes the first lane that is free."""
        lanes: list[float] = []
        for a, booking in sorted(
            enumerate(self._timeline.bookings), key=lambda pair: pair[1].start
        ):
            row = booking.machine
            if row is None:
                lane = next((i for i, end in enumerate(lanes) if end <= booking.start), len(lanes))
                if lane == len(lanes):
                    self._add_row("no machine", "no machine")
                lanes[lane : lane + 1], row = [float(booking.end)], self.machines + lane
            spans = booking.work or [(booking.start, booking.end)]
            self.tasks += [Task(row, max(0.0, float(s)), max(0.0, float(e)), a) for s, e in spans]

    def _add_resource(self, resource: int) -> None:
        """Its row is as high as its largest capacity, and each task takes its share of that."""
        shop = self._timeline.shop
        label = shop.resource_label(resource)
        row = self._add_row(titled("resource", label), titled("resource", label))
        peak = max(shop.ticks.capacity[resource].levels) or 1
        past: list[Span] = (
            [(0, shop.now)] if shop.history and shop.now else []
        )  # Who worked then is not known.
        self._mark(row, past, "closed")
        for start, end, level in self._timeline.capacity(resource):
            if level < peak:
                self._mark(row, split([(start, end)], past)[1], "closed", (level / peak, 1))
        pieces = [
            (float(start), float(end), shop.routes[booking.job][booking.step], amount)
            for booking, amount in self._timeline.duties[resource]
            for start, end in booking.staffed
        ]
        self.tasks += _stacked(row, sorted(pieces), peak)


def _stacked(row: int, pieces: list[tuple[float, float, int, int]], peak: int) -> Iterator[Task]:
    """Each piece of work takes the lowest parts of the capacity that are free at its start."""
    free = [(0, peak)]
    taken: list[tuple[float, tuple[int, int]]] = []
    for start, end, entry, amount in pieces:
        while taken and taken[0][0] <= start:
            free.append(heapq.heappop(taken)[1])
        free, wanted = union(free), amount
        while wanted and free:
            low, high = free[0]
            top = min(high, low + wanted)
            free[:1], wanted = [(top, high)] * (top < high), wanted - (top - low)
            heapq.heappush(taken, (end, (low, top)))
            yield Task(row, start, end, entry, (low / peak, top / peak))
