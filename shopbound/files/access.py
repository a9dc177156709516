"""Reading and writing instance files. The content tells the layout, never the file's name."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from shopbound.errors import InputError, InvalidSolutionError, unknown_name
from shopbound.files import layouts
from shopbound.files.account import Account, listing
from shopbound.files.choices import with_choices
from shopbound.files.formats import formats
from shopbound.files.output import PathLike, as_path, write_json
from shopbound.files.plain_tables import PlainSolution, write_plain_tables
from shopbound.files.sheets import books, writing
from shopbound.files.sheets.choosing import forms_of
from shopbound.files.sheets.excel import is_workbook, read_workbook
from shopbound.files.sheets.sources import Request, csv_source, workbook_source
from shopbound.files.text import FITS, Text, as_text, parse_json, read_bytes, rounded
from shopbound.instances.base import Instance, Solution
from shopbound.instances.problems import from_dict, list_problems, problem_name, solution_from_dict
from shopbound.instances.values import shown, whole


def read(
    path: PathLike,
    problem: str | None = None,
    format: str | None = None,
    index: int | str | None = None,
    *,
    columns: Mapping[str, str | None] | None = None,
    sheet: str | int | None = None,
    sheets: Mapping[str, str | None] | None = None,
    choices: PathLike | None = None,
    **options: Any,
) -> Instance:
    """Read one instance from a file.

    Parameters
    ----------
    problem, format
        Needed only where the content fits several layouts.
    index
        In a file of several instances, the position (from 0) or the name of the one to take.
    columns
        For headings of a table, their meaning, or None to skip the column.
    sheet
        In a workbook, the title or the position (from 0) of the main table's sheet.
    sheets
        For titles of sheets, the table that each is, such as ``"jobs"``, or None to skip it.
    choices
        A TOML file with any of these keywords, as ``shopbound describe FILE -o choices.toml``
        writes it. A keyword that is also given here counts as given here.
    **options
        What some layouts leave out, such as ``machines``, or ``start`` and ``unit`` for dates.
        ``decimals=2`` rounds longer decimals to two places.

    Warns
    -----
    InputWarning
        If a column or a sheet that could change the problem is left out, or
        the reading rests on a guess.
    """
    tables = {"columns": columns, "sheet": sheet, "sheets": sheets, "choices": choices}
    instances = read_all(path, problem, format, **{**tables, **options})
    if index is None and len(instances) == 1:
        return instances[0]
    names = [str(instance.name) for instance in instances]
    with blaming(path):
        if index is None:
            listing = ", ".join(f"{position} {name}" for position, name in enumerate(names))
            raise InputError(f"choose one of its {len(names)} instances with index: {listing}")
        if isinstance(index, str) and not index.isdecimal():
            if index not in names:
                raise unknown_name("instance", index, names)
            return instances[names.index(index)]
        position = int(index) if isinstance(index, str) else index
        return instances[whole(position, "index", most=len(instances) - 1)]


def read_all(
    path: PathLike,
    problem: str | None = None,
    format: str | None = None,
    *,
    columns: Mapping[str, str | None] | None = None,
    sheet: str | int | None = None,
    sheets: Mapping[str, str | None] | None = None,
    choices: PathLike | None = None,
    **options: Any,
) -> list[Instance]:
    """Read every instance of a file; see `read`. Those without a name take the file's."""
    given = dict(problem=problem, format=format, columns=columns, sheet=sheet, sheets=sheets)  # noqa: C408
    account = Account()
    instances = read_into(account, path, **with_choices(choices, given | options))
    account.render(as_path(path), instances)
    return instances


def read_into(
    account: Account,
    path: PathLike,
    /,
    problem: str | None = None,
    format: str | None = None,
    columns: object = None,
    sheet: str | int | None = None,
    sheets: object = None,
    **options: Any,
) -> list[Instance]:
    """As `read_all`, but all that there is to say about the file goes to the account."""
    file = as_path(path)
    problem = None if problem is None else problem_name(problem)
    if not isinstance(format, str | None):
        raise InputError(f"format must be a name, but is {shown(format)}")
    if not isinstance(sheet, str | int | None) or isinstance(sheet, bool):
        raise InputError(f"sheet must be a title or a position, but is {shown(sheet)}")
    request = Request(problem, sheet, books.glossary_of(columns), options, books.sheets_of(sheets))
    with blaming(path):
        try:
            instances = _instances(file, format, request, account)
        except InputError as error:
            cure = "round the decimals"
            raise InputError(str(error).replace(cure, f"{cure}, as with decimals=2")) from None
        for instance in instances:
            if problem not in (None, instance.problem):
                cure = "; leave out problem=, or skip columns by columns=" * bool(account.parts)
                raise InputError(f"the file holds a {instance.problem}, not a {problem}{cure}")
    for position, instance in enumerate(instances):
        if instance.name is None:
            instance.name = file.stem if len(instances) == 1 else f"{file.stem}[{position}]"
    return instances


def read_solution(instance: Instance, path: PathLike) -> Solution:
    """Read a solution from JSON, a stored result, CSV or Excel. `check` says if it is feasible."""
    if not isinstance(instance, Instance):
        raise InputError(f"expected an instance, but got {shown(instance)}")
    file, account = as_path(path), Account()
    with blaming(file):
        data = read_bytes(file)
        content = data if is_workbook(data) else as_text(data)
        if not isinstance(content, bytes) and content.is_json:
            return solution_from_dict(instance, parse_json(content))
        solution = books.read_solution(instance, content, account)
    account.warn(file)
    return solution


def write(item: Instance | Solution, path: PathLike) -> None:
    """Store an instance or a solution: as tables in a .csv or .xlsx file, and else as JSON."""
    if not isinstance(item, Instance | Solution):
        raise InputError(f"expected an instance or a solution, but got {shown(item)}")
    if not books.is_table_path(path):
        write_json(item.to_dict(), path)
    elif isinstance(item, Instance):
        writing.write_instance(item, path)
    elif isinstance(item, PlainSolution):
        write_plain_tables(item, path)
    else:
        writing.write_solution(item, path)


@contextmanager
def blaming(path: PathLike) -> Iterator[None]:
    """Put a file's name in front of the input errors that the block raises."""
    try:
        yield
    except InvalidSolutionError:
        raise
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _instances(
    path: Path, format: str | None, request: Request, account: Account
) -> list[Instance]:
    data = read_bytes(path)
    if is_workbook(data):
        if format not in (None, "table"):
            raise InputError(f"a workbook has the format 'table', not {format!r}")
        account.layout = "a table"
        source = workbook_source(read_workbook(data), request, account)
        return [books.read_instance(source, request, account)]
    if request.sheet is not None:
        raise InputError("this is no workbook, so leave out sheet")
    text = as_text(data, path)
    is_json = format == "json" or (format is None and _is_own_json(text, request.problem))
    if not is_json and (format == "table" or (format is None and _is_table(text, request))):
        account.layout = "a table"
        return [books.read_instance(csv_source(path, text, request, account), request, account)]
    if request.sheets:
        raise InputError("this is no workbook and no table, so leave out sheets")
    options = dict(request.options)
    if "decimals" in options:
        text = Text(
            rounded(text.content, whole(options.pop("decimals"), "decimals", most=30)), path
        )
    if is_json:
        return [_switched(_from_json(text, request.problem), replace(request, options=options))]
    if request.glossary.given:
        raise InputError("no header has the headings that columns= names")
    return layouts.read(text, request.problem, format, options, account)


def _is_own_json(text: Text, problem: str | None) -> bool:
    if isinstance(text.data, dict) and (
        "problem" in text.data or (problem and "jobs" in text.data)
    ):
        return True
    return text.is_json and (text.data is None or not layouts.top_score(text))


def _is_table(text: Text, request: Request) -> bool:
    """A title above a text layout may look a little like a header."""
    if text.data is not None:
        return False
    evidence = books.table_evidence(text, request.glossary)
    if evidence != 1:
        return evidence > 1
    has_tables = bool(forms_of(request.problem))
    return has_tables and layouts.top_score(text) < FITS


def _from_json(text: Text, problem: str | None) -> Instance:
    data = text.data if isinstance(text.data, dict) else parse_json(text)
    if isinstance(data, dict) and problem is not None:
        data.setdefault("problem", problem)
    if isinstance(data, dict) and "problem" not in data:
        raise InputError(
            f"this looks like JSON with the fields {listing(map(shown, data)) or 'none'}; it has "
            "no arrays of routes and times, and the field 'problem' is missing, which names one "
            f"of {', '.join(list_problems())}"
        )
    return from_dict(data)


def _switched(stored: Instance, request: Request) -> Instance:
    given = [name for name in request.options if name not in formats(stored).switches]
    if given := given + ["columns"] * bool(request.glossary.given):
        raise InputError(f"a JSON file states all its data, so leave out {', '.join(given)}")
    return from_dict({**stored.to_dict(), **request.options}) if request.options else stored
