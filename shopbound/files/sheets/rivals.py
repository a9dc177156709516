"""Where two headings could play one part, the cells decide.

An order beats a product, and an id beats a name, which becomes its label. Rows with one sequence
number are alternatives only if they are the same operation.
"""

import re
from collections import Counter
from collections.abc import Mapping

from shopbound.files.account import Account
from shopbound.files.sheets.headings import (
    Meaning,
    is_id,
    is_name,
    is_remark,
    key,
    meaning,
    measure,
    squashed,
    words,
)
from shopbound.files.sheets.matching import AMOUNTS
from shopbound.files.sheets.rows import Fault, label
from shopbound.files.sheets.tables import MAIN, Column, Table, determines
from shopbound.files.sheets.vocabulary import OF_PEOPLE, SYNONYMS
from shopbound.files.text import is_number

_PREFERRED, _LAST = (-1, 1), (1000, 0)
_ORDER_WORDS = "order", "so", "po", "batch", "charge", "lote", "serial", "kundenauftrag"
_DESCRIPTIONS = "description", "desc", "bezeichnung", "descricao", "descripcion"
_OF_A_CHOICE = "needs", "operator", "skill"
_CITING = {  # The columns in which a thing of each kind is cited.
    "job": ("job", "before", "after", "parent", "predecessors", "from", "to"),
    "machine": ("machine", "skill"),
    "operator": ("operator",),
}


def _spellings(*headings: str) -> set[int]:
    return {meaning(heading).rank[0] for heading in headings}


_PRODUCTS = _spellings("part", "product", "item")
_VAGUE = _spellings("name", "id", "project")
_SALES = _spellings("order", "pedido", "commande", "project")


def is_product(column: Column) -> bool:
    """Whether a column's heading names what is made, and not the order for it."""
    own = meaning(column.heading)
    return own.key == "article" or (own.key == "job" and own.rank[0] in _PRODUCTS)


def preferring(table: Table, column: Column, name: str) -> Table:
    """The table in which this column is the one that stands for a key."""
    return table.updated(column, meaning=Meaning(name, _PREFERRED))


def with_roles(table: Table, account: Account, has_operations: bool = True) -> Table:
    """The table with its columns of jobs and of durations chosen."""
    rates = [column for column in table.rivals("rate") if measure(column.heading).is_rate]
    if len(rates) == 1 and not table.find("processing"):
        table = preferring(table, rates[0], "processing")
    if table.find("machine"):
        table = _with_orders_marked(table)
    jobs = table.rivals("job")
    if not jobs or jobs[0].is_settled:
        return table
    best = jobs[0]
    for rival in jobs[1:]:
        is_order = not is_product(rival) and rival.meaning.rank[0] not in _VAGUE
        is_finer = not determines(best.cells, rival.cells)
        is_within = determines(rival.cells, best.cells) and best.meaning.rank[0] in _SALES
        is_works_order = is_within and rival.meaning.rank[0] not in _SALES
        if is_order and is_finer and (is_product(best) or is_works_order):
            best = rival
    table = table if best is jobs[0] else preferring(table, best, "job")
    return _with_production_orders(table, account) if has_operations else table


def _with_orders_marked(table: Table) -> Table:
    """An article is the job if nothing else is. Beside a product, "Sales order" may be the job."""
    if not table.find("job") and (article := table.find("article")):
        table = table.updated(article, meaning=Meaning("job", (min(_PRODUCTS), 0)))
    products = table.find("job")
    if not products or products.is_settled or not is_product(products):
        return table
    for column in table.columns:
        parts = [word for word in words(column.heading) if not is_id(word)]
        is_order = column.key not in SYNONYMS and any(p in _ORDER_WORDS for p in parts[-1:])
        counts = all(cell.isdecimal() and len(cell) < 3 for cell in column.cells)  # A sort order.
        if is_order and not (counts or column.is_settled) and all(column.cells):
            table = table.updated(column, meaning=Meaning("job", _LAST))
    return table


def _with_production_orders(table: Table, account: Account) -> Table:
    """In Spanish and Portuguese, OP is the production order, whose rows are its steps."""
    jobs, machines = table.find("job"), table.find("machine")
    column = next((c for c in table.rivals("step") if squashed(c.heading) == "op"), None)
    if not (jobs and machines and column) or column.is_settled:
        return table
    sizes = Counter(column.cells)
    is_own = determines(column.cells, jobs.cells) and len({*jobs.cells}) > 1
    if not is_own or 2 * sum(size > 1 for size in sizes.values()) <= len(sizes):
        return table
    is_order = meaning(jobs.heading).rank[0] in _spellings("pedido")
    taken, other = ("job", "step") if is_order else ("step", "job")
    account.doubt(
        f"{column.heading!r} may be the operation, with a row for each alternative machine, or the "
        f"production order, and was taken as the {taken}; columns={{{column.heading!r}: "
        f"{taken!r}}} confirms it, and {other!r} is the other reading"
    )
    return preferring(table, column, "job") if is_order else table


def labelled(tables: Mapping[str, Table], account: Account) -> dict[str, Table]:
    """The tables with each id replaced by its name, or by "press (K1)" if two share the name."""
    found = dict(tables)
    for kind, listings in ("job", ["jobs"]), ("machine", ["machines"]), ("operator", OF_PEOPLE):
        labels: dict[str, str] = {}
        for name in (name for name in (MAIN, *listings) if name in found):
            table = found[name]
            if pair := _id_and_name(table, kind, name == MAIN):
                ids, names = pair
                labels = _labels(ids, names) | labels
                cells = [labels.get(label(cell), cell) for cell in ids.cells]
                account.use(table.where, ids.heading, f"{kind} id")
                found[name] = table.changed([ids]).updated(names, cells=cells)
        for name, table in found.items() if labels else ():
            for column in (c for c in table.columns if c.key in _CITING[kind]):
                table = table.updated(column, cells=_translated(column, labels))
            found[name] = table
    return found


def _id_and_name(table: Table, kind: str, is_main: bool) -> tuple[Column, Column] | None:
    """Two columns such as "Machine ID" and "Machine name", if each id has one name."""
    names = table.find(kind)
    if names is None or names.is_settled or is_id(names.heading):
        return None
    spelling = (meaning(names.heading) if key(names.heading) == kind else names.meaning).rank[0]
    alike = [c for c in table.rivals(kind)[1:] if c.meaning.rank[0] == spelling]
    ids = next((c for c in alike if not is_name(c.heading) and all(c.cells)), None)
    if ids is None or any(isinstance(cell, Fault) for cell in ids.cells + names.cells):
        return None
    if not determines(ids.cells, names.cells):
        return None
    has_repeats = len({*names.cells}) < len({*ids.cells}) == len(ids.cells)
    if is_main and kind == "job" and has_repeats and table.find("machine"):
        return None  # Such an id may count the rows, and is reported as left out.
    return ids, names


def _labels(ids: Column, names: Column) -> dict[str, str]:
    named = dict(zip(map(label, ids.cells), map(label, names.cells), strict=True))
    counts = Counter(name.casefold() for name in named.values())
    return {
        code: code if not name else name if counts[name.casefold()] == 1 else f"{name} ({code})"
        for code, name in named.items()
    }


def _translated(column: Column, labels: Mapping[str, str]) -> list[str]:
    """A cell may list several ids. A column that has only labels stays as it is."""
    cited, known = {*column.filled}, {*labels.values()}
    if {*map(label, cited)} <= known:
        return column.cells

    def translated(cell: str) -> str:
        if isinstance(cell, Fault) or label(cell) in labels:
            return labels.get(label(cell), cell)
        parts = [label(part) for part in re.split(r"[|,;/\s]+", cell)]
        mark = "|" if column.key == "machine" else ", "
        return mark.join(labels[p] for p in parts) if {*parts} <= labels.keys() else cell

    return [cell and translated(cell) for cell in column.cells]


def without_repeats(table: Table, account: Account) -> Table:
    """An operation that is repeated unchanged for each component that it consumes counts once."""
    jobs, steps, machines = map(table.find, ("job", "step", "machine"))
    parts = [c for c in table.columns if c.key == "component" or (c.key and is_product(c))]
    is_numbered = steps and steps.heading and all(map(is_number, steps.cells))
    if not (jobs and machines and (is_numbered or any(c is not jobs for c in parts))):
        return table
    own = [c for c in table.columns if c.key in (*AMOUNTS, "step", "stage", *_OF_A_CHOICE)]
    rows = list(zip(*(column.cells for column in (jobs, machines, *own)), strict=True))
    if len({*rows}) == len(rows):
        return table
    others = [
        c for c in (table.columns if is_numbered else parts) if c not in (jobs, machines, *own)
    ]
    if is_numbered:
        first = {row: place for place, row in reversed(list(enumerate(rows)))}
        kept = [first[row] == place for place, row in enumerate(rows)]
    else:  # A job may visit a machine again, so only neighbours are repeats.
        kept = [not place or row != rows[place - 1] for place, row in enumerate(rows)]
    differing = [c for c in others if not determines(rows, c.cells)]
    if all(kept) or not differing:
        return table
    if not steps:
        account.doubt(
            f"neighbouring rows that differ only in {differing[0].heading!r} were taken as one "
            f"operation; a column 'step' confirms it, and columns={{{differing[0].heading!r}: "
            "None} makes them steps in turn"
        )
    for column in differing:
        table = table.updated(column, meaning=Meaning("component")) if column in parts else table
    return table.where_true(kept)


def with_steps_apart(table: Table, account: Account) -> Table:
    """Rows that share a sequence number but name different operations all run, in their order."""
    jobs, steps, others = table.find("job"), table.find("step"), table.rivals("step")[1:]
    remarks = [c for c in table.columns if is_remark(c.heading) and not c.is_settled]
    if steps and len({*steps.cells}) > 1:  # Another remark may describe the alternative.
        _doubt_alternatives(table, remarks, account)
        remarks = [c for c in remarks if key(words(c.heading)[0]) == "step"]
    others += [c for c in remarks if words(c.heading)[0] not in ("machine", "note", "notes")]
    if not (jobs and steps and others and table.find("machine")) or steps.is_settled:
        return table
    places = list(zip(jobs.cells, steps.cells, strict=True))
    names = next((c for c in others if all(c.cells) and not determines(places, c.cells)), None)
    if names is None or not all(map(is_number, steps.cells)):
        return table
    if names.key == "step" and determines(
        jobs.cells, steps.cells
    ):  # The sequence number says nothing about the order.
        account.leave(table.where, steps.heading, "the same in all rows of a job")
        return preferring(table.changed([steps]), names, "step")
    account.doubt(
        f"rows of one job with the same {steps.heading!r} but another {names.heading!r} were taken "
        f"as steps in turn; columns={{{steps.heading!r}: 'step'}} makes them alternatives"
    )
    rows = list(zip(jobs.cells, steps.cells, names.cells, strict=True))
    ordered = sorted(dict.fromkeys(rows), key=lambda row: float(row[1].replace(",", ".")))
    rank = {row: str(place) for place, row in enumerate(ordered)}
    for column in steps, names:
        account.use(table.where, column.heading, "step")
    return table.changed([steps, names], Column.made("step", (rank[row] for row in rows)))


def _doubt_alternatives(table: Table, remarks: list[Column], account: Account) -> None:
    """A number that was typed twice turns two steps into one, as their descriptions may show."""
    jobs, steps = table.find("job"), table.find("step")
    texts = next(
        (c for c in remarks if squashed(c.heading) in _DESCRIPTIONS and all(c.cells)), None
    )
    if not (jobs and steps and texts) or steps.is_settled or table.rivals("step")[1:]:
        return
    first: dict[tuple[str, str], str] = {}
    for job, step, text in zip(jobs.cells, steps.cells, texts.cells, strict=True):
        if (other := first.setdefault((job, step), text)) != text:
            account.doubt(
                f"{other!r} and {text!r} both have the {steps.heading!r} {step} in {job}, so they "
                "were taken as alternatives, of which only one is done; give them different "
                f"numbers if both must be done, or pass columns={{{steps.heading!r}: 'step'}}"
            )
            return
