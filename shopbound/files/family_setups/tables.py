"""Family-setup data and sequences as tables: a row per job, and one per change of family."""

from itertools import permutations

from shopbound.errors import InputError
from shopbound.files.sheets.forms import Book, InstanceForm, Sheets, has_no_dates, sequence_form
from shopbound.files.sheets.rows import Columns, Names, Row, distinct
from shopbound.instances.family_setups.instance import FamilySetups
from shopbound.instances.family_setups.solution import SetupSequence
from shopbound.instances.values import Number


def _read_data(book: Book) -> FamilySetups:
    rows, listed = book.rows("jobs"), book.optional("families")
    mentions = [row.text("family") for row in rows]
    mentions += [row.text(end) for row in book.optional("setups") for end in ("from", "to")]
    families = book.names("families", "family", mentions)
    return FamilySetups(
        [row.number("processing") for row in rows],
        [row.number("due", least=None) for row in rows],
        [families.find(row) for row in rows],
        _setups(book.rows("setups") if len(families) > 1 else book.optional("setups"), families),
        [row.number("initial_setup", default=0) for row in listed] or None,
        job_names=Names.listed("job", rows).stored,
        family_names=families.stored,
        weight=[row.number("weight", default=1) for row in rows],
    )


def _setups(rows: list[Row], families: Names) -> list[list[Number]]:
    pairs = distinct(
        rows, lambda r: (families.find(r, "from"), families.find(r, "to")), "this pair"
    )
    setup = {pair: row.number("setup") for pair, row in pairs}
    every = range(len(families))
    for a, b in permutations(every, 2):
        if (a, b) not in setup:
            raise InputError(f"setups has no row from {families.all[a]} to {families.all[b]}")
    return [[setup.get((a, b), 0) for b in every] for a in every]


def _write_data(data: FamilySetups) -> Sheets:
    jobs, name = map(data.job_label, range(data.num_jobs)), data.family_label
    weights = data.weight or [None] * data.num_jobs
    pairs = permutations(range(data.num_families), 2)
    return {
        "jobs": zip(jobs, map(name, data.family), data.processing, data.due, weights, strict=True),
        "setups": [(name(a), name(b), data.setup[a][b]) for a, b in pairs],
        "families": [(name(family), setup) for family, setup in enumerate(data.initial_setup)],
    }


INSTANCE_FORM = InstanceForm(
    {
        "jobs": Columns(("job", "family", "processing", "due"), ("weight",)),
        "setups": Columns(("from", "to", "setup")),
        "families": Columns(("family",), ("initial_setup",)),
    },
    _read_data,
    _write_data,
    suits=has_no_dates,
)
SOLUTION_FORM = sequence_form(SetupSequence)
