"""The text layout of flexible shops: ``.fjs``."""

from collections.abc import Iterator, Sequence

from shopbound.errors import InputError
from shopbound.files.text import FITS, KEYWORDS, Line, Text
from shopbound.instances.base import Layout
from shopbound.instances.flexible_shop import FlexibleShop
from shopbound.instances.values import Number

Route = list[list[tuple[int, Number]]]

_SCORED_ROWS = 5


def read_fjs(text: Text) -> list[FlexibleShop]:
    """``jobs machines``, maybe with the mean number of choices; then a row for each job.

    A row has the number of operations, and for each the number of choices and that many pairs
    ``machine duration``. Machines count from 1, unless one is 0. Rows may wrap.
    """
    jobs, machines, rows = _header(text)
    if len(rows) > jobs and all(_fits([row], machines) for row in rows[:jobs]):
        raise rows[jobs].error(f"this line follows the last of the header's {jobs} jobs")
    routes = list(_routes(rows, machines, may_wrap=len(rows) > jobs))
    if len(routes) != jobs:
        raise text.body[-1].error(f"the rows hold {len(routes)} jobs, but the header has {jobs}")
    used = {machine for route in routes for choices in route for machine, _ in choices}
    if {0, machines} <= used:
        raise text.body[0].error(f"there are {machines} machines, but both 0 and {machines} occur")
    first = int(0 not in used)
    return [FlexibleShop([[[(m - first, t) for m, t in each] for each in job] for job in routes])]


def _header(text: Text) -> tuple[int, int, list[Line]]:
    if not text.body or len(text.body[0].tokens) not in (2, 3):
        raise InputError("there is no line 'jobs machines'")
    header, *rows = text.body
    sizes = Line(header.number, header.text, header.tokens[:2]).numbers("a size")
    jobs, machines = (header.whole(size, "a size", least=1) for size in sizes)
    return jobs, machines, rows


def _routes(rows: Sequence[Line], machines: int, may_wrap: bool = False) -> Iterator[Route]:
    lines = iter(rows)
    line: Line

    def take() -> Number:
        nonlocal line
        if not values:
            if not may_wrap or (following := next(lines, None)) is None:
                raise line.error("the row ends before its last operation does")
            line = following
            values.extend(reversed(line.numbers("a value")))
        return values.pop()

    def count(what: str, least: int = 1, most: int | None = None) -> int:
        value = take()
        return line.whole(value, what, least, most)

    def choices() -> list[tuple[int, Number]]:
        number = count("a number of choices", most=machines)
        pairs = [(count("a machine", 0, machines), take()) for _ in range(number)]
        if len(dict(pairs)) < number:
            raise line.error("an operation lists a machine twice")
        return pairs

    for line in lines:
        values = line.numbers("a value")[::-1]
        yield [choices() for _ in range(count("the number of operations"))]
        if values:
            raise line.error("the row goes on after its last operation")


def _fits(lines: Sequence[Line], machines: int, jobs: int = 1) -> bool:
    try:
        return sum(1 for _ in _routes(lines, machines, may_wrap=True)) == jobs
    except InputError:
        return False


def _score_fjs(text: Text) -> float:
    """Counts that add up to a row's length are rarely chance."""
    try:
        jobs, machines, rows = _header(text)
    except InputError:
        return 0
    if len(text.body[0].tokens) == 3 and all({*row.tokens} <= {"0", "1"} for row in rows):
        return 0  # It is rather a matrix of tools.
    first = rows[:_SCORED_ROWS]
    fitting = sum(_fits([row], machines) for row in first)
    if (len(rows), fitting) == (jobs, len(first)) or (
        len(rows) > jobs and _fits(rows, machines, jobs)
    ):
        return KEYWORDS if len(text.body[0].tokens) == 3 else FITS
    has_appendix = 1 < jobs <= fitting
    return FITS if 2 * fitting > len(first) or has_appendix else 0


LAYOUTS = (Layout("fjs", _score_fjs, read_fjs),)
