"""Printing and saving a study's table."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from shopbound.errors import InputError, look_up
from shopbound.files.output import PathLike, as_path, encodable, replacing, require_writable
from shopbound.files.sheets.excel import require_excel
from shopbound.studies.frames import By, study_of
from shopbound.studies.tables.excel import write_workbook
from shopbound.studies.tables.formats import as_csv, as_latex, as_markdown, as_text
from shopbound.studies.tables.table import Table
from shopbound.studies.tables.views import Choices, laid_out
from shopbound.studies.tables.web import as_page

STYLES = {"text": as_text, "markdown": as_markdown, "latex": as_latex, "csv": as_csv}

_SUFFIXES = {
    ".txt": "text",
    ".md": "markdown",
    ".tex": "latex",
    ".csv": "csv",
    ".xlsx": "excel",
    ".html": "page",
    ".htm": "page",
}


def format_table(
    frame: pd.DataFrame,
    style: str = "text",
    view: str | None = None,
    baseline: str | None = None,
    *,
    by: By | None = None,
    columns: str | Sequence[str] | None = None,
    virtual_best: bool = False,
    spread: bool = False,
) -> str:
    """A table as text, with the versions, seeds and limits that made it.

    Parameters
    ----------
    frame
        A study's table, or any other.
    style
        ``"text"``, ``"markdown"``, ``"latex"`` (booktabs) or ``"csv"``.
    view
        ``"wide"`` as in a paper, ``"long"`` for the rows as they are, or ``"summary"``. By default
        wide for a study, but long in CSV.
    baseline
        As for `summarize`.
    by
        A row for each group of instances: ``"size"``, any column, or a function of the instance.
        A benchmark then shows the runs that were solved, the mean time and the mean nodes.
    columns
        In a wide view, the measures under each method, such as ``["solved", "gap", "nodes"]``.
        In a lower-bound table and in the other views, the columns to keep.
    virtual_best
        Add a method that has the best run of a benchmark on each instance and seed.
    spread
        Follow each measure of a wide view by its standard deviation over the seeds.
    """
    write = look_up("style", style, STYLES)
    choices = Choices(baseline, by, columns, virtual_best, spread)
    is_long = not choices.needs_a_study and (
        study_of(frame) is None or (style == "csv" and not columns)
    )
    return write(laid_out(frame, view or ("long" if is_long else "wide"), choices))


def save_table(
    frame: pd.DataFrame,
    path: PathLike,
    view: str | None = None,
    baseline: str | None = None,
    *,
    by: By | None = None,
    columns: str | Sequence[str] | None = None,
    virtual_best: bool = False,
    spread: bool = False,
) -> None:
    """Write a table as `format_table` does; the suffix is .txt, .md, .tex, .csv, .xlsx or .html.

    A workbook or a page has every view, unless one is named. A page also charts a study's gaps.
    """
    style = require_table_path(path)
    choices = Choices(baseline, by, columns, virtual_best, spread)
    with replacing(path) as draft:
        if style == "excel":
            write_workbook(_views(frame, view, choices), draft)
            return
        if style == "page":
            text = as_page(frame, _views(frame, view, choices))
        else:
            text = format_table(frame, style, view, **vars(choices))
        draft.write_text(encodable(text), encoding="utf-8", newline="")


def _views(frame: pd.DataFrame, view: str | None, choices: Choices) -> dict[str, Table]:
    """Of several views, the wide one has the chosen columns, and the long one every run."""
    if view is not None or not (study_of(frame) or choices.needs_a_study):
        return {view or "long": laid_out(frame, view or "long", choices)}
    every = {"wide": choices, "summary": replace(choices, columns=None), "long": Choices()}
    return {name: laid_out(frame, name, own) for name, own in every.items()}


def require_table_path(path: PathLike) -> str:
    """The style of a path, once it is known that it can be written."""
    style = _SUFFIXES.get(as_path(path).suffix.lower())
    if style is None:
        raise InputError(f"can't tell the format of {path}: end its name in {', '.join(_SUFFIXES)}")
    if style == "excel":
        require_excel()
    require_writable(path)
    return style
