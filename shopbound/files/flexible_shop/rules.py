"""The fields of a shop that have tables of their own. One that is absent is None."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import product
from typing import Any, TypeVar

from shopbound.errors import InputError
from shopbound.files.account import listing
from shopbound.files.flexible_shop.operations import Step
from shopbound.files.sheets.dates import is_date
from shopbound.files.sheets.forms import Book
from shopbound.files.sheets.rows import Names, Row, distinct
from shopbound.instances.values import MAX_ITEMS, Number

T = TypeVar("T")

NOTHING = {"", "-", "–", "none", "n/a"}


def agreed(rows: Iterable[Row], column: str, read: Callable[[Row, str], T | None]) -> T | None:
    """The value that those rows share which have one."""
    found, source = None, None
    for row in rows:
        if column not in row.cells or row.cell(column).lower() in NOTHING:
            continue
        if (value := read(row, column)) is None:
            continue
        if source is not None and value != found:
            raise row.error(
                f"{column} differs from that in {source.where}, but there can be only one"
            )
        found, source = value, source or row
    return found


def since_start(row: Row, column: str) -> Number:
    """A time at which something begins or ends; a date before the plan's start is that start."""
    return max(0, row.number(column, least=None if is_date(row.cell(column)) else 0))


def setups(
    book: Book, routes: list[list[Step]], own: list[list[Row]], machines: Names
) -> dict[str, Any]:
    """Without families, each job is its own. A row with no machine holds for all of them."""
    rows, listed = book.optional("setups"), book.optional("families")
    if not (rows or listed):
        return {}
    has_families = any("family" in row.cells for row in [routes[0][0][0], *own[0]])

    def family(step: Step, job: list[Row]) -> str:
        if not has_families:
            return step[0].text("job")
        return agreed(step, "family", Row.text) or (job or step)[0].text("family")

    named = [[family(step, job) for step in route] for route, job in zip(routes, own, strict=True)]
    mentions = [name for job in named for name in job]
    if has_families:
        mentions += [row.text(end) for row in rows for end in ("from", "to") if row.has(end)]
    families = book.names("families", "family", mentions)
    every, count = range(len(machines)), len(families)
    _require_room(len(machines), count)

    first = [row.number("initial_setup", default=0) for row in listed] or [0] * count
    tables: list[list[list[Number]]] = [[[0] * count for _ in range(count)] for _ in every]
    for table in tables:
        table.append(list(first))

    def place(row: Row) -> tuple[int | None, int, int]:
        machine = machines.find(row) if row.has("machine") else None
        before = families.find(row, "from") if row.has("from") else count
        return machine, before, families.find(row, "to")

    for row, end in product(() if has_families else rows, ("from", "to")):
        if row.has(end) and row.text(end) not in families:
            raise row.error(
                f"unknown family {row.text(end)!r}; each job is a family of its own, unless the "
                "jobs or the operations have a column 'family', such as a copy of the product"
            )

    general_first = sorted(rows, key=lambda row: row.has("machine"))
    for (machine, before, after), row in distinct(general_first, place, "this setup"):
        time = row.number("setup")
        for each in every if machine is None else [machine]:
            tables[each][before][after] = time
    setup, initial = [table[:-1] for table in tables], [table[-1] for table in tables]
    return {
        "family": [
            [families.find(step[0], name=name) for step, name in zip(route, names, strict=True)]
            for route, names in zip(routes, named, strict=True)
        ],
        "family_names": families.stored,
        "setup": setup if any(row.has("from") for row in rows) else None,
        "initial_setup": initial if any(map(any, initial)) else None,
    }


def skipped_setups(
    routes: list[list[Step]], own: list[list[Row]], machines: Names
) -> dict[str, Any]:
    """Each operation has its own setup, but none after one of its family.

    Operations of one family whose setups differ become families with no setup between them.
    """
    kinds: dict[tuple[str, frozenset[tuple[int, Number]]], int] = {}

    def kind(step: Step, job: list[Row]) -> int:
        name = agreed(step, "family", Row.text) or (job or step)[0].text("family")
        times = (
            (machines.find(r), r.number("setup"))
            for r in step
            if r.has("machine") and r.has("setup")
        )
        return kinds.setdefault((name, frozenset(times)), len(kinds))

    family = [[kind(step, job) for step in route] for route, job in zip(routes, own, strict=True)]
    _require_room(len(machines), len(kinds))
    groups, seen = [name for name, _ in kinds], Counter[str]()
    names = []
    for name in groups:
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name} #{seen[name]}")
    times = [dict(own) for _, own in kinds]
    first = [[own.get(machine, 0) for own in times] for machine in range(len(machines))]
    setup = [
        [[time * (a != b) for time, b in zip(row, groups, strict=True)] for a in groups]
        for row in first
    ]
    return {"family": family, "family_names": names, "setup": setup, "initial_setup": first}


def _require_room(machines: int, families: int) -> None:
    if machines * families**2 > MAX_ITEMS:
        raise InputError(f"machines times families squared must be at most {MAX_ITEMS}")


def precedences(
    book: Book, citing: list[list[Row]], about: list[list[Row]], jobs: Names
) -> list[Any] | None:
    """From their table, from ``predecessors`` in a job's ``citing`` rows, and from ``parent``."""
    rows = book.optional("precedences")
    pairs = [(jobs.find(row, "before"), jobs.find(row, "after")) for row in rows]
    for job, rows in enumerate(citing):
        try:
            names = agreed(rows, "predecessors", Row.items) or ()
            pairs += [(jobs.find(rows[0], name=name), job) for name in names]
            if any(name == jobs.all[job] for name in names):
                raise rows[0].error("the job is its own predecessor")
        except InputError as error:
            raise InputError(
                f"{error}; predecessors are either all whole jobs or all steps of their own job, "
                "and if the steps already give this order, skip the column with columns="
            ) from None
    return pairs + _parents(book, about, jobs) or None


def _parents(book: Book, about: Sequence[Sequence[Row]], jobs: Names) -> list[tuple[int, int]]:
    """An order ends before its parent order, the assembly that it goes into, starts."""
    pairs, absent = [], []
    for job, own in enumerate(about):
        parent = agreed(own, "parent", Row.text)
        if parent in jobs:
            pairs.append((job, jobs.find(own[0], name=parent)))
        elif parent not in (None, "0"):
            absent.append(repr(parent))
    if absent:
        book.account.doubt(
            f"the parent orders {listing(absent)} have no operations here, so nothing waits for "
            "their parts; add them, or empty those cells"
        )
    return [(job, parent) for job, parent in pairs if job != parent]
