"""The table ``downtime``: single stretches in which machines are closed."""

import math
from collections.abc import Sequence
from itertools import pairwise

from shopbound.errors import InputError
from shopbound.files.flexible_shop.operations import Routes
from shopbound.files.flexible_shop.rules import since_start
from shopbound.files.sheets.clock import DAY
from shopbound.files.sheets.dates import is_date
from shopbound.files.sheets.forms import Book
from shopbound.files.sheets.rows import Names, Row
from shopbound.files.sheets.timing import seconds_in
from shopbound.instances.calendar import SECONDS
from shopbound.instances.values import MAX_ITEMS, Number

Window = tuple[Number, Number]

_NIGHTS = 3  # So many stretches with dates stand for a calendar, and not for single stops.


def read(
    book: Book, choices: Routes, releases: Sequence[Number] | None, machines: Names
) -> list[list[Window]]:
    """A row with no machine holds for all. A machine is also down until its release."""
    windows: list[list[Window]] = [[] for _ in machines.all]
    rows = book.optional("downtime")
    if sum(1 if row.has("machine") else len(machines) for row in rows) > MAX_ITEMS:
        raise InputError(f"machines times stretches of downtime must be at most {MAX_ITEMS}")
    for row in rows:
        window = _window(book, row)
        for machine in [machines.find(row)] if row.has("machine") else range(len(machines)):
            windows[machine].append(window)
    _doubt_times_of_day(book, choices, max(releases or [0]))
    for row in book.optional("machines"):
        if row.has("release") and (release := since_start(row, "release")):
            windows[machines.find(row)].append((0, release))
    return windows


def _is_time_of_day(row: Row) -> bool:
    cells = row.cell("start"), row.cell("end")
    return all(":" in c and (at := seconds_in(c)) is not None and at <= DAY for c in cells)


def _if_it_recurs(row: Row) -> str:
    title = row.where.rpartition(", ")[0].removeprefix("sheet ")
    return f"if it recurs on every day, pass sheets={{{title!r}: 'breaks'}}"


def _window(book: Book, row: Row) -> Window:
    is_daily = _is_time_of_day(row)
    cure = f"; {_if_it_recurs(row)}" * is_daily
    if is_daily and book.calendar:
        raise row.error(
            f"start is {row.cell('start')}, with no day; write the day into that cell{cure}"
        )
    start, end = (row.number(column, least=None) for column in ("start", "end"))
    if end < start:
        raise row.error(f"the downtime ends before it starts{cure}")
    if end == start and is_date(row.cell("end")):
        book.account.doubt(
            f"{row.where}: the downtime is empty, because a date with no time is the start of that "
            "day; for a whole day, end it on the next"
        )
    return since_start(row, "start"), since_start(row, "end")


def _doubt_times_of_day(book: Book, choices: Routes, last_release: Number) -> None:
    """Whether such stretches recur matters only if the work can last into a second day."""
    rows = list(filter(_is_time_of_day, book.optional("downtime")))
    if not rows:
        return
    work = sum(max(time for _, time in step) for route in choices for step in route)
    last = max(last_release, *(row.number("end") for row in rows))
    if (last + work) * SECONDS[rows[0].timing.unit or "minutes"] > DAY:
        book.account.doubt(
            f"{rows[0].where}: downtime with a time of day and no date was taken to occur once, on "
            f"the first day; {_if_it_recurs(rows[0])}"
        )


def longest_opening(windows: list[Window]) -> Number | float:
    """Between stretches that are so many that they stand for a calendar."""
    if len(windows) < _NIGHTS:
        return math.inf
    longest: Number = 0
    free: Number = 0
    for (_, end), (start, _) in pairwise([(0, 0), *sorted(windows)]):
        free = max(free, end)
        longest = max(longest, start - free)
    return longest
