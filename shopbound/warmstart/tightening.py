"""A MILP made stronger under a cutoff: time windows, fixed orders, smaller big-Ms and clique cuts.

Every point of the model whose objective is within the cutoff is a point of the tightened model too,
and the reverse, so a solver's bound on one holds for the other.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from shopbound.engine.general.solver import Solver, Verdict
from shopbound.milp.algebra import activities, matrix_of, with_rows
from shopbound.milp.statement import Statement
from shopbound.milp.structure.differences import Differences
from shopbound.milp.structure.inequalities import NONE, tidy
from shopbound.milp.structure.machines import Task
from shopbound.milp.structure.structure import Structure, structure_of
from shopbound.milp.structure.translation import translation_of
from shopbound.milp.structure.windows import Windows
from shopbound.solvers.program import TOLERANCE, Interval, Machine, Program, Rows, Vector

_ROUNDS = 5
_DECISIONS, _CONFLICTS = 3000, 500
_MARGIN = 1e-5  # By which a window must be missed, so that no tolerance of a solver could meet it.
_MOST_CUT_ENTRIES = 2_000_000
_HUGE = 1e8


def tightened(statement: Statement, cutoff: float) -> Program | None:
    """A model's program under a cutoff in its own units; None if no point is within that.

    The rows are the model's, then the cuts, and last the cutoff.
    """
    limit, structure = cutoff * statement.factor, structure_of(statement.program)
    program = None if structure is None else tighten(structure, limit, by_engine=True)
    return None if program is None else program.with_cutoff(limit)


def tighten(
    structure: Structure, cutoff: float, with_cuts: bool = True, by_engine: bool = False
) -> Program | None:
    """The program for the points whose objective is within a cutoff; None if there is none.

    The general engine deduces more than the windows alone, but it must be compiled first.
    """
    narrowed = _narrowed(structure, cutoff)
    if narrowed is not None and by_engine:
        narrowed = _deduced(structure, cutoff, *narrowed)
    if narrowed is None:
        return None
    program = _with_smaller_coefficients(_without_fixed_terms(_with_bounds(structure, *narrowed)))
    return program.with_rows(_clique_cuts(structure, narrowed[0])) if with_cuts else program


def intervals_of(structure: Structure) -> list[Machine]:
    """Each machine's tasks that are sure to run there, for a solver that knows of machines."""
    columns, machines = _TimeColumns(structure.arcs), []
    for machine in structure.machines:
        starts = [(columns.at(t.mode.start), t) for t in machine.tasks if t.mode.presence == NONE]
        machines.append([Interval(at[0], t.begin - at[1], t.duration) for at, t in starts if at])
    return [machine for machine in machines if len(machine) > 1]


def _narrowed(structure: Structure, cutoff: float) -> tuple[Windows, np.ndarray] | None:
    """Windows, and the literals that hold: the opposites of those whose edge no longer fits."""
    arcs, edges, windows = structure.arcs, structure.edges, structure.implied
    holds = np.zeros(2 * len(arcs.least) + 1, bool)
    holds[NONE] = True
    for _ in range(_ROUNDS):
        is_open = ~holds[edges.conditions]
        active = ~is_open.any(axis=1)
        known = edges.tail[active], edges.head[active], edges.length[active]
        windows = windows.narrowed(*known).within(arcs, cutoff).narrowed(*known)
        is_late = windows.earliest[edges.tail] + edges.length > windows.latest[edges.head] + _MARGIN
        failing = edges.conditions[is_open & (is_late & (is_open.sum(axis=1) == 1))[:, None]]
        if windows.is_empty or holds[failing ^ 1].all():
            break
        holds[failing ^ 1] = True
    is_void = windows.is_empty or np.any(holds[:-1:2] & holds[1::2])
    return None if is_void else (windows, holds[:-1])


def _deduced(
    structure: Structure, cutoff: float, windows: Windows, holds: np.ndarray
) -> tuple[Windows, np.ndarray] | None:
    """What the engine knows before any decision, after edge finding and a few conflicts.

    A point enters its model with all times rounded down to ticks. So its latest times hold only up
    to the next tick, and it can't help where a time gains by being late.
    """
    is_regular = np.all(structure.arcs.time_cost >= 0) and np.isfinite(windows).all()
    # A time that is a hair short of a tick counts as on it, which may raise a point's cost as much.
    cutoff += TOLERANCE * np.abs(structure.arcs.time_cost).sum()
    if not is_regular or not (own := translation_of(structure, cutoff, True, windows)):
        return windows, holds
    solver = Solver(own.model, np.zeros(1, np.uint8))
    solver.start(own.limit(cutoff))
    if solver.run(_DECISIONS, _CONFLICTS) is Verdict.REFUTED:
        return None
    least = solver.least(np.arange(2 * own.choices.stop))
    times, choices = np.split(least, [2 * own.choices.start])
    earliest = np.maximum(windows.earliest, times[::2] / structure.steps)
    latest = np.minimum(windows.latest, (1 - times[1::2]) / structure.steps)
    is_known = (choices > -(np.arange(len(choices)) & 1)) & np.repeat(structure.arcs.is_binary, 2)
    holds = holds | is_known
    return None if np.any(holds[::2] & holds[1::2]) else (Windows(earliest, latest), holds)


def _with_bounds(structure: Structure, windows: Windows, holds: np.ndarray) -> Program:
    """Bounds go outwards to whole ticks, so that they bring no new fractions into the model."""
    arcs, program, steps = structure.arcs, structure.program, structure.steps
    slip = min(1e-7 * steps, 0.01)
    earliest = np.floor(np.minimum(*windows) * steps + slip) / steps
    latest = np.ceil(np.maximum(*windows) * steps - slip) / steps
    ends = [(each[arcs.node] + arcs.shift) / arcs.scale for each in (earliest, latest)]
    lower = np.where(arcs.node == NONE, -np.inf, np.minimum(*ends))
    upper = np.where(arcs.node == NONE, np.inf, np.maximum(*ends))
    is_known = (holds[::2] | holds[1::2]).astype(float)
    is_fixed, value = abs(arcs.writing) @ is_known > 0, arcs.integers_of(holds[::2].astype(float))
    lower, upper = np.where(is_fixed, value, lower), np.where(is_fixed, value, upper)
    lower = np.where(program.integer, np.ceil(lower - _MARGIN), lower)
    upper = np.where(program.integer, np.floor(upper + _MARGIN), upper)
    lower, upper = np.maximum(lower, program.lower), np.minimum(upper, program.upper)
    return replace(
        program, lower=np.where(program.integer, lower, np.minimum(lower, upper)), upper=upper
    )


def _without_fixed_terms(program: Program) -> Program:
    """Move the fixed integers into the rows' sides, so that a fixed order keeps no big-M."""
    matrix, rows = matrix_of(program), program.rows
    is_fixed = program.integer & (program.lower == program.upper)
    shift = matrix @ np.where(is_fixed, program.lower, 0.0)
    rest = tidy(matrix @ sparse.diags_array((~is_fixed).astype(float)))
    moved = with_rows(program, rest, rows.lower - shift, rows.upper - shift)
    return replace(program, rows=moved.rows)


def _with_smaller_coefficients(program: Program) -> Program:
    """Cut each binary's coefficient down to what its row can need (Savelsbergh 1994).

    If a row ``a x >= b`` can fall at most d short, then a binary that helps by more than d may as
    well help by d. That leaves the integer points as they are, and makes the LP stronger.
    """
    rows, owners = program.rows, program.rows.owners
    least, most = activities(rows, program.lower, program.upper)
    sign = np.isfinite(rows.lower).astype(float) - np.isfinite(rows.upper)
    with np.errstate(invalid="ignore"):
        shortfall = np.where(sign > 0, rows.lower - least, most - rows.upper)
    # Beside a huge coefficient the shortfall has lost its last decimals, so it is rounded up.
    size = np.bincount(owners, np.abs(rows.values), len(rows))
    shortfall = np.where(size > _HUGE, np.ceil(shortfall + 1e-14 * size), shortfall)
    is_binary = program.integer & (program.lower == 0) & (program.upper == 1)
    shortfall = np.where(shortfall <= _MARGIN, 1.0, shortfall)  # Any help will do for such a row.
    need = np.where(sign != 0, shortfall, np.inf)[owners]
    is_cut = is_binary[rows.columns] & (np.abs(rows.values) > need + _MARGIN)
    values = np.where(is_cut, np.copysign(np.where(is_cut, need, 0), rows.values), rows.values)
    # A binary that helps by being 0 has moved the row's side with it.
    shift = np.bincount(owners, (values - rows.values) * (values * sign[owners] < 0), len(rows))
    smaller = Rows(rows.lower + shift, rows.upper + shift, rows.starts, rows.columns, values)
    return replace(program, rows=smaller)


def _clique_cuts(structure: Structure, windows: Windows) -> Rows:
    """A task starts after all work that precedes it on its machine (Applegate and Cook 1991).

    Likewise, all that follows it must fit between its end and the last end that the cutoff allows.
    """
    columns, cuts = _TimeColumns(structure.arcs), []
    for machine in structure.machines:
        tasks = [task for task in machine.tasks if task.mode.presence == NONE]
        if not 2 < len(tasks) ** 2 < _MOST_CUT_ENTRIES / len(structure.machines):
            continue
        first = min(windows.earliest[task.mode.start] + task.begin for task in tasks)
        last = max(windows.latest[task.mode.end] + task.finish for task in tasks)
        for task in tasks:
            start, end = columns.at(task.mode.start), columns.at(task.mode.end)
            if start and np.isfinite(first):
                side = first - task.begin + start[1]
                cuts.append(_cut(structure, task, tasks, start[0], 1, side))
            if end and np.isfinite(last):
                cuts.append(_cut(structure, task, tasks, end[0], -1, task.finish - end[1] - last))
    entries = [(row, c, v) for row, (terms, _) in enumerate(cuts) for c, v in terms]
    row, column, value = np.array(entries).reshape(-1, 3).T
    shape = len(cuts), len(structure.program.cost)
    matrix = sparse.coo_array((value, (row.astype(int), column.astype(int))), shape)
    lower: Vector = np.array([side for _, side in cuts], float)
    return with_rows(structure.program, matrix, lower, np.full(len(cuts), np.inf)).rows


def _cut(
    structure: Structure, task: Task, tasks: list[Task], column: int, sign: int, side: float
) -> tuple[list[tuple[int, float]], float]:
    """``sign * column >= side + work``, with the work before the task, or with sign -1 after it."""
    terms, disjunctions = [(column, float(sign))], structure.disjunctions
    for other in tasks:
        earlier, later = (other, task) if sign > 0 else (task, other)
        if (order := disjunctions[earlier.mode].get(later.mode)) is not None:
            is_complement = order.literal & 1
            binary = int(structure.arcs.column[order.literal >> 1])
            terms.append((binary, other.duration if is_complement else -other.duration))
            side += other.duration * is_complement
    return terms, side


class _TimeColumns:
    """A column for each node that has a plain one."""

    def __init__(self, arcs: Differences) -> None:
        plain = np.flatnonzero((arcs.node != NONE) & (arcs.scale == 1))
        self._found = {int(arcs.node[c]): (int(c), float(arcs.shift[c])) for c in plain[::-1]}

    def at(self, node: int) -> tuple[int, float] | None:
        """The column, and how far it lies after the node."""
        return self._found.get(node)
