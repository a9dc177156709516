"""Where and when each operation may start: what presolve hands to the models."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from shopbound.bounds.flexible_shop.simple import job_ends, least_cost
from shopbound.instances.flexible_shop import FlexibleShop
from shopbound.instances.flexible_shop.spans import Window
from shopbound.instances.flexible_shop.ticks import Ticks


class Windows:
    """The first and the last start, in ticks, of each operation ``on`` each machine in question.

    Attributes
    ----------
    first, last, end
        For each operation, its first and last start and its last end, over all its machines.
    latest
        The last of all ends.
    on_machine
        For each machine, the operations that may take time on it.
    """

    def __init__(self, ticks: Ticks, on: Sequence[Mapping[int, Window]]) -> None:
        self._ticks, self.on = ticks, on
        self.first = [min(first for first, _ in each.values()) for each in on]
        self.last = [max(last for _, last in each.values()) for each in on]
        self.end = [
            max(last + durations[k] for k, (_, last) in each.items())
            for each, durations in zip(on, ticks.choices, strict=True)
        ]
        self.latest = max(self.end)
        self.on_machine = [
            [a for a in operations if k in on[a]] for k, operations in enumerate(ticks.on_machine)
        ]

    @classmethod
    def until(cls, ticks: Ticks, horizon: int) -> Windows:
        """The windows that only ask each operation to wait for its release and end in time."""
        on = [
            {k: (earliest, horizon - duration) for k, duration in choices.items()}
            for choices, earliest in zip(ticks.choices, ticks.earliest, strict=True)
        ]
        return cls(ticks, on)

    @classmethod
    def within(cls, shop: FlexibleShop, cutoff: int) -> Windows:
        """The windows that heads, deadlines and a cutoff leave, each with at least one start."""
        ticks = shop.ticks
        limits = zip(latest_ends(ticks, job_ends(shop), cutoff), ticks.deadline, strict=True)
        ends = [end if deadline is None else min(end, deadline) for end, deadline in limits]
        on = [
            {k: (head, max(head, ends[job] - duration)) for k, duration in choices.items()}
            for choices, head, job in zip(ticks.choices, shop.heads.start, shop.job, strict=True)
        ]
        return cls(ticks, on)

    def overhang(self, a: int, b: int, distance: int) -> int:
        """The least big-M for "``b`` starts at least ``distance`` after the start of ``a``"."""
        return max(0, self.last[a] + distance - self.first[b])

    def stretches(self, a: int, machine: int) -> Iterator[Window]:
        """The parts of a window that downtime leaves."""
        (first, last), duration = self.on[a][machine], self._ticks.choices[a][machine]
        for down, up in self._ticks.downtime[machine] if duration else ():
            if down - duration >= last:
                break
            if first <= down - duration:
                yield first, down - duration
            first = max(first, up)
        if first <= last:
            yield first, last


def latest_ends(ticks: Ticks, earliest: Sequence[int], cutoff: int) -> list[int]:
    """For each job, its last end within a cutoff and the held limits.

    The other jobs are taken to end at their ``earliest``.
    """
    ends = [ticks.horizon] * len(earliest)
    for terms, most in ((ticks.terms, cutoff), *ticks.held):
        spare = most - least_cost(terms, earliest)
        for term in terms:
            whole = spare + term.cost(earliest)
            for job, (weight, due) in enumerate(zip(term.weight, term.due, strict=True)):
                if term.kind == "late" and weight:
                    allowed = spare + weight * max(0, earliest[job] - due) if term.is_sum else whole
                    ends[job] = min(ends[job], due + allowed // weight)
                elif term.kind == "count" and earliest[job] <= due and weight > max(0, spare):
                    ends[job] = min(ends[job], due)
    return ends
