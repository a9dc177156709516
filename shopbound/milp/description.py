"""What was recognised in a model, in words and in the model's own names."""

import textwrap
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from shopbound.instances.base import counted
from shopbound.milp.big_m import big_ms
from shopbound.milp.recognition import Recognition, TaskNames, names_of
from shopbound.milp.statement import Statement
from shopbound.milp.structure.inequalities import NONE
from shopbound.milp.structure.precedences import group_of
from shopbound.milp.structure.structure import Structure, structure_of

_MOST_NAMES = 4
_MOST_LINES = 12


class BigMAdvice(NamedTuple):
    """Rows whose big-M is too small or needlessly large, and the least that suits them all."""

    rows: tuple[str, ...]
    value: float
    least: float
    is_too_small: bool

    def remark(self) -> str:
        rows = f"{counted(len(self.rows), 'row')} ({_some(self.rows, 2)})"
        verdict = "is needlessly large, which weakens the LP"
        if self.is_too_small:
            verdict = (
                "may be too small: switched off, such a row still limits how far apart two tasks "
                "can be. It is kept as written"
            )
        return (
            f"The big-M of {self.value:.10g} in {rows} {verdict}. "
            f"A value of {self.least:.10g} would do."
        )


@dataclass(frozen=True, repr=False)
class ModelDescription:
    """The outcome of `describe` for a MILP. Print it.

    Attributes
    ----------
    machines, machine_names
        For each machine, the variable and the duration of each of its tasks; and its label.
    tasks, jobs
        How many there are. A job is a set of tasks that precedences tie together.
    objective, problem
        What the objective measures; and the problem of ours that the model contains, if any.
    encoding
        What binaries for positions, successors or start times were found to mean.
    not_understood
        The names of the rows that are no scheduling terms. They hold in every solve all the same.
    """

    title: str
    objective: str
    machines: tuple[tuple[tuple[str, float], ...], ...] = ()
    problem: str | None = None
    tasks: int = 0
    jobs: int = 0
    encoding: tuple[str, ...] = ()
    not_understood: tuple[str, ...] = ()
    big_m: tuple[BigMAdvice, ...] = ()
    machine_names: tuple[str, ...] = ()

    def __repr__(self) -> str:
        fill = textwrap.TextWrapper(100, subsequent_indent="    ", break_long_words=False).fill
        return "\n".join(map(fill, self._lines()))

    def _lines(self) -> Iterator[str]:
        yield self.title
        yield f"Objective: {self.objective}."
        if self.machines:
            yield (
                f"Found {counted(self.tasks, 'task')} of {counted(self.jobs, 'job')} on "
                f"{counted(len(self.machines), 'machine')}. Durations stand in brackets."
            )
            machines = zip(self.machine_names, self.machines, strict=True)
            for machine, tasks in list(machines)[:_MOST_LINES]:
                names = _some([f"{name} ({duration:g})" for name, duration in tasks])
                yield f"  {machine}, {counted(len(tasks), 'task')}: {names}"
            if len(self.machines) > _MOST_LINES:
                yield f"  and {len(self.machines) - _MOST_LINES} more"
        yield from self.encoding
        if not (self.machines or self.encoding):
            yield "No tasks on machines were found."
        if self.problem:
            yield f"The model contains {self.problem}, whose own search and bounds will be used."
        if self.not_understood:
            rows = counted(len(self.not_understood), "row")
            yield f"Not understood, but kept as written: {rows}."
            for family in list(_by_family(self.not_understood).values())[:_MOST_LINES]:
                yield f"  {_some(family)}"
        else:
            yield "Every row was understood."
        yield from (advice.remark() for advice in self.big_m[:_MOST_LINES])


def described(statement: Statement) -> ModelDescription:
    instance, structure = statement.instance(), structure_of(statement.program)
    title = f"{statement.name or 'The model'} has {instance.dimensions()}."
    sense = f"{'maximise' if statement.factor < 0 else 'minimise'} {statement.objective_name}"
    if structure is None:
        return ModelDescription(f"{title} The bounds of a variable contradict each other.", sense)
    recognition, columns, arcs = Recognition(structure), statement.column_names, structure.arcs
    pattern, names, shop = (
        recognition.pattern,
        TaskNames(arcs, columns),
        recognition.shop or recognition.flow_shop,
    )
    modes = [task.mode for machine in structure.machines for task in machine.tasks]
    unexplained = np.flatnonzero(structure.is_unexplained)
    return ModelDescription(
        title,
        ", ".join(filter(None, [sense, _measure(structure, pattern is not None)])),
        tuple(tuple((names.of(t), t.duration) for t in each.tasks) for each in structure.machines),
        shop and f"a {shop.instance.problem.replace('_', ' ')} of {shop.instance.dimensions()}",
        len({mode if mode.presence == NONE else group_of(arcs, mode.presence) for mode in modes}),
        len({structure.job[mode.start] for mode in modes}),
        tuple(pattern.description(names_of(recognition.pattern_arcs, columns)) if pattern else ()),
        tuple(dict.fromkeys(statement.row_names[row] for row in unexplained.tolist())),
        tuple(big_m_advice(structure, statement.row_names)),
        tuple(recognition.machine_names(columns)),
    )


def _measure(structure: Structure, has_pattern: bool) -> str:
    """The usual name of what the objective adds up."""
    arcs, edges, parts = structure.arcs, structure.edges, []
    if not (structure.has_sequencing or has_pattern):
        return ""
    is_inner = (arcs.tail > 0) & (arcs.head > 0)
    is_task = np.isin(np.arange(len(arcs.time_cost)), arcs.tail[is_inner])
    paying, delay = arcs.time_cost > 0, arcs.extremes[1] + arcs.head_shift - arcs.tail_shift
    has_due_date = np.zeros_like(paying)
    has_due_date[arcs.head[(delay < 0) & (arcs.head > 0)]] = True
    if paying.sum() == 1:
        parts.append(
            "the largest lateness" if has_due_date[paying & ~is_task].any() else "a makespan"
        )
    elif paying.any():
        kinds = {
            "tardiness": int(np.sum(paying & ~is_task)),
            "times": int(np.sum(paying & is_task)),
        }
        parts += [f"the {kind} of {counted(n, 'task')}" for kind, n in kinds.items() if n]
    if early := int((arcs.time_cost < 0).sum()):
        parts.append(f"the earliness of {counted(early, 'task')}")
    # A job counts as late if it misses a deadline that only a binary with a cost can lift.
    lifts = np.unique(edges.conditions[(edges.head == 0) & (edges.conditions[:, 1] == NONE), 0])
    lifts = lifts[lifts != NONE]
    late = int(np.sum(arcs.choice_cost[lifts >> 1] * np.where(lifts & 1, 1, -1) > 0))
    if late:
        parts.append(f"the late ones among {counted(late, 'task')}")
    if others := int(np.count_nonzero(arcs.choice_cost)) - late:
        parts.append(f"the costs of {counted(others, 'integer variable')}")
    return f"which counts {' and '.join(parts)}" if parts else ""


def big_m_advice(structure: Structure, names: Sequence[str]) -> Iterator[BigMAdvice]:
    """At most one piece of advice for each family of rows."""
    families = defaultdict(list)
    for each in big_ms(structure.arcs):
        families[_family(names[each.row])].append(each)
    for rows in families.values():
        least = max(each.least for each in rows)
        if small := [each for each in rows if each.is_too_small]:
            value = min(each.value for each in small)
            yield BigMAdvice(tuple(names[each.row] for each in small), value, least, True)
        elif large := [each for each in rows if each._replace(least=least).is_needlessly_large]:
            value = max(each.value for each in large)
            yield BigMAdvice(tuple(names[each.row] for each in large), value, least, False)


def _family(name: str) -> str:
    """A name without its index, as in ``route[3]``, ``route(3)`` or ``route_3``."""
    return name.partition("[")[0].partition("(")[0].rstrip("0123456789_,")


def _by_family(names: Iterable[str]) -> dict[str, list[str]]:
    families = defaultdict(list)
    for name in names:
        families[_family(name)].append(name)
    return families


def _some(names: Sequence[str], most: int = _MOST_NAMES) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")
