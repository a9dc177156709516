"""Whether the big-Ms of a model are large enough, and how large they need to be.

A big-M switches a row off. It is large enough if the row then holds for all times within their
windows. Those reach to the horizon by which every schedule ends unless it idles without need: in a
job shop, the sum of all durations.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from shopbound.milp.structure.differences import Differences
from shopbound.milp.structure.inequalities import NONE
from shopbound.milp.structure.windows import implied_windows, sufficient_windows

_NEEDLESSLY = 2.0  # A big-M is needlessly large at more than so many times what would do.


class BigM(NamedTuple):
    """A row's big-M and the least value that would do, in the units of the row's times."""

    row: int
    value: float
    least: float

    @property
    def is_too_small(self) -> bool:
        return self.value < self.least - 1e-6

    @property
    def is_needlessly_large(self) -> bool:
        return self.value > _NEEDLESSLY * self.least


def big_ms(arcs: Differences) -> list[BigM]:
    """Those of the rows that order two tasks, whichever of its binaries switches a row off."""
    terms, longest = arcs.terms, arcs.extremes[1]
    owners = np.repeat(np.arange(len(arcs.tail)), np.diff(terms.indptr))
    weight = np.abs(terms.data)
    # A binary is a switch if without it the later time may lie before the earlier one.
    delay = longest - arcs.tail_shift + arcs.head_shift
    is_switch = arcs.is_binary[terms.indices] & (weight > delay[owners]) & (delay[owners] >= 0)
    value = np.full(len(arcs.tail), np.inf)
    np.minimum.at(value, owners[is_switch], weight[is_switch])
    # The windows must not rest on the very rows that are in doubt, so those count as guarded. So
    # does a row with the same big-M that holds a task against a date, such as that of a downtime.
    is_doubted = np.isfinite(value)
    is_dated = (arcs.tail == 0) | (arcs.head == 0)
    is_alike = arcs.is_binary[terms.indices] & np.isin(weight, value[is_doubted])
    is_doubted[owners[is_alike & is_dated[owners]]] = True
    doubted = replace(arcs, guards=np.where(is_doubted[:, None], 0, arcs.guards))
    earliest, latest = sufficient_windows(arcs, implied_windows(doubted))[0]
    need = longest + latest[arcs.tail] - earliest[arcs.head]
    is_ordering = (arcs.tail > 0) & (arcs.head > 0) & (arcs.row != NONE) & np.isfinite(value)
    found: dict[int, BigM] = {}
    for row, given, least in zip(
        *(a[is_ordering].tolist() for a in (arcs.row, value, need)), strict=True
    ):
        if row not in found or least > found[row].least:
            found[row] = BigM(row, given, max(0.0, round(least, 9)))
    return list(found.values())
