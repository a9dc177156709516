"""Times in cells: in any unit, as on a clock, or as dates; all become numbers of one unit."""

import re
from dataclasses import dataclass, field
from datetime import datetime, time
from fractions import Fraction

from shopbound.errors import InputError
from shopbound.files.sheets.dates import is_date, parse_date
from shopbound.files.text import is_number, parse_number
from shopbound.instances.calendar import SECONDS, UNITS, Calendar
from shopbound.instances.values import Number, exact, unscaled

SPANS = (
    *("processing", "setup", "initial_setup", "lag", "fixed_time", "remaining_time"),
    *("switch_time", "regular_time", "overtime_limit_1", "overtime_limit_2", "max_lag", "period"),
)
MOMENTS = "release", "due", "deadline", "start", "end", "now", "actual_start", "actual_end"

_FRACTION = re.compile(r"-?\d{1,30}/\d{1,30}")
_CLOCK = re.compile(r"(?:(\d{1,5}) days?,? )?(\d{1,6}):([0-5]\d)(?::([0-5]\d(?:\.\d{1,6})?))?")
_AMOUNT = re.compile(r"(\d{1,30}(?:[.,]\d{1,30})?) ?([a-z]{1,9})\.? ?")


def seconds_in(text: str) -> Number | None:
    """The length of ``1:45``, ``90 min`` or ``1h 30m``; None for any other text."""
    if is_number(text) or len(text) > 80:
        return None
    if match := _CLOCK.fullmatch(text):
        parts = zip(match.groups("0"), ("days", "hours", "minutes", "seconds"), strict=True)
        return sum(Fraction(amount) * SECONDS[unit] for amount, unit in parts)
    text = re.sub(r"(?<=\dh)([0-5]\d)$", r"\1min", text.lower())
    amounts = _AMOUNT.findall(text)
    if not amounts or _AMOUNT.sub("", text) or any(u not in UNITS for _, u in amounts):
        return None
    return sum(Fraction(parse_number(amount)) * SECONDS[UNITS[unit]] for amount, unit in amounts)


@dataclass
class Timing:
    """How the cells of one table become the plan's times.

    Attributes
    ----------
    unit, start
        Those of the plan, where they are known.
    end_of_day
        Whether a due date or a deadline with no time of day is the end of that day.
    units, dayfirst
        By column: the unit of its plain numbers, and the order of day and month in its dates.
    """

    unit: str | None = None
    start: datetime | None = None
    units: dict[str, str] = field(default_factory=dict)
    dayfirst: dict[str, bool | None] = field(default_factory=dict)
    end_of_day: bool = False

    def value(self, column: str, text: str) -> Number | None:
        """The time in a cell, or None if it is to be read like any number."""
        if self.unit is None or column not in SPANS + MOMENTS:
            return None
        if is_number(text) or _FRACTION.fullmatch(text):
            if self.units.get(column, self.unit) == self.unit:
                return None
            amount = exact(parse_number(text) if is_number(text) else text, column, None)
            seconds = amount * SECONDS[self.units[column]]
            return unscaled(seconds, SECONDS[self.unit])
        if column in MOMENTS and self.start is not None and is_date(text):
            date = self.date(column, text)
            is_whole_day = (
                self.end_of_day and column in ("due", "deadline") and date.time() == time()
            )
            at = Calendar(self.start, self.unit).time_of(date)
            return unscaled(at + Fraction(SECONDS["days"], SECONDS[self.unit]) * is_whole_day)
        if column in MOMENTS and self.start is not None and _CLOCK.fullmatch(text):
            raise InputError(f"{column} is {text}, with no day")
        span = seconds_in(text)
        if span is None and column in MOMENTS and self.start is not None:
            raise Calendar(self.start, self.unit).not_a_time(text, column)
        return None if span is None else unscaled(span, SECONDS[self.unit])

    def date(self, column: str, text: str) -> datetime:
        return parse_date(text, self.dayfirst.get(column)).replace(tzinfo=None)
