"""Instances and solutions from CSV files and Excel workbooks."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from shopbound.errors import InputError, unknown_name
from shopbound.files.account import Account
from shopbound.files.evidence import names_open_shop
from shopbound.files.formats import solution_form
from shopbound.files.output import PathLike, as_path
from shopbound.files.sheets import calendars, centres, leftovers, orders, rivals, rosters, units
from shopbound.files.sheets import settings as setting_rows
from shopbound.files.sheets.choosing import (
    fit,
    form_for,
    forms_of,
    is_main_table,
    main_keys,
    side_keys,
)
from shopbound.files.sheets.excel import read_workbook
from shopbound.files.sheets.forms import Book, InstanceForm
from shopbound.files.sheets.grids import DELIMITERS, Grid, read_csv, sniff_csv
from shopbound.files.sheets.headings import key, squashed
from shopbound.files.sheets.headless import headed
from shopbound.files.sheets.matching import matched, rows_of
from shopbound.files.sheets.rows import Columns, Row
from shopbound.files.sheets.sources import Request, Source, side_names, side_path
from shopbound.files.sheets.tables import MAIN, Column, Glossary, Table
from shopbound.files.sheets.unfolding import as_parallel, unfolded
from shopbound.files.sheets.vocabulary import SYNONYMS
from shopbound.files.text import Text, is_number
from shopbound.instances.base import Instance, Solution
from shopbound.instances.values import shown

SOLUTION_SHEET = "solution"

_SUFFIXES = ".csv", ".xlsx"


def glossary_of(columns: object) -> Glossary:
    """From the user's ``columns=``."""
    if columns is None:
        return Glossary()
    if not isinstance(columns, Mapping):
        raise InputError(
            f"columns must be a dict of headings and meanings, but is {shown(columns)}"
        )
    sheets = [each for form in forms_of() for each in form.sheets.values()]
    valid = sorted(
        {*SYNONYMS, *(name for each in sheets for name in each.required + each.optional)}
    )
    given = {}
    for heading, name in columns.items():
        if not isinstance(heading, str) or not isinstance(name, str | None):
            entry = shown({heading: name})
            raise InputError(f"columns takes a heading and a meaning or None, but got {entry}")
        if name is not None and key(name) not in {*main_keys(), *map(key, valid)}:
            raise unknown_name("meaning", name, valid)
        given[squashed(heading)] = "" if name is None else key(name)
    return Glossary(given)


def sheets_of(sheets: object) -> dict[str, str | None]:
    """From the user's ``sheets=``."""
    if not isinstance(sheets, Mapping | None) or not all(isinstance(t, str) for t in sheets or ()):
        raise InputError(f"sheets must be a dict of titles and tables, but is {shown(sheets)}")
    valid = ["operations", *sorted(side_keys())]
    for name in (sheets or {}).values():
        if name is not None and name not in valid:
            raise unknown_name("table", name, valid)
    return dict(sheets or {})


def table_evidence(text: Text, glossary: Glossary) -> int:
    """2 if a text opens with the header of a main table, 1 if it may, and else 0."""
    rating = glossary.rating(main_keys())
    grid, delimiter = sniff_csv(text, rating)
    if not grid.rows:
        return 0
    guessed = None if glossary.given else headed(grid, Account())
    if guessed and "job" in guessed.rows[0][1]:
        return 1
    index, found = grid.header(rating)
    headings = Table.under(grid._replace(rows=[grid.rows[index]]), 0, glossary)
    numbered = sum(column.series is not None for column in headings.columns)
    if found > 1:
        has_work = headings.find("processing") or headings.find("tools") or numbered > 1
        return 2 if has_work and delimiter in DELIMITERS else 1
    opening = [cells for _, cells in grid.rows[index : index + 9]]
    is_worded = not is_number(opening[0][0]) and any(map(is_number, opening[-1]))
    if not is_worded or len(opening) < 2 or len(opening[0]) != len(opening[1]):
        return 0
    if delimiter in DELIMITERS and len(opening[0]) > 2:
        return 1
    try:
        table = Table.under(grid._replace(rows=grid.rows[: index + 9]), index, glossary)
        return int(is_main_table(unfolded(table, Account(), True, True)))
    except InputError:
        return 0


def is_table_path(path: PathLike) -> bool:
    """Whether a file to be written is meant as a table."""
    return as_path(path).suffix.lower() in _SUFFIXES


def without_side_tables(files: Sequence[Path]) -> list[Path]:
    """The files of a folder, less those that belong to another."""
    sheets = {*side_names(), *(form.main for form in forms_of())}
    sides = {side_path(file, sheet) for file in files for sheet in sheets}
    return [file for file in files if file not in sides]


def read_instance(source: Source, request: Request, account: Account) -> Instance:
    """The instance in a main table and those beside it."""
    grids = {sheet: source.side(sheet, keys) for sheet, keys in side_keys().items()}
    found = {s: Table.of(g, side_keys()[s], request.glossary) for s, g in grids.items() if g}
    leftovers.glance_at([source.main, *found.values()], source.others, account)
    _require_headings(request.glossary, [source.main, *found.values()], account)
    originals = [source.main, *(found[sheet] for sheet in ("jobs", "machines") if sheet in found)]
    settings = setting_rows.read(found.pop("settings", None), request.options, account)
    is_open = names_open_shop(source.main.title) and request.problem in (None, "flexible_shop")
    if is_open and "any_order" not in settings:
        settings |= setting_rows.read(None, {"any_order": True}, account)
        account.doubt(
            "the title calls this an open shop, so a job's operations may run in any order; "
            "any_order=True confirms it, and False keeps them in turn"
        )
    is_parallel = request.problem == "parallel_machines" or "machines" in settings
    may_guess = not ({"machines", "capacity"} & settings.keys() or "times" in found)
    main = rivals.with_roles(source.main, account)
    main = unfolded(main, account, may_guess, is_parallel or request.problem is not None)
    if not (main.find("processing") or main.find("tools") or "times" in found):
        rows_of(main, Columns(("duration",)))  # To say that it is missing.
    found, members = _plain({MAIN: main, **found}, settings, account)
    if is_parallel and (parallel := as_parallel(found[MAIN])):
        found[MAIN], found["times"] = parallel

    def extras(form: InstanceForm) -> int:
        filled = {sheet for sheet, table in found.items() if table.numbers}
        own, foreign = settings.keys() & {*form.settings}, setting_rows.unknown(settings, form)
        return len(own) - len(foreign) + len(filled & {*list(form.sheets)[1:]})

    form = form_for(found[MAIN], request.problem, extras)
    plain = form_for(found[MAIN], request.problem, lambda _: 0)
    if fit(form, found[MAIN]).completeness < fit(plain, found[MAIN]).completeness == 0:
        setting_rows.require_known(settings, plain)  # A stray setting is the cause, and no column.
    setting_rows.require_known(settings, form)
    found[form.main] = found[MAIN]
    tables = {sheet: found[sheet] for sheet in form.sheets if sheet in found}
    sheets = {sheet: rows_of(table, form.sheets[sheet]) for sheet, table in tables.items()}
    for sheet, table in tables.items():
        leftovers.account_for_columns(table, form.sheets[sheet], main_keys(), account)
    used = {table.where: sheet for sheet, table in reversed(tables.items())}
    used |= {grid.where: "settings" for grid in [grids["settings"]] if grid}
    leftovers.account_for_sheets(source.others, used, account)

    calendar = calendars.settle(sheets, settings, account, form.unit)
    if calendar and "start" not in form.settings:
        account.doubt(
            f"dates were counted in {calendar.unit} from {calendar.start}; the plan has none"
        )
    columns = {sheet: matched(table, form.sheets[sheet]) for sheet, table in tables.items()}
    headings = {name: c.heading for name, c in columns[form.main].items() if not c.is_settled}
    stated = {(s, n): c.heading for s in columns for n, c in columns[s].items() if c.heading}
    about = calendar, request.problem, headings, account, stated, originals, members
    return form.read(Book(sheets, settings, *about))


def _plain(
    tables: dict[str, Table], settings: Mapping[str, Row], account: Account
) -> tuple[dict[str, Table], centres.Members]:
    """From the tables of an export to those that the forms take; and the work centres.

    Afterwards each time has one unit and is for one piece, each order has its own operations, each
    machine has one name, and finished work is gone.
    """
    tables = units.converted(rosters.arranged(tables, settings, account), settings, account)
    if "jobs" in tables:
        tables["jobs"] = rivals.with_roles(tables["jobs"], account, has_operations=False)
    tables[MAIN] = orders.with_setups_by_product(tables[MAIN], settings, account)
    tables = orders.with_routings(tables, settings, account)
    tables = rivals.labelled(tables, account)
    tables = orders.still_open(tables, settings, account)
    tables = orders.with_weights(tables, settings)
    tables[MAIN] = rivals.with_steps_apart(rivals.without_repeats(tables[MAIN], account), account)
    return centres.with_members(tables, account)


def _require_headings(glossary: Glossary, tables: Sequence[Table], account: Account) -> None:
    """An entry of ``columns=`` that meets no heading is probably misspelt."""
    headings = [column.heading for table in tables for column in table.columns if column.heading]
    present = {name for heading in headings for name in glossary.names(heading)}
    for name in glossary.given.keys() - present - {""}:
        account.doubt(f"columns= has an {unknown_name('heading', name, dict.fromkeys(headings))}")


def read_solution(
    instance: Instance, content: Text | bytes, account: Account | None = None
) -> Solution:
    """From the text of a CSV file, or the bytes of a workbook."""
    form = solution_form(instance)
    rows = solution_rows(form.columns, content)
    if form.review:
        form.review(instance, rows, account or Account())
    return form.read(instance, rows)


def solution_rows(columns: Columns, content: Text | bytes) -> list[Row]:
    """In a workbook, those of the sheet that we write, or else of the one that fits best."""
    if isinstance(content, Text):
        grid = read_csv(content, Glossary().rating(columns.keys))
    else:
        grids = {title: g for title, g in read_workbook(content).items() if not g.is_hidden}
        rating = Glossary().rating(columns.keys)
        grid = max(grids.values(), key=lambda g: g.header(rating)[1], default=Grid("row", []))
        grid = grids.get(SOLUTION_SHEET, grid)
    table = Table.of(grid, columns.keys, Glossary())
    for column in table.rivals("machine")[1:]:  # Alone, "resources" would be the machines.
        if squashed(column.heading) == "resources":
            table = table.changed([column], Column.made("needs", column.cells, column.heading))
    return rows_of(table, columns)
