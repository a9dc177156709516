"""The layouts of a study's table: long as it is, wide as in a paper, or as a summary."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from shopbound.errors import InputError, look_up, unknown_name
from shopbound.studies.frames import (
    By,
    as_study,
    bound_columns,
    grouped,
    horizon_caveat,
    is_negated,
    with_virtual_best,
    within_horizon,
)
from shopbound.studies.runner.rows import MARKS
from shopbound.studies.statistics import common, pivoted, require_columns
from shopbound.studies.summaries import COVERS, summarize
from shopbound.studies.tables import wide
from shopbound.studies.tables.table import (
    HORIZON,
    TIMED_OUT,
    Cell,
    Table,
    cells,
    from_columns,
    label,
)

_NESTED = "history", "solution"
_FAILURES = {
    MARKS["invalid"]: "A solution contradicts this claim; see the column note.",
    MARKS["error"]: "The run failed; see the column note.",
}
_Column = tuple[str, list[Cell]]


@dataclass(frozen=True)
class Choices:
    """What a user has asked of a table; see `format_table`."""

    baseline: str | None = None
    by: By | None = None
    columns: str | Sequence[str] | None = None
    virtual_best: bool = False
    spread: bool = False

    @property
    def needs_a_study(self) -> bool:
        return self.by is not None or self.virtual_best or self.spread

    def names(self, default: Iterable[str]) -> list[str]:
        if self.columns is None:
            return list(default)
        if not (names := [self.columns] if isinstance(self.columns, str) else list(self.columns)):
            raise InputError("columns must name at least one column")
        return names


def laid_out(frame: pd.DataFrame, view: str, choices: Choices | str | None = None) -> Table:
    """The table in one of the views ``long``, ``wide`` and ``summary``. A text is the baseline."""
    require_columns(frame)
    layout = look_up("view", view, {"long": _long, "wide": _wide, "summary": _summary})
    table = layout(frame, choices if isinstance(choices, Choices) else Choices(choices))
    marks = "".join(cell.mark for row in table.rows for cell in row)
    if TIMED_OUT in marks:
        table.notes.append(f"{TIMED_OUT} A run reached the time limit, and counts with that time.")
    if HORIZON in marks:
        table.notes.append(f"{HORIZON} {horizon_caveat(frame)}")
    if view == "wide":
        texts = {cell.unmarked_text for row in table.body for cell in row[1:]}
        table.notes += [f"{mark}: {said}" for mark, said in _FAILURES.items() if mark in texts]
    if is_negated(frame):
        table.notes.append(
            "An objective that is maximised is shown negated, and so are its bounds."
        )
    if frame.attrs.get("interrupted"):
        table.notes.append("Interrupted: rows are missing.")
    table.record = frame.attrs.get("record", {})
    table.is_wide = view == "wide"
    return table


def wide_view(frame: pd.DataFrame, baseline: str | None = None, **choices: Any) -> pd.DataFrame:
    """A study as a paper shows it: instances down, methods across, means and counts below.

    A cell without a number holds its mark, such as "time limit". One whose number needs a footnote
    is text too, and ``attrs["notes"]`` has the footnotes. To compute, use `summarize`.

    Parameters
    ----------
    **choices
        ``by``, ``columns``, ``virtual_best`` and ``spread``, as for `format_table`.
    """
    table = laid_out(frame, "wide", Choices(baseline, **choices))
    values = table.values
    view = pd.DataFrame([row[1:] for row in values], [row[0] for row in values], table.header[1:])
    view.attrs = {**frame.attrs, "notes": table.notes}
    return view.rename_axis(table.header[0])


def _long(frame: pd.DataFrame, choices: Choices) -> Table:
    if choices.by is not None or choices.spread:
        raise InputError("the long view has a row for each run; group them in another view")
    if choices.virtual_best:
        frame = with_virtual_best(*as_study(frame))
    is_listed = "within_horizon" in frame
    limited = {
        name: within_horizon(frame, name)
        for name in frame
        if is_listed or name in wide.RESTS_ON_BOUNDS
    }
    return _as_it_is(frame, choices, limited)


def _summary(frame: pd.DataFrame, choices: Choices) -> Table:
    summary = summarize(frame, choices.baseline, by=choices.by, virtual_best=choices.virtual_best)
    limited = {}
    if "within_horizon" in summary:
        names = "optimal", "bound", "gap", "vrl", "below_known", "wins", "above_baseline"
        names = names[:3] if "runs" in summary else names  # type: ignore[assignment]
        limited = dict.fromkeys(names, summary["within_horizon"] > 0)
    table = _as_it_is(summary, choices, limited)
    if any(str(name).endswith(COVERS) for name in summary):
        table.notes.append(
            "A mean covers the instances on which every method has a value. Their number is in "
            f"the column instances, or in NAME{COVERS} where it differs for a measure."
        )
    return table


def _as_it_is(frame: pd.DataFrame, choices: Choices, limited: dict[Any, pd.Series]) -> Table:
    """``limited`` tells for some columns which of their cells hold only within a horizon."""
    keys = [name for name in frame.index.names if name is not None]
    frame = frame.reset_index(drop=not keys)
    shown = [(name, column) for name, column in frame.items() if name not in _NESTED]
    if choices.columns is not None:
        names = choices.names(())
        covers = [f"{name}{COVERS}" for name in names if f"{name}{COVERS}" in frame]
        wanted = dict.fromkeys([*keys, *names, *covers])
        shown = [(name, look_up("column", name, dict(shown))) for name in wanted]
    return from_columns(
        [(str(name), _limited(cells(own, str(name)), limited.get(name))) for name, own in shown]
    )


def _wide(frame: pd.DataFrame, choices: Choices) -> Table:
    study, frame = as_study(frame)
    if frame.empty:
        return Table(["instance"], [])
    if choices.virtual_best:
        frame = with_virtual_best(study, frame)
    if study == "bounds" and not choices.spread:
        return _wide_bounds(frame, choices)
    if study == "relaxations" and not choices.needs_a_study and choices.columns is None:
        return _wide_relaxations(frame, choices.baseline)
    if study != "benchmark":
        method, default = "formulation", ["bound", "gap", "seconds"]
    elif choices.by is None:
        method, default = "label", ["objective", "gap", "seconds"]
    else:
        has_nodes = "nodes" in frame and frame["nodes"].notna().any()
        method, default = "label", [wide.SOLVED, "seconds", *["nodes"] * int(has_nodes)]
    names = choices.names(default)
    if choices.spread:
        names = wide.with_spreads(frame, method if method in frame else "instance", names)
    if choices.by is None:
        return wide.by_instance(frame, method, names)
    return wide.by_group(frame, method, names, choices.by)


def _wide_relaxations(frame: pd.DataFrame, baseline: str | None) -> Table:
    parts = {"": frame}
    if "root_bound" in frame:
        kept = "status", "bound", "gap", "seconds"
        parts[" root"] = frame.assign(**{name: frame[f"root_{name}"] for name in kept})
    best = frame.groupby("instance", sort=False)["best"].min()
    columns = [("instance", list(map(label, best.index))), ("best", cells(best))]
    limited = wide.any_run(frame, "formulation", within_horizon(frame))
    for suffix, part in parts.items():
        bounds = pivoted(part, "formulation", "bound")
        decimals = 4 if 0 < bounds.abs().max().max() < 1 else 2
        statuses = wide.status_texts(part, "formulation")
        columns += _compared(bounds, statuses, limited, decimals, suffix)
    table = from_columns(columns)

    summaries = [summarize(part, baseline) for part in parts.values()]
    summary, base = pd.concat(summaries), summaries[0].attrs["baseline"]
    footers = {"mean": "bound", "mean gap": "gap", "mean seconds": "seconds"}
    if len(summaries[0]) > 1 and base is not None:
        footers |= {"strict wins": "wins", f"above {base}": "above_baseline"}
        footers[f"VRL against {base}"] = "vrl"
    for title, measure in footers.items():
        values = cells(summary[measure], measure, decimals if measure == "bound" else None)
        flags = None if measure == "seconds" else summary.get("within_horizon")
        table.footer.append([label(title), Cell(), *_limited(values, flags)])
    if "vrl" in footers.values():
        table.notes.append("VRL is the relative gain of the mean bound.")
    if best.isna().any() and frame.attrs.get("record", {}).get("search_time"):
        table.notes.append("An empty best means that no solution was found. Raise search_time.")
    for suffix, part in parts.items():
        bounds = pivoted(part, "formulation", "bound")
        if (count := len(common(bounds))) < len(bounds):
            table.notes.append(
                f"The footer covers the {count} of {len(bounds)} instances on which all have "
                f"a{suffix} bound."
            )
        stopped = part[part["bound"].notna() & (part["status"] != "optimal")]
        for name, instances in stopped.groupby("formulation", sort=False)["instance"]:
            table.notes.append(
                f"The cutting planes of {name}{suffix} were stopped on {', '.join(instances)}; "
                "these bounds are valid, but may rise further."
            )
    return table


def _wide_bounds(frame: pd.DataFrame, choices: Choices) -> Table:
    frame = frame.reset_index(drop=True)
    known = ["known_lower", "known_upper"] if frame["known_upper"].notna().any() else []
    every = bound_columns(frame)
    names = choices.names([*every, "lower", "upper", "gap", *known])
    if unknown := [name for name in names if name not in frame.select_dtypes("number")]:
        raise unknown_name("column", unknown[0], frame.select_dtypes("number"))
    limited = pd.DataFrame({name: within_horizon(frame, name) for name in [*every, *names]})

    def means(rows: pd.Index) -> list[Cell]:
        return [
            cells([frame.loc[rows, name].mean(skipna=False)], name, 2)[0].marked(
                HORIZON * bool(limited.loc[rows, name].any())
            )
            for name in names
        ]

    if choices.by is not None:
        parts = [*grouped(frame, choices.by).items(), ("all", frame)]
        rows = [[label(key), *cells([len(part)]), *means(part.index)] for key, part in parts]
        header = [choices.by if isinstance(choices.by, str) else "group", "instances", *names]
        note = "Each cell is a mean over the whole group, and is empty if an instance has no value."
        return Table(header, rows[:-1], rows[-1:], [note])

    texts = pd.DataFrame({name: [_mark(row, name) for row in frame.itertuples()] for name in every})
    columns = {name: _limited(cells(frame[name], name), limited[name]) for name in names}
    columns |= dict(_compared(frame[[name for name in every if name in names]], texts, limited))
    table = from_columns([("instance", list(map(label, frame["instance"]))), *columns.items()])
    table.footer.append([label("mean"), *means(frame.index)])
    summary = summarize(frame).reindex(names)
    for title, measure in (("below known", "below_known"), ("strict wins", "wins")):
        if summary[measure].notna().any():
            values = _limited(cells(summary[measure], measure), limited[names].any())
            table.footer.append([label(title), *values])
    if "certificate" in frame:
        table.notes.append("Only the column certified has certificates.")
    return table


def _mark(row: Any, method: str) -> str | None:
    marks = f"; {row.marks};"
    found = next((text for mark, text in MARKS.items() if f"; {method}: {mark};" in marks), None)
    return MARKS["error"] if getattr(row, "status", None) == "error" else found


def _compared(
    bounds: pd.DataFrame,
    statuses: pd.DataFrame,
    limited: pd.DataFrame,
    decimals: int | None = None,
    suffix: str = "",
) -> list[_Column]:
    """Columns with each row's best bound in bold, and the status where there is no bound."""
    is_best = wide.best_in_rows(bounds, "bound") if len(bounds.columns) else bounds

    def column(name: Any) -> list[Cell]:
        entries = zip(cells(bounds[name], "", decimals), is_best[name], statuses[name], strict=True)
        plain = [
            cell._replace(bold=bool(bold)) if cell.is_number else cells([status])[0]
            for cell, bold, status in entries
        ]
        return _limited(plain, limited[name])

    return [(f"{name}{suffix}", column(name)) for name in bounds]


def _limited(column: list[Cell], flags: Iterable[Any] | None) -> list[Cell]:
    """The cells, with those marked that hold only within a horizon."""
    if flags is None:
        return column
    return [cell.marked(HORIZON * bool(flag)) for cell, flag in zip(column, flags, strict=True)]
