"""Orders as ERP systems export them: with their product's routing, a status and a priority."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping

from shopbound.errors import InputError, look_up
from shopbound.files.account import Account, listing, skip
from shopbound.files.sheets.forms import step_key
from shopbound.files.sheets.headings import squashed, words
from shopbound.files.sheets.rivals import is_product, preferring
from shopbound.files.sheets.rows import Names, Row, Sure, label
from shopbound.files.sheets.tables import MAIN, Column, Table
from shopbound.files.sheets.vocabulary import SYNONYMS
from shopbound.instances.values import Number, plain

OPTIONS = "priority", "closed"

Tables = dict[str, Table]

_CLOSED = words(
    """completed complete done finished closed cancelled canceled cancel deleted void aborted
    shipped delivered teco clsd cnf dlfl erledigt fertig abgeschlossen storniert concluido concluida
    finalizado finalizada encerrado encerrada cancelado cancelada terminado terminada completado
    completada cerrado cerrada anulado termine annule cloture completato chiuso annullato 完成
    已完成 取消 已取消"""
)
_OPEN = words(
    """open pending released planned firm firmplanned new created ready waiting scheduled queued
    active notstarted todo rel crtd offen freigegeben geplant aberto aberta pendente liberado
    liberada abierto abierta pendiente planificado ouvert aperto 未开始"""
)
_PLACING = "fixed", "baseline", "progress"  # The tables that cite steps.
_QUALIFIERS = words("not partly partially partial to be setup nicht nao no non")
_URGENCY = {"low": 1, "normal": 2, "medium": 2, "high": 3, "urgent": 4, "rush": 4, "critical": 4}


def with_routings(tables: Tables, settings: Mapping[str, Row], account: Account) -> Tables:
    """If the operations belong to products, each order gets a copy of its product's."""
    routings, orders = tables[MAIN], tables.get("jobs")
    link = orders and routings.find("machine") and _link(routings, orders)
    if not orders or not link:
        return tables
    products, ordered, ids = link
    rows = defaultdict(list)
    for row in range(len(products.cells)):
        rows[step_key(routings.cell(products, row))].append(row)
    Names("product", rows).unmistakable()
    picked, jobs, first_row = [], [], dict[tuple[str, str], int]()
    over = [(c, _closed(orders, c, settings, Account())) for c in orders.rivals("status")]
    for row, product in enumerate(ordered.cells):
        if any(column.cells[row] in closed for column, closed in over):
            continue
        if step_key(orders.cell(ordered, row)) not in rows:
            raise orders.error(f"the product {product!r} has no routing", row)
        if not ids.cells[row]:
            raise orders.error(f"{ids.heading!r} is empty", row)
        if (first := first_row.setdefault((ids.cells[row], step_key(product)), row)) != row:
            again = f"the order {ids.cells[row]!r} already stands in row {orders.numbers[first]}"
            raise orders.error(f"{again}; give each order a number of its own", row)
        picked += rows[step_key(product)]
        jobs += [ids.cells[row]] * len(rows[step_key(product)])
    account.use(routings.where, products.heading, "product")
    account.use(orders.where, ordered.heading, "product")
    operations = routings.changed([products]).repeated(picked)
    return tables | {
        MAIN: operations.changed([], Column.made("job", jobs)),
        "jobs": preferring(orders.changed([ordered, ids], ids), ids, "job"),
    }


def with_setups_by_product(table: Table, settings: Mapping[str, Row], account: Account) -> Table:
    """With ``skip_setup="product"``, each step of each product is a family."""
    row = settings.get("skip_setup")
    if row is None or row.cell("skip_setup").lower() != "product":
        return table
    products, steps = next(filter(is_product, table.columns), None), table.find("step")
    if not (products and steps):
        raise row.error("skip_setup='product' needs the columns 'product' and 'step' in one table")
    if families := table.find("family"):
        account.leave(table.where, families.heading, "setups go by product")
    names = (f"{a} / {b}" for a, b in zip(products.cells, steps.cells, strict=True))
    return table.changed([families], Column.made("family", names))


def _link(routings: Table, orders: Table) -> tuple[Column, Column, Column] | None:
    """The routings' column of products, the orders' column that cites it, and the orders' own."""
    jobs = routings.find("job")
    if not jobs or not orders.numbers:
        return None
    free = [c for c in orders.columns if c.key in ("job", "article") or c.key not in SYNONYMS]
    free = sorted((c for c in free if c.key), key=lambda c: (c.key != "job", c.meaning.rank))
    for products in [jobs, *filter(is_product, routings.columns)] if is_product(jobs) else [jobs]:
        known = {*map(step_key, products.cells)}
        citing = [c for c in free if 2 * sum(step_key(x) in known for x in c.cells) >= len(c.cells)]
        alike = [c for c in citing if squashed(c.heading) == squashed(products.heading)]
        if is_product(products) and not citing:  # So that the error names the product.
            alike = [c for c in free if squashed(c.heading) == squashed(products.heading)]
        ordered = next(iter(alike or sorted(citing, key=lambda c: not is_product(c))), None)
        if ordered is None:
            continue
        has_repeats = len({*ordered.cells}) < len(ordered.cells)
        are_orders = not (is_product(products) or is_product(ordered) or products.is_settled)
        if are_orders and (alike or ordered.key == "job") and not has_repeats:
            return None
        for ids in (c for c in free if c is not ordered and not is_product(c)):
            is_known = ids.key == "job" and (has_repeats or squashed(ids.heading) != "name")
            is_first = ids is orders.columns[0] and len({*ids.cells}) == len(ids.cells)
            if is_known or (has_repeats and is_first):
                return products, ordered, ids
        is_partial = has_repeats or not known <= {*map(step_key, ordered.cells)}
        if is_partial and is_product(products) and orders.find("quantity"):
            return products, ordered, _numbered(ordered)
    return None


def _numbered(products: Column) -> Column:
    """Names for orders that have none: "lid", or "axle #1" and "axle #2"."""
    sizes, seen = Counter(products.cells), Counter[str]()
    names = []
    for product in products.cells:
        seen[product] += 1
        names.append(f"{product} #{seen[product]}" if sizes[product] > 1 else product)
    return Column.made("job", names)


def still_open(tables: Tables, settings: Mapping[str, Row], account: Account) -> Tables:
    """The tables without the operations and orders whose status says that they are over."""
    tables = dict(tables)
    before = _operations(tables[MAIN])
    gone: set[str] = set()
    for name in (name for name in ("jobs", MAIN) if name in tables):
        for heading in [column.heading for column in tables[name].rivals("status")]:
            table = tables[name]
            column = next(c for c in table.rivals("status") if c.heading == heading)
            closed = _closed(table, column, settings, account)
            account.use(table.where, heading, "status")
            if name == "jobs" and (jobs := table.find("job")):
                gone |= {
                    label(j) for j, s in zip(jobs.cells, column.cells, strict=True) if s in closed
                }
            tables[name] = table.changed([column]).where_true(c not in closed for c in column.cells)
    if gone and (jobs := tables[MAIN].find("job")):
        tables[MAIN] = tables[MAIN].where_true(label(job) not in gone for job in jobs.cells)
    left = _operations(tables[MAIN])
    if len(left) == len(before) and not gone:
        return tables
    if not left:
        raise InputError("no operation is left open; closed='' plans the closed ones too")
    gone |= {job for job, _ in before} - {job for job, _ in left}
    return {name: _not_citing(table, name, gone, before - left) for name, table in tables.items()}


def _operations(table: Table) -> set[tuple[str, str]]:
    jobs, steps = table.find("job"), table.find("step")
    places = map(step_key, steps.cells) if steps else (f"row {n}" for n in table.numbers)
    return {*zip(map(label, jobs.cells if jobs else ()), places, strict=False)}


def _closed(
    table: Table, column: Column, settings: Mapping[str, Row], account: Account
) -> set[str]:
    """The cells that mean finished or cancelled. What is not plainly that is planned in full."""
    cells = list(dict.fromkeys(table.cell(column, row) for row in range(len(column.cells))))
    if "closed" in settings:
        stated = {*map(squashed, settings["closed"].items("closed"))}
        return {cell for cell in cells if squashed(cell) in stated}
    closed = [c for c in cells if _says_closed(c)]
    if len(closed) == len(cells):  # A record of the past, to be planned again.
        closed = []
    unclear = [c for c in cells if c and c not in closed and squashed(c) not in _OPEN]
    count = sum(map({*closed}.__contains__, column.cells))
    said = [f"{listing(map(repr, closed))} are not planned ({count} in all)"] * bool(closed)
    said += [f"{listing(map(repr, unclear))} are planned in full"] * bool(unclear)
    if said:
        account.doubt(
            f"rows whose {column.heading!r} is {', and those with '.join(said)}; closed="
            f"{', '.join(closed)!r} confirms it, and any status that you add there is left out too"
        )
    return {*closed}


def _says_closed(status: str) -> bool:
    """So does "TECO PRT", but neither "Not completed" nor "Setup done"."""
    parts = {*words(status)} - {"technically", "fully", "order", "job", "operation"}
    is_plain = status.isupper() or all(word in _CLOSED or word.isdecimal() for word in parts)
    return is_plain and not parts.isdisjoint(_CLOSED) and parts.isdisjoint(_QUALIFIERS)


def _not_citing(table: Table, name: str, gone: set[str], steps: set[tuple[str, str]]) -> Table:
    """Nothing waits for a job that is over, and none of its work is fixed."""
    for column in [c for c in table.columns if c.key in ("parent", "predecessors")]:
        parts = (re.split(r"\s*[,;]\s*", cell) for cell in column.cells)
        cells = [", ".join(job for job in jobs if label(job) not in gone) for jobs in parts]
        table = table.updated(column, cells=cells)
    if name not in ("jobs", "times", "precedences", "step_order", *_PLACING):
        return table
    citing = [
        table.find(key) for key in (("before", "after") if name == "precedences" else ("job",))
    ]
    rows = zip(*(map(label, column.cells) for column in citing if column), strict=True)
    kept = [gone.isdisjoint(row) for row in rows] or [True] * len(table.numbers)
    is_placed = name in _PLACING
    if is_placed and (jobs := table.find("job")) and (own := table.find("step")):
        places = zip(map(label, jobs.cells), map(step_key, own.cells), strict=True)
        kept = [is_kept and place not in steps for is_kept, place in zip(kept, places, strict=True)]
    return table.where_true(kept)


def with_weights(tables: Tables, settings: Mapping[str, Row]) -> Tables:
    """Priorities become weights once the user has said which end is urgent.

    With 1 as the most urgent of 1 to 3, the weights are 3, 2 and 1. An empty cell is least urgent.
    """
    if "priority" not in settings:
        return tables
    with settings["priority"].blamed():
        ends = {"low_first": True, "high_first": False}
        is_low_first = look_up(
            "priority", "_".join(words(settings["priority"].cell("priority"))), ends
        )
    found = {n: c for n in (MAIN, "jobs") if n in tables and (c := tables[n].find("priority"))}
    if not found:
        raise InputError("priority= needs a column 'priority'; columns= can name one")
    tables = dict(tables)
    for name, column in found.items():
        table = tables[name]
        if weights := table.find("weight"):
            raise table.error(f"{weights.heading!r} has weights already; {skip(weights.heading)}")
        weight = _weights(table, column, is_low_first)
        cells = [cell and Sure(plain(weight[cell])) for cell in column.cells]
        made = Column.made("weight", cells, column.heading)
        tables[name] = table.changed([column], made)
    return tables


def _weights(table: Table, column: Column, is_low_first: bool) -> dict[str, Number]:
    """Words such as "high" say for themselves which end is urgent."""
    if all(squashed(cell) in _URGENCY for cell in column.filled):
        return {cell: _URGENCY[squashed(cell)] for cell in column.filled}
    rows = {cell: number for cell, number in zip(column.cells, table.numbers, strict=True) if cell}
    ranks = {
        cell: Row(f"{table.where} {number}", {"priority": cell}).number("priority")
        for cell, number in rows.items()
    }
    most, least = max(ranks.values()), min(ranks.values())
    return {
        c: most + 1 - rank if is_low_first else rank + (least == 0) for c, rank in ranks.items()
    }
