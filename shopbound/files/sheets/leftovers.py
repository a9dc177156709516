"""What became of each column and sheet. Only remarks and names are left out without a warning."""

from collections.abc import Collection, Mapping
from difflib import get_close_matches

from shopbound.errors import unknown_name
from shopbound.files.account import Account, Part, listing, skip
from shopbound.files.sheets.choosing import main_keys, side_keys
from shopbound.files.sheets.grids import Grid
from shopbound.files.sheets.headings import (
    bracketed,
    is_name,
    is_remark,
    squashed,
    table_name,
    words,
)
from shopbound.files.sheets.matching import AMOUNTS, has_figures, is_figure, matched
from shopbound.files.sheets.rows import Columns, may_be_thousands
from shopbound.files.sheets.tables import Column, Table, determines
from shopbound.files.sheets.timing import MOMENTS, SPANS
from shopbound.files.sheets.units import KNOWN
from shopbound.files.sheets.vocabulary import NAMING, SYNONYMS
from shopbound.files.text import is_number

SKIPPED = "skipped, as asked"

_MISSPELT = 0.85
_SHORTEST_MISSPELT = 6
_LONGEST_NAME = 3  # Words; a longer cell is a sentence.
_FIGURES_IN_NOTES = 2  # Rows, such as a date and a version.
_COUNTERS = "", "no", "nr", "row", "line", "index", "id", "sno", "slno"
_COVERS = "readme", "cover", "about", "instructions", "legend", "help", "title"

_HOW_TO_STATE = {  # By the words of a title or a heading.
    "holiday holidays feiertage feriados festivos feries closures absence absences vacation": (
        "one table 'holidays' takes days off, with a column of dates, and 'absences' those of "
        "operators"
    ),
    "break breaks pause pausen pausas": (
        "a break needs its times, such as 11:00-11:30, in a column 'break' of the shifts or in a "
        "table 'breaks'; a column 'pause' says with yes or no whether an operation may pause"
    ),
    "shift shifts calendar calendars availability opening working schicht schichten kalender "
    "schichtplan turno turnos calendario calendrier horaires": (
        "one table 'shifts' takes the open hours, with a start and an end such as 06:00 and 14:00, "
        "and a column 'calendar' in the table 'machines' says whose they are"
    ),
    "operator operators worker workers staff crew skill skills employees personnel labor labour "
    "mitarbeiter personal bediener operador operadores operarios operateurs": (
        "the plan may need more people at once than there are; a table 'operators' takes them, "
        "with the columns 'operator', 'shift' and 'skills', or operators=5 gives their number"
    ),
    "once simultaneous concurrent batching capacity kapazitat capacidade capacidad": (
        "a machine runs one operation at a time, and an oven that takes several orders in one "
        "cycle can't be stated; only where the orders run independently of each other, as at an "
        "outside supplier, a column 'count' in the table 'machines' makes that many machines"
    ),
}
_ADVICE = {
    "priority": (
        "priority='low_first' says that 1 is the most urgent, and 'high_first' the opposite; "
        "either makes weights of it"
    ),
    "unit": f"a unit of time counts only for times with none in their heading; {KNOWN}",
    "staff": (
        "it counts beside a table 'operators'; or give it the meaning 'operator' if it names who "
        "must do the work, one operation at a time"
    ),
    **dict.fromkeys(
        ("blocking", "overlap", "any_order", "outside", "unattended"), "it counts with yes or no"
    ),
}


def _advice(name: str) -> str:
    """What can safely be done about something that was not read."""
    found = {*words(name)}
    return next((note for terms, note in _HOW_TO_STATE.items() if found & {*terms.split()}), "")


def glance_at(tables: Collection[Table], others: Mapping[str, Grid], account: Account) -> None:
    """Note what each heading says, before any cell is read."""
    known = {*SYNONYMS, *main_keys(), *(name for keys in side_keys().values() for name in keys)}
    for table in tables:
        for column in (column for column in table.columns if column.heading):
            meaning = column.series or (column.key if column.key in known else None)
            note = "" if meaning else "an unknown heading" if column.key else SKIPPED
            account.first_sight.append(Part(table.where, column.heading, meaning, note))
    for grid in others.values():
        if all(table.where != grid.where for table in tables):
            account.first_sight.append(Part(grid.where, None, None, "no table has this title"))


def account_for_columns(
    table: Table, columns: Columns, others: Collection[str], account: Account
) -> None:
    """List the columns as used or left.

    One is refused if it looks misspelt, or is one of the ``others`` that only other problems use.
    """
    found = matched(table, columns)
    used = {column: name for name, column in found.items()}
    own = columns.required + columns.optional
    _doubt_numbers(table, found, account)
    for column in table.columns:
        heading = column.heading or "a column with no heading"
        if column in used:
            _note_use(table, column, used[column], found, account)
        elif column.is_settled and column.key not in ("", "remark", "priority") and column.heading:
            raise table.error(
                f"{column.heading!r} is no use as {column.key} beside these columns; "
                f"a column of this table can mean {', '.join(own)}"
            )
        elif column.is_settled and column.key != "priority":
            account.leave(table.where, heading, SKIPPED)
        elif harmless := _why_harmless(column, found):
            account.leave(table.where, heading, harmless)
        else:
            name = "_".join(words(column.heading))
            lacking = [
                n for n in own if len(n) >= _SHORTEST_MISSPELT and Columns((n,)).keys - {*found}
            ]
            is_foreign = name in others and column.key not in {*NAMING, *found}
            advice = _ADVICE.get(column.key) or _advice(heading)
            if (not advice and has_figures(column)) and (
                is_foreign or get_close_matches(name, lacking, 1, _MISSPELT)
            ):
                raise table.error(f"{unknown_name('column', heading, own)}; {skip(heading)}")
            account.parts.append(Part(table.where, heading, None, advice, True, table.header))


def _note_use(
    table: Table, column: Column, name: str, found: dict[str, Column], account: Account
) -> None:
    account.use(table.where, column.heading, name)
    duration = found.get("processing", column)
    is_symbol = len(column.heading) == 1 < len(duration.heading)
    is_borrowed = (column.key, name) == ("penalty", "weight") or (
        (column.key, name) == ("step", "job") and len({*column.cells}) < len(column.cells)
    )
    if (is_symbol or is_borrowed) and column.heading and not column.is_settled:
        account.doubt(f"the column {column.heading!r} was taken as {name}; columns= settles it")


def _doubt_numbers(table: Table, found: dict[str, Column], account: Account) -> None:
    """A unit that we don't know can't be converted, and text in a workbook may be from anywhere."""
    times = [c for name, c in found.items() if name in SPANS + MOMENTS and bracketed(c.heading)]
    times = [column for column in times if any(map(is_number, column.cells))]
    if len({c.unit or bracketed(c.heading) for c in times}) > 1 and not all(c.unit for c in times):
        account.doubt(
            f"the columns {listing(repr(c.heading) for c in times)} were taken to have one unit; "
            "write each as s, min, h, days or weeks"
        )
    for column in times if "tools" in found or "regular_time" in found else ():
        if not column.unit:
            raise table.error(f"{column.heading!r} has no unit that is known; {KNOWN}")
    amounts = (c for name, c in found.items() if name in AMOUNTS and table.where.endswith("row"))
    if cell := next((c for column in amounts for c in column.cells if may_be_thousands(c)), None):
        account.doubt(
            f"the text {cell} was taken as a decimal, and not as thousands; store it as a number"
        )


def _why_harmless(column: Column, found: dict[str, Column]) -> str:
    """Why leaving a column out can't change the problem; empty if it could."""
    if not column.filled:
        return "empty"
    if is_remark(column.heading) or column.key == "remark":
        return "a remark"
    is_unnamed = not column.heading or column.key.startswith("unnamed")
    counting = (list(map(str, range(first, first + len(column.cells)))) for first in (0, 1))
    if (is_unnamed or squashed(column.heading) in _COUNTERS) and column.cells in counting:
        return "it counts the rows"
    if is_unnamed:
        return "" if has_figures(column) else "a remark"
    return "a name" if _is_name(column, found) and not _advice(column.heading) else ""


def _is_name(column: Column, found: dict[str, Column]) -> bool:
    """One for what another column tells already. The parts of an order may be the real jobs."""
    subject = found.get("job" if column.key == "article" else column.key)
    if column.key in ("customer", "component"):
        return True
    if column.key == "step" and "job" in found and not subject:
        return not has_figures(column)
    if column.key == "step" and subject:
        jobs = found.get("job", subject)
        places = list(zip(jobs.cells, subject.cells, strict=True))
        return not has_figures(column) or determines(places, column.cells)
    if column.key == "machine" and subject:
        is_about_others = column.cells != subject.cells and {*column.cells} & {*subject.cells}
        return determines(subject.cells, column.cells) and not is_about_others
    if (
        column.key in ("job", "article", "family", "operator", "shift", "calendar")
        and subject
        and squashed(column.heading) != "name"
    ):
        return determines(subject.cells, column.cells)
    return is_name(column.heading)


def account_for_sheets(
    others: Mapping[str, Grid], used: Mapping[str, str], account: Account
) -> None:
    """``used`` has the table that a sheet became, by its ``where``."""
    for title, grid in others.items():
        if grid.where in used:
            account.use(grid.where, None, used[grid.where])
            continue
        account.parts = [part for part in account.parts if part.where != grid.where]
        if grid.is_hidden:
            account.leave(grid.where, None, "it is hidden", table_name(title) in side_keys())
        elif _advice(title) or _has_data(title, grid):
            headings = " ".join(grid.rows[0][1])
            account.leave(grid.where, None, _advice(title) or _advice(headings), True)
        else:
            account.leave(grid.where, None, "remarks")


def _has_data(title: str, grid: Grid) -> bool:
    """Whether a sheet is a table, or a list of names, and not a cover or notes."""
    if is_remark(title) or squashed(title) in _COVERS:
        return sum(any(map(is_figure, cells)) for _, cells in grid.rows) > _FIGURES_IN_NOTES
    if _has_figures(grid):
        return True
    rows = [list(filter(None, cells)) for _, cells in grid.rows]
    are_names = all(len(cell.split()) <= _LONGEST_NAME for cells in rows for cell in cells)
    return sum(len(cells) > 1 for cells in rows) > 1 or (len(rows) > 1 and are_names)


def _has_figures(grid: Grid) -> bool:
    """A cover sheet may have one figure. In a table, that stands under a heading."""
    places = [
        (n, p)
        for n, (_, cells) in enumerate(grid.rows)
        for p, c in enumerate(cells)
        if is_figure(c)
    ]
    if len({row for row, _ in places}) != 1:
        return bool(places)
    above = grid.rows[places[0][0] - 1][1] if places[0][0] else []
    return any(place < len(above) and above[place] for _, place in places)
