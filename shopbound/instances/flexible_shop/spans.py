"""Sets of times, each a list of stretches in rising order that do not overlap."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import TYPE_CHECKING, TypeVar

from shopbound.errors import InputError
from shopbound.instances.values import Number, unscaled

if TYPE_CHECKING:
    from shopbound.instances.flexible_shop.profiles import Profile

Span = tuple[Number, Number]
Window = tuple[int, int]
"""A span in whole numbers."""
T = TypeVar("T", int, Number)

_MOST_STRETCHES = 200_000


def length(spans: Iterable[Span]) -> Number:
    """The time that the stretches take together."""
    return unscaled(sum(end - start for start, end in spans))


def union(spans: Iterable[tuple[T, T]]) -> list[tuple[T, T]]:
    """The times in any of these stretches, which may come in any order."""
    joined: list[tuple[T, T]] = []
    for start, end in sorted(spans):
        if joined and start <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(joined[-1][1], end)
        elif start < end:
            joined.append((start, end))
    return joined


def merged(windows: Iterable[Window]) -> tuple[Window, ...]:
    """Their `union`, as a tuple that can be stored and hashed."""
    return tuple(union(windows))


def first_fit(windows: Sequence[Window], start: int, duration: int) -> int:
    """The first time from ``start`` on at which so much work meets none of the `merged` windows."""
    for index in range(bisect_right(windows, start, key=lambda window: window[1]), len(windows)):
        if start + duration <= windows[index][0]:
            break
        start = windows[index][1]
    return start


def last_fit(windows: Sequence[Window], start: int, duration: int) -> int:
    """The last such time up to ``start``. It may be negative."""
    for index in reversed(range(bisect_left(windows, (start + duration,)))):
        if windows[index][1] <= start:
            break
        start = windows[index][0] - duration
    return start


def split(spans: Iterable[Span], cover: Sequence[Span]) -> tuple[list[Span], list[Span]]:
    """The parts of the stretches that lie within the cover, and those that lie outside it."""
    inside, outside = [], []
    for start, end in spans:
        index = bisect_right(cover, start, key=lambda span: span[1])
        reached = start
        while reached < end and index < len(cover) and cover[index][0] < end:
            first, last = max(reached, cover[index][0]), min(end, cover[index][1])
            outside.append((reached, first))
            inside.append((first, last))
            reached, index = last, index + 1
        outside.append((reached, end))
    return union(inside), union(outside)


def levels(profile: Profile, scale: int, span: Span) -> list[tuple[Number, Number, int]]:
    """A profile's stretches within a span, each with its level, in units of ``scale`` ticks."""
    start, end = max(0, span[0]), span[1]
    if end <= start:
        return []
    found = profile.stretches(math.floor(start * scale), math.ceil(end * scale))
    if len(stretches := list(islice(found, _MOST_STRETCHES + 1))) > _MOST_STRETCHES:
        raise InputError(
            f"the plan spans more than {_MOST_STRETCHES:,} stretches of a calendar, which is too "
            "many for a chart, a workbook or progress; CSV and JSON can hold it"
        )
    return [
        (max(start, unscaled(first, scale)), min(end, unscaled(last, scale)), level)
        for first, last, level in stretches
    ]


def open_within(profile: Profile, scale: int, span: Span) -> list[Span]:
    """The parts of a span in which a profile is not 0."""
    return union((start, end) for start, end, level in levels(profile, scale, span) if level)
