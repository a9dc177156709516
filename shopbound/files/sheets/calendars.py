"""Settling the unit, the start and the spelling of dates for all tables of a file."""

import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime, time, timedelta
from math import gcd

from shopbound.errors import InputError
from shopbound.files.account import Account
from shopbound.files.sheets.dates import (
    day_first_by,
    is_ambiguous,
    is_date,
    may_open_with_year,
    parse_date,
)
from shopbound.files.sheets.rows import Row
from shopbound.files.sheets.timing import MOMENTS, SPANS, Timing, seconds_in
from shopbound.files.text import is_number, parse_number
from shopbound.instances.calendar import SECONDS, Calendar, unit_name

OPTIONS = "start", "unit", "dayfirst", "end_of_day"
"""The settings that every table with times takes."""

_EPOCH = datetime(1899, 12, 30)
_SHIFTS = "shifts", "start"
_SERIALS = "a spreadsheet's dates"
_DISGUISES = {  # Of the years around 2030.
    _SERIALS: re.compile(r"4[3-9]\d{3}([.,]\d+)?"),
    "dates with no dashes": re.compile(r"20[1-4]\d(0[1-9]|1[0-2])[0-3]\d(\d{4}|\d{6})?"),
    "Unix times": re.compile(r"1[5-9]\d{8}(\d{3})?"),
    "dates with no year": re.compile(r"[0-3]?\d/[0-3]?\d"),
}

Dated = dict[tuple[str, str], list[Row]]


def settle(
    sheets: Mapping[str, Sequence[Row]],
    settings: Mapping[str, Row],
    account: Account,
    own_unit: str | None = None,
) -> Calendar | None:
    """Fill in the `Timing` of each table and setting, in the problem's own unit if it has one.

    There is a calendar if there are dates or a start.
    """
    _mend_serials(sheets, account)
    dated = dict(_dated_columns(sheets))
    dayfirst = settings["dayfirst"].flag("dayfirst") if "dayfirst" in settings else None
    order = settle_orders(dated, dayfirst, account)
    start = _start(dated, settings.get("start"), order)
    timed = {name: [row] for name, row in settings.items() if name in (*SPANS, "now")}
    tables = {**sheets, **timed}
    if own_unit:
        _fill_in_units(tables, settings.get("unit"), own_unit, account)
    unit = own_unit or _unit(tables, settings.get("unit"), account)
    if unit is None and start is not None:
        unit = "hours"
        account.doubt(
            "there are dates, but the durations have no unit, and were taken as hours; "
            "write it in their heading, as in 'Duration (min)', or pass unit="
        )
    end_of_day = _ends_with_day(dated, settings.get("end_of_day"), account)
    for timing in _timings(tables):
        timing.unit, timing.start, timing.end_of_day = unit, start, end_of_day
    return Calendar(start, unit) if start and unit else None


def _fill_in_units(
    tables: Mapping[str, Sequence[Row]], setting: Row | None, own: str, account: Account
) -> None:
    """Times with no unit have that of the setting, or else of the durations, or else ``own``."""
    timings = _timings(tables)
    unit = next((t.units["processing"] for t in timings if "processing" in t.units), own)
    if setting is not None:
        unit = _unit({}, setting, account) or own
    is_mixed = any(
        t.units.get(column, own) != own
        for t in timings
        for column in SPANS
        if column != "switch_time"
    )
    for rows in filter(None, tables.values()):
        for column in (c for c in SPANS if c in rows[0].cells and c not in rows[0].timing.units):
            rows[0].timing.units[column] = unit
            has_numbers = any(is_number(c := row.cell(column)) and c != "0" for row in rows)
            if is_mixed and has_numbers and setting is None:
                account.doubt(f"{column} has no unit, and was taken as {unit}; unit= settles it")


def _ends_with_day(dated: Dated, setting: Row | None, account: Account) -> bool:
    dates = [
        row.timing.date(column, row.cell(column))
        for (_, column), rows in dated.items()
        if column in ("due", "deadline")
        for row in rows
    ]
    if setting is not None:
        return setting.flag("end_of_day")
    if any(date.time() == time() for date in dates):
        account.proposals.append(
            "a due date was taken as the first moment of its day, and end_of_day=True makes it "
            "the end of that day"
        )
    return False


def _mend_serials(sheets: Mapping[str, Sequence[Row]], account: Account) -> None:
    """Dates that have lost their format pass for numbers. Beside real dates, they are dates."""
    columns = [
        (column, [row for row in rows if row.has(column) and row.cells[column] != "0"])
        for rows in sheets.values()
        for column in MOMENTS
    ]
    has_dates = any(is_date(row.cells[column]) for column, rows in columns for row in rows)
    for column, rows in columns:
        cells = {row.cells[column] for row in rows}
        what = next(
            (w for w, pattern in _DISGUISES.items() if all(map(pattern.fullmatch, cells))), ""
        )
        if not what or all(map(_is_fraction, cells)):
            continue
        if has_dates and what == _SERIALS and column not in rows[0].timing.units:
            for row in rows:
                seconds = round(parse_number(row.cells[column]) * SECONDS["days"])
                row.cells[column] = str(_EPOCH + timedelta(seconds=seconds))
            account.doubt(
                f"{column} {min(cells)} was taken as a spreadsheet's date that has lost its "
                "format, since there are other dates; format it as a date, or if it is a number, "
                "write its unit in the heading"
            )
        elif not (has_dates and column in rows[0].timing.units):
            account.doubt(
                f"times such as {min(cells)} were taken as numbers, but look like {what}; "
                "if they are, write them as 2027-03-14"
            )


def _is_fraction(text: str) -> bool:
    """In its lowest terms, as we write one."""
    match = re.fullmatch(r"([1-9]\d?)/([2-9]|[1-9]\d)", text)
    return match is not None and gcd(*map(int, match.groups())) == 1


def _timings(sheets: Mapping[str, Sequence[Row]]) -> list[Timing]:
    return [rows[0].timing for rows in sheets.values() if rows]


def _dated_columns(
    sheets: Mapping[str, Sequence[Row]],
) -> Iterator[tuple[tuple[str, str], list[Row]]]:
    """By table and column, the rows that have a date in it."""
    for sheet, rows in sheets.items():
        for column in MOMENTS:
            filled = [row for row in rows if row.has(column)]
            if dates := [row for row in filled if is_date(row.cell(column))]:
                for row in filled:
                    if is_number(text := row.cell(column)) and text != "0":
                        raise row.error(f"{column} is the number {text}, in a column of dates")
                yield (sheet, column), dates


def settle_orders(dated: Dated, given: bool | None, account: Account) -> bool | None:
    """A column settles its order of day and month, or else the others do; return the file's."""
    texts = {place: [row.cell(place[1]) for row in rows] for place, rows in dated.items()}
    proved = {place: day_first_by(cells) for place, cells in texts.items()}
    common = set().union(*proved.values())
    overall = given if given is not None or len(common) != 1 else min(common)
    for place, rows in dated.items():
        column, own = place[1], proved[place]
        rows[0].timing.dayfirst[column] = max(own) if given is None and own else overall
        if given is None and overall is not None and not own:
            for text in filter(is_ambiguous, texts[place]):
                first = "day" if overall else "month"
                account.doubt(
                    f"{column} {text} is ambiguous, and was read with the {first} first, "
                    "as in another column; dayfirst= settles it"
                )
                break
        if given is None and all(map(may_open_with_year, texts[place])):
            account.doubt(
                f"{column} {texts[place][0]} was read with the year last; "
                "dayfirst=True confirms it, or write the year in full"
            )
    zones = {}
    for (_, column), rows in dated.items():
        for row in rows:
            with row.blamed():
                date = parse_date(row.cell(column), row.timing.dayfirst[column])
            zones[date.utcoffset()] = row
            if len(zones) > 1:
                raise row.error(f"{column} is in another time zone; give all dates in one")
    return overall


def _start(dated: Dated, setting: Row | None, dayfirst: bool | None) -> datetime | None:
    """By default the first release or fixed start, or else that of the first shift."""
    if setting is not None:
        text = setting.text("start")
        with setting.blamed():
            own = day_first_by([text])
            return parse_date(text, max(own) if own else dayfirst).replace(tzinfo=None)
    openings = [
        row.timing.date(column, row.cell(column))
        for (sheet, column), rows in dated.items()
        if column in ("release", "actual_start") or (sheet, column) == ("fixed", "start")
        for row in rows
    ]
    openings = openings or [r.timing.date("start", r.cell("start")) for r in dated.get(_SHIFTS, ())]
    if dated and not openings:
        raise InputError(
            "there are dates, but no release date tells when the plan starts; pass start= to "
            "shopbound.read, or add that setting. On the command line it has the form "
            '--read "start=YYYY-MM-DD HH:MM", with the quotes'
        )
    return min(openings, default=None)


def _unit(sheets: Mapping[str, Sequence[Row]], setting: Row | None, account: Account) -> str | None:
    """The setting; or the unit in the heading of the durations; or minutes for times as 1:45."""
    if setting is not None:
        with setting.blamed():
            return unit_name(setting.cell("unit"))
    timings = _timings(sheets)
    stated = [t.units[column] for column in SPANS + MOMENTS for t in timings if column in t.units]
    if any("processing" in timing.units for timing in timings):
        return stated[0]
    cells = [
        (column, row.cell(column), column in row.timing.units)
        for rows in sheets.values()
        for row in rows
        for column in SPANS + MOMENTS
        if column in row.cells
    ]
    is_clocked = any(seconds_in(text) is not None for _, text, _ in cells)
    unit = stated[0] if stated else "minutes" if is_clocked else None
    bare = [c for c, text, has_unit in cells if is_number(text) and text != "0" and not has_unit]
    if bare and (is_clocked or len(set(stated)) > 1 or unit in ("days", "weeks")):
        account.doubt(f"{bare[0]} has numbers with no unit, taken as {unit}; unit= settles it")
    return unit
