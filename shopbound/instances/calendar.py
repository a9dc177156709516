"""The start and the unit that tie a plan's times to dates."""

from __future__ import annotations

import re
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from typing import NamedTuple

from shopbound.errors import InputError, unknown_name
from shopbound.instances.values import Number, shown, unscaled

SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86_400, "weeks": 604_800}
"""The length of each unit of time."""

_SHORT = {
    "seconds": "s sec secs sek sekunden seg segundos secondes secondi 秒",
    "minutes": "m min mins minuten minutos minuti 分 分钟",
    "hours": "h hr hrs std stunde stunden horas heure heures ore uur hora 小时",
    "days": "d tage dias jours giorni dagen 天",
    "weeks": "wk wks wochen semanas semaines settimane weken",
}
UNITS = {word: unit for unit in SECONDS for word in (unit, unit[:-1], *_SHORT[unit].split())}
"""The unit that each spelling stands for."""

_ISO_DAY = re.compile(r"\d{4}-\d")
_MICROSECOND = timedelta(microseconds=1)


def unit_name(unit: object) -> str:
    """A user's unit of time, such as ``"min"``, by its full name."""
    if not isinstance(unit, str) or (name := UNITS.get(unit.strip().lower())) is None:
        raise unknown_name("unit", unit, SECONDS)
    return name


def in_units(span: timedelta, unit: str) -> Number:
    """The exact length of a span of time."""
    return unscaled(Fraction(span // _MICROSECOND, 10**6 * SECONDS[unit]))


def is_date(value: object) -> bool:
    """Whether a user's value is meant as a date, and not as a number."""
    return isinstance(value, date) or (isinstance(value, str) and bool(_ISO_DAY.match(value)))


def moment(value: object, what: str) -> datetime:
    """A user's date, date and time, or ISO 8601 text. A date stands for its first moment."""
    try:
        found = datetime.fromisoformat(value) if isinstance(value, str) else value
    except ValueError:
        found = None
    if not isinstance(found, date):
        raise InputError(f"{what} must be a date such as 2027-03-04 06:00, but is {shown(value)}")
    if not isinstance(found, datetime):
        return datetime.combine(found, time())
    if found.tzinfo is not None:
        raise InputError(f"{what} has a time zone; give all dates in the shop's own time")
    return datetime.combine(found.date(), found.time())


class Calendar(NamedTuple):
    """Time 0 is ``start``, and time runs on without nights, weekends or clock changes."""

    start: datetime
    unit: str

    @classmethod
    def given(cls, start: object, unit: object) -> Calendar | None:
        """From a user's keywords, which come together or not at all."""
        if start is None and unit is None:
            return None
        if start is None or unit is None:
            raise InputError("start and unit tie the times to dates; give both or neither")
        return cls(moment(start, "start"), unit_name(unit))

    def date_of(self, time: Number) -> datetime:
        """The date and time that a time of the plan stands for, to the microsecond."""
        try:
            return self.start + round(time * SECONDS[self.unit] * 10**6) * _MICROSECOND
        except OverflowError:
            raise InputError(f"{time} {self.unit} from the start is beyond all dates") from None

    def time_of(self, value: object, what: str = "the date") -> Number:
        """The plan's time at a date."""
        return in_units(moment(value, what) - self.start, self.unit)

    def not_a_time(self, value: object, what: str) -> InputError:
        """The error for a value that is neither a number nor a date."""
        sample = f"{self.start:%Y-%m-%d %H:%M}"
        return InputError(
            f"{what} must be a number or a date such as {sample}, but is {shown(value)}"
        )

    def fields(self) -> dict[str, str]:
        """The keywords, as JSON holds them."""
        return {"start": self.start.isoformat(" "), "unit": self.unit}
