"""Valid inequalities for the precedence model, whose big-M rows say almost nothing in the LP."""

from typing import Any

from shopbound.bounds.flow_line.windows import Windows, open_windows
from shopbound.instances.flow_line import FlowLine
from shopbound.models.flow_line.precedence import FIRST, busy, per_arc
from shopbound.models.formulation import Model, part


def _windows(m: Model, line: FlowLine) -> Windows:
    return m.scope.reductions or open_windows(line)


@part(per_arc(terms=1))
def add_machine_load(m: Model, line: FlowLine) -> None:
    """The makespan covers a machine's first head, all its setups and times, and its last tail."""
    windows = _windows(m, line)

    @m.Constraint([machine for i, machine in m.targets if i == FIRST])
    def machine_load(m: Model, k: int) -> Any:
        jobs, head, tail = m.targets[FIRST, k], windows.head[:, k], windows.tail[:, k]
        # Every job brings its tail, and an arc out of a job takes that tail away again.
        return m.makespan >= sum(int(tail[j]) * m.y[j, k] for j in jobs) + sum(
            (busy(line, k, i, j) + int(head[j] if i == FIRST else -tail[i])) * m.x[k, i, j]
            for j in jobs
            for i in m.sources[j, k]
        )


@part(per_arc(terms=1))
def add_tails(m: Model, line: FlowLine) -> None:
    """After an operation come its job's tail, or else its successor with that one's tail."""
    tail = _windows(m, line).tail

    @m.Constraint(m.OPERATIONS)
    def tails(m: Model, i: int, stage: int) -> Any:
        choices = m.choices[i, stage]
        excess = sum(
            max(0, busy(line, k, i, j) + int(tail[j, k] - tail[i, k])) * m.x[k, i, j]
            for k in choices
            for j in m.targets.get((i, k), ())
        )
        own = sum(int(tail[i, k]) * m.y[i, k] for k in choices)
        return m.makespan >= m.end[i, stage] + own + excess


@part(per_arc(terms=1, pair_rows=1), lazy=True)
def add_two_cycles(m: Model, line: FlowLine) -> None:
    """Two jobs do not follow each other."""

    @m.Constraint([(stage, i, j) for stage, i, j in m.links if i < j and (stage, j, i) in m.links])
    def two_cycles(m: Model, stage: int, i: int, j: int) -> Any:
        return sum(m.x[k, a, b] for a, b in ((i, j), (j, i)) for k in m.links[stage, a, b]) <= 1
