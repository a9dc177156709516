"""A plan of a flexible shop in a table: as a schedule, and as the earlier plan of a replan."""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from shopbound.errors import InputError
from shopbound.files.access import blaming
from shopbound.files.account import Account, listing
from shopbound.files.flexible_shop import progress
from shopbound.files.flexible_shop.progress import actual_in, moment
from shopbound.files.sheets.books import solution_rows
from shopbound.files.sheets.calendars import settle_orders
from shopbound.files.sheets.dates import is_date
from shopbound.files.sheets.excel import is_workbook
from shopbound.files.sheets.forms import (
    SolutionForm,
    job_names,
    machine_names,
    rows_by_step,
    step_key,
)
from shopbound.files.sheets.rows import Columns, Row, distinct, label
from shopbound.files.text import as_text, read_bytes
from shopbound.instances.flexible_shop import FlexibleSchedule, FlexibleShop
from shopbound.instances.flexible_shop.carrying import Planned
from shopbound.instances.flexible_shop.progress import Actual, by_operation
from shopbound.instances.flexible_shop.validation import needs_of
from shopbound.instances.values import Number, unscaled

_REQUIRED = "job", "step", "machine", "start"
_STATUSES = "done", "under way"

_UNKNOWN_PROGRESS = (
    "the plan has work that is done or under way, of which this shop knows nothing, so a check may "
    "report violations that are not real. A replan must be checked against result.instance, the "
    "shop of the work that remains"
)
_MOMENTS = "start", "actual_start", "actual_end"
_SERIAL = re.compile(r"4[3-9]\d{3}[.,]\d{3,}")  # A time around 2030, as a spreadsheet counts it.
_OLD_PLAN = Columns(_REQUIRED, ("needs", "duration", "status", *progress.COLUMNS))


def _review(shop: FlexibleShop, rows: list[Row], account: Account) -> None:
    _settle_dates(shop, rows, account)
    if remark := next(filter(None, (_lost_format(shop, row) for row in rows)), None):
        account.doubt(f"{remark}. It was read as a number")
    own = (row for route in rows_by_step(shop, rows) for row in route)
    history = by_operation(shop, shop.history)
    if any(row.cell("status") in _STATUSES and a not in history for a, row in enumerate(own)):
        account.doubt(_UNKNOWN_PROGRESS)


def _read_schedule(shop: FlexibleShop, rows: list[Row]) -> FlexibleSchedule:
    """An operation that is done has its actual times in the table, and so is not read."""
    own = [row for route in rows_by_step(shop, rows) for row in route]
    done = {a for a, actual in by_operation(shop, shop.history).items() if actual.end is not None}
    ticks, machines = shop.ticks, machine_names(shop)
    choices = [step for route in shop.jobs for step in route]
    found: dict[int, tuple[int | None, Number, int]] = {}
    for a in ticks.order:
        if a in done:
            ends = (_end(shop, found, b) + ticks.lag[b] for b in ticks.predecessors[a])
            start = ticks.fixed.get(a, max([ticks.earliest[a], *ends]))
            found[a] = choices[a][0][0], unscaled(start, ticks.time_scale), 0
            continue
        may_have_none = not own[a].has("machine") and any(c[0] is None for c in choices[a])
        machine = None if may_have_none else machines.find(own[a])
        found[a] = (
            machine,
            moment(own[a], "start", shop),
            _choice(shop, own[a], choices[a], machine),
        )
    columns = ([[found[a][i] for a in route] for route in shop.routes] for i in range(3))
    return FlexibleSchedule(shop, *columns)


def _end(shop: FlexibleShop, found: dict[int, tuple[Any, Number, int]], a: int) -> int:
    _, start, choice = found[a]
    return shop.ticks.end(a, shop.ticks.modes[a][choice], shop.ticks.of(start))


def _choice(shop: FlexibleShop, row: Row, choices: Any, machine: int | None) -> int:
    """The choice on that machine with the row's resources, and of several with its duration."""
    own = [index for index, choice in enumerate(choices) if choice[0] == machine]
    if not own:
        return 0  # The checker names the machine.
    named = _with_resources(shop, row, choices, own)
    if not named and (own[1:] or row.has("needs")):
        valid = listing(repr(shop.needs_label(choices[index])) for index in own)
        raise row.error(f"resources is {row.cell('needs')!r}, but here it can be {valid}")
    timed = [
        i for i in named[1:] if row.has("duration") and choices[i][1] == row.number("duration")
    ]
    return (timed or named or own)[0]


def _with_resources(shop: FlexibleShop, row: Row, choices: Any, indices: list[int]) -> list[int]:
    def parts(text: str) -> list[str]:
        return sorted(label(part) for part in text.split(","))

    cited = parts(row.cell("needs"))
    return [i for i in indices if parts(shop.needs_label(choices[i])) == cited]


def _settle_dates(shop: FlexibleShop, rows: list[Row], account: Account) -> None:
    if shop.calendar and rows:
        rows[0].timing.start, rows[0].timing.unit = shop.calendar
        dated = {
            ("plan", column): own
            for column in _MOMENTS
            if (own := [row for row in rows if is_date(row.cell(column))])
        }
        settle_orders(dated, None, account)


def read_old_plan(shop: FlexibleShop, path: Path) -> tuple[dict[int, Planned], list[Actual]]:
    """What an earlier plan says of the shop's operations, and the progress typed into it since."""
    account = Account()
    with blaming(path):
        data = read_bytes(path)
        rows = solution_rows(_OLD_PLAN, data if is_workbook(data) else as_text(data))
        found = _old_plan(shop, rows, account)
    account.warn(path)
    return found


def _old_plan(
    shop: FlexibleShop, rows: list[Row], account: Account
) -> tuple[dict[int, Planned], list[Actual]]:
    _settle_dates(shop, rows, account)
    machines, old, reports = machine_names(shop), {}, []
    for job, step, row in _matched(shop, rows, account):
        name = label(row.cell("machine"))
        machine = machines.find(row) if name in machines else None
        if name and machine is None:
            account.doubt(f"the plan has the machine {name!r}, which the shop lacks")
        if remark := _lost_format(shop, row):
            raise row.error(remark)
        actual = actual_in(row, shop, job, step, machine, account)
        choices, status = shop.jobs[job][step], row.cell("status")
        named = _with_resources(shop, row, choices, list(range(len(choices))))
        resources = frozenset(r for index in named[:1] for r, _ in needs_of(choices[index]))
        begun = None
        if status in _STATUSES:
            begun = actual or Actual(job, step, machine)
            if status == "under way":
                rest = row.number("duration") if row.has("duration") else None
                begun = begun._replace(end=None, remaining=rest)
        if actual and (actual.status != status or actual.remaining is not None):
            reports.append(actual)
        old[shop.routes[job][step]] = Planned(machine, moment(row, "start", shop), resources, begun)
    if not old:
        raise InputError("the earlier plan has none of this shop's operations")
    return old, reports


def _matched(
    shop: FlexibleShop, rows: list[Row], account: Account
) -> Iterator[tuple[int, int, Row]]:
    """Each row with its job and step. Those of work that the shop no longer has are passed over.

    If steps have no names, and a job has fewer than it had, then its first ones have gone.
    """
    jobs = job_names(shop)
    by_job: dict[str, dict[str, Row]] = defaultdict(dict)
    cited = distinct(rows, lambda row: (row.text("job"), step_key(row.text("step"))), "this step")
    for (name, step), row in cited:
        by_job[name][step] = row
    gone = []
    for name, own in by_job.items():
        steps: dict[str, int] = {}
        if name in jobs:
            job = jobs.find(next(iter(own.values())))
            count = len(shop.jobs[job])
            steps = {step_key(shop.step_label(job, step)): step for step in range(count)}
            is_counted = own.keys() == set(map(str, range(len(own))))
            if is_counted and (not shop.step_names or steps.keys() - own.keys()):
                steps = {str(step + max(0, len(own) - count)): step for step in range(count)}
        yield from ((job, steps[step], row) for step, row in own.items() if step in steps)
        gone += [
            name for step, row in own.items() if step not in steps and row.cell("status") != "done"
        ]
    if gone:
        account.doubt(
            f"the plan has operations of the jobs {listing(gone)} that the shop lacks; they were "
            "taken to be finished or cancelled"
        )


def _lost_format(shop: FlexibleShop, row: Row) -> str | None:
    """What to say if a row has a date that a spreadsheet has turned into its serial number."""
    for column in _MOMENTS if shop.calendar else ():
        if _SERIAL.fullmatch(row.cell(column)):
            return f"{column} {row.cell(column)} has lost its format; format it as a date"
    return None


def _sheets(plan: FlexibleSchedule) -> dict[str, Any]:
    """The plan's tables, with empty columns in which the planner can report progress."""
    tables = plan.tables()
    own, shop = tables["solution"], plan.instance
    remaining = "remaining_quantity" if shop.details and shop.details.lots else "remaining_time"
    for column in "actual_start", "actual_end", remaining:
        own[column] = own.pop(column) if column in own else None
    return tables


SOLUTION_FORM = SolutionForm(
    Columns(_REQUIRED, ("needs", "duration", "status")),
    _read_schedule,
    sheets=_sheets,
    review=_review,
)
