"""How a problem's instances and solutions are laid out in sheets."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

from shopbound.errors import InputError, InvalidSolutionError
from shopbound.files.account import Account, listing
from shopbound.files.sheets.dates import is_date
from shopbound.files.sheets.headings import numbers_in, squashed
from shopbound.files.sheets.rows import Columns, Names, Row, distinct, in_order, label
from shopbound.files.sheets.tables import Table
from shopbound.files.sheets.timing import MOMENTS
from shopbound.instances.calendar import Calendar
from shopbound.instances.values import Number, plain, unscaled

Sheets = Mapping[str, Iterable[Sequence[Any] | Mapping[str, Any]]]
"""Each table's rows, with their cells in the order of the columns or by heading."""

_ROUNDING = 1e-14

SETTINGS = Columns(("setting", "value"))
"""The sheet for single numbers, such as a capacity. They may also be options of ``read``."""


@dataclass(frozen=True)
class Book:
    """The rows of an instance's sheets, and its settings by name.

    Attributes
    ----------
    calendar
        The start and the unit, if the tables have dates.
    problem
        The one that the user has asked for, if any.
    headings
        The main table's, by key. Those that the user has explained are left out.
    stated
        By table and key, the heading of each column that the file itself has.
    originals
        The tables of operations, jobs and machines with all their columns, as the file has them.
    centres
        The machines of each work centre.
    """

    sheets: Mapping[str, list[Row]]
    settings: Mapping[str, Row]
    calendar: Calendar | None = None
    problem: str | None = None
    headings: Mapping[str, str] = field(default_factory=dict)
    account: Account = field(default_factory=Account)
    stated: Mapping[tuple[str, str], str] = field(default_factory=dict)
    originals: Sequence[Table] = ()
    centres: Mapping[str, Sequence[str]] = field(default_factory=dict)

    def rows(self, sheet: str) -> list[Row]:
        """The rows of a sheet that must be there."""
        if not self.sheets.get(sheet):
            raise InputError(f"the table {sheet!r} is missing or empty; {_WHERE.format(sheet)}")
        return self.sheets[sheet]

    def optional(self, sheet: str) -> list[Row]:
        return self.sheets.get(sheet, [])

    def setting(self, name: str) -> Row:
        """A row in which the column ``name`` has the setting's value."""
        if name not in self.settings:
            where = _WHERE.format("settings")
            raise InputError(
                f"{name} is missing; pass it as an option, {name}=... (on the command line, "
                f"--read {name}=...), or as a setting: {where}"
            )
        return self.settings[name]

    def names(self, sheet: str, kind: str, mentions: Iterable[str]) -> Names:
        """Those that a sheet lists, or without it, those that are mentioned."""
        rows = self.optional(sheet)
        return Names.listed(kind, rows) if rows else Names.used(kind, mentions).unmistakable()

    def machines_called(self, name: str, machines: Names) -> list[int]:
        """The machine with a name, or those of that work centre, in whatever case."""
        centres = (
            own for centre, own in self.centres.items() if squashed(centre) == squashed(name)
        )
        found = map(machines.like, [name] if name in machines else next(centres, [name]))
        return [machine for machine in found if machine is not None]

    def machines_in(self, row: Row, machines: Names) -> list[int]:
        """Those that a cell lists under ``machine``, each by its name or its work centre."""
        whole = row.text("machine")
        names = (label(name) for item in row.items("machine") for name in item.split("|"))
        return self.machines_called(whole, machines) or [
            machine
            for name in names
            for machine in self.machines_called(name, machines) or [machines.find(row, name=name)]
        ]


_WHERE = "add the sheet {0}, or beside a CSV file NAME.csv the file NAME.{0}.csv"


class Blank(NamedTuple):
    """A table in a template: what it is for, and the columns that it shows even if empty."""

    purpose: str
    columns: tuple[str, ...]


def setting_text(value: object) -> str:
    """A list is parted by commas, and a dict is a sum of its keys times its values."""
    if isinstance(value, Mapping):
        return " + ".join(f"{plain(factor)} * {name}" for name, factor in value.items())
    return ", ".join(map(setting_text, value)) if isinstance(value, list | tuple) else str(value)


@dataclass(frozen=True)
class InstanceForm:
    """An instance as sheets. The first is the main one, whose header tells the problem.

    Attributes
    ----------
    write
        Gives each sheet's rows, with the required columns first. A column of None is left out.
    settings
        The names in the sheet ``settings``, which `write` gives as pairs of name and value.
    suits
        From the main table's cells by column, whether the problem can hold them. If not, a more
        general one is preferred.
    is_special_case
        Whether a more general form reads these tables too, unless this problem is asked for.
    unit
        That of all times in an instance, if the problem has a fixed one.
    template
        The tables that a workbook to be filled in has, even if they are empty.
    """

    sheets: Mapping[str, Columns]
    read: Callable[[Book], Any]
    write: Callable[[Any], Sheets]
    settings: tuple[str, ...] = ()
    suits: Callable[[Mapping[str, list[str]]], bool] = field(default=lambda _cells: True)
    is_special_case: bool = False
    unit: str | None = None
    template: Mapping[str, Blank] = field(default_factory=dict)

    @property
    def main(self) -> str:
        return next(iter(self.sheets))

    @property
    def all_sheets(self) -> dict[str, Columns]:
        return {**self.sheets, "settings": SETTINGS}


@dataclass(frozen=True)
class SolutionForm:
    """How to read a solution back from its table, in which all other columns are derived.

    Attributes
    ----------
    positions
        For each row of ``to_frame``, its place in its sequence; by default the row's own.
    sheets
        A workbook's tables by title, if it has more than ``to_frame``. The first is read back.
    review
        Goes over the rows before ``read``, to settle what they leave open and to note any doubt.
    """

    columns: Columns
    read: Callable[[Any, list[Row]], Any]
    positions: Callable[[Any], list[int]] | None = None
    sheets: Callable[[Any], Mapping[str, Any]] | None = None
    review: Callable[[Any, list[Row], Account], None] | None = None


def has_no_dates(cells: Mapping[str, list[str]]) -> bool:
    """Whether a main table suits a problem that has no calendar."""
    return not any(is_date(cell) for column in MOMENTS for cell in cells.get(column, ()))


def waits(rows: Iterable[Row], column: str, scale: int) -> list[Number | None] | None:
    """A solution's optional column of times to wait for; None if no row has one."""
    times = [snapped(row.number(column), scale) if row.has(column) else None for row in rows]
    return times if any(time is not None for time in times) else None


def snapped(time: Number, scale: int) -> Number:
    """A table holds a third as 0.333333333333333."""
    nearest = unscaled(round(time * scale), scale)
    return nearest if math.isclose(nearest, time, rel_tol=_ROUNDING) else time


def job_names(instance: Any) -> Names:
    """The jobs of an instance, as its tables name them."""
    return Names("job", map(instance.job_label, range(instance.num_jobs)))


def sequence_form(solution_type: Callable[[Any, Iterable[int]], Any]) -> SolutionForm:
    """The form of a solution that is one sequence of jobs."""
    return SolutionForm(
        Columns(("job",), ("position",)),
        lambda instance, rows: solution_type(
            instance, map(job_names(instance).find, in_order(rows))
        ),
    )


def machine_names(instance: Any) -> Names:
    return Names("machine", map(instance.machine_label, range(instance.num_machines)))


def step_key(name: object) -> str:
    """What two spellings of one step share: a spreadsheet makes 10 of 0010."""
    text = label(name)
    return text.lstrip("0") or "0" if text.isdecimal() else text


def rows_by_step(
    shop: Any, rows: Sequence[Row], verify: Callable[[Row, int, int], None] | None = None
) -> list[list[Row]]:
    """For each job and step of a shop, its one row in a plan.

    A plan calls its steps as the shop does, or else it counts them from 0 in all of its rows.
    ``verify`` sees each row with its job and step.
    """
    jobs = job_names(shop)
    cited = [(jobs.find(row), step_key(row.text("step"))) for row in rows]
    steps = [[(job, step) for step in range(len(route))] for job, route in enumerate(shop.jobs)]
    named = {(j, step_key(shop.step_label(j, s))): (j, s) for route in steps for j, s in route}
    counted = {(j, str(s)): (j, s) for route in steps for j, s in route}
    places = counted if counted.keys() >= {*cited} and not named.keys() >= {*cited} else named

    def place(row: Row) -> tuple[int, int]:
        job, step = jobs.find(row), step_key(row.text("step"))
        if (job, step) not in places:
            own = listing(str(shop.step_label(*pair)) for pair in steps[job])
            raise row.error(f"job {jobs.all[job]} has no step {step}; its steps are {own}")
        if verify:
            verify(row, *places[job, step])
        return places[job, step]

    found = dict(distinct(rows, place, "this step"))
    if missing := [pair for route in steps for pair in route if pair not in found]:
        raise InvalidSolutionError([f"{shop.operation_label(*p)} has no row" for p in missing])
    return [[found[pair] for pair in route] for route in steps]


def written_steps(shop: Any) -> list[list[Any]]:
    """What a table of operations calls each step: its name, if sorting by it keeps the order."""

    def sorts(names: list[Any]) -> bool:
        stems = {re.sub(r"\d+", "0", str(name)) for name in names}
        places = [numbers_in(str(name)) for name in names]
        is_numbered = len(stems) == 1 and re.fullmatch(r"[^\W\d]* ?0", min(stems))
        return bool(is_numbered) and all(a < b for a, b in pairwise(places))

    named = [[shop.step_label(j, s) for s in range(len(job))] for j, job in enumerate(shop.jobs)]
    kinds = {str(name).isdecimal() for names in named for name in names}
    is_sound = len(kinds) == 1 and all(map(sorts, named))
    return named if is_sound else [list(range(len(names))) for names in named]


def machine_sequences(instance: Any, rows: Iterable[Row]) -> list[list[int]]:
    """For each machine, the jobs of its rows."""
    jobs, machines = job_names(instance), machine_names(instance)
    sequences: list[list[int]] = [[] for _ in machines.all]
    for row in rows:
        sequences[machines.find(row)].append(jobs.find(row))
    return sequences
