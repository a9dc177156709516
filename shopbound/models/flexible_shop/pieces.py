"""Cutting the work of an operation that needs resources into *pieces*.

During a piece, the operation does not pause, and the capacities that it needs do not change. An
operation gets as many pieces as it can ever need, which does not depend on the horizon. Those that
it does not need are empty. An operation that needs no resource is one piece, even if it pauses.
"""

from itertools import pairwise

from shopbound.instances.flexible_shop import FlexibleShop
from shopbound.instances.flexible_shop.profiles import Profile
from shopbound.instances.flexible_shop.spans import Window
from shopbound.instances.flexible_shop.ticks import Mode, Ticks
from shopbound.models.flexible_shop.modes import allowed_modes
from shopbound.models.flexible_shop.stretches import stretches_of


def may_pause(shop: FlexibleShop, a: int) -> bool:
    """Whether an operation may pause, and has a machine that closes."""
    hours = (shop.ticks.hours(mode) for mode in allowed_modes(shop, a))
    return shop.ticks.pauses[a] and not all(each.is_constant for each in hours)


def most_pieces(shop: FlexibleShop, a: int) -> int:
    """The most pieces that an operation needs, in any mode and at any start."""
    modes = allowed_modes(shop, a)
    if not any(mode.needs for mode in modes):
        return 1
    return max(min(mode.duration, 1 + _most_cuts(shop.ticks, a, mode)) for mode in modes)


def pieces_at(ticks: Ticks, a: int, mode: Mode, start: int, count: int) -> list[Window]:
    """So many pieces of an operation with this start, the empty ones first."""
    pieces = []
    for begin, end in ticks.work(a, mode, start):
        steps = (
            step for r, _ in mode.needs for step, *_ in ticks.capacity[r].stretches(begin, end)
        )
        pieces += list(pairwise(sorted({begin, *steps, end})))
    return [*[(start, start)] * count, *pieces][-count:]


def has_steps(capacity: Profile) -> bool:
    """Whether a capacity has several levels above 0. Otherwise work never meets a change of it."""
    return len(set(capacity.levels) - {0}) > 1


def _most_cuts(ticks: Ticks, a: int, mode: Mode) -> int:
    """Work lasts longest, and pauses most often, if it starts in the last tick of a stretch."""
    cuts, length = 0, mode.duration
    if ticks.pauses[a]:
        hours = stretches_of(ticks.hours(mode))
        cuts = hours.most_entered(lambda start: ticks.end(a, mode, start) - 1)
        starts = [each.end - 1 for each in hours.all if each.end is not None]
        length = max([length, *(ticks.end(a, mode, start) - start for start in starts)])
    for capacity in filter(has_steps, (ticks.capacity[r] for r, _ in mode.needs)):
        cuts += stretches_of(capacity).most_entered(lambda start: start + length - 1)
    return cuts
