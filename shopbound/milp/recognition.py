"""What is known of a model before it is solved, and the tasks that a point of it describes."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from shopbound.heuristics.network import Network
from shopbound.instances.any_model import ScheduledTask
from shopbound.milp.patterns import patterns_of
from shopbound.milp.patterns.flow_shop import FlowShop
from shopbound.milp.patterns.positions import Positions
from shopbound.milp.patterns.project import Project
from shopbound.milp.patterns.starts import Starts
from shopbound.milp.search.protocol import Names, Pattern
from shopbound.milp.structure.differences import Differences, differences_of
from shopbound.milp.structure.inequalities import NONE
from shopbound.milp.structure.machines import Task
from shopbound.milp.structure.networks import network_of
from shopbound.milp.structure.shops import Shop, shop_of
from shopbound.milp.structure.structure import Structure
from shopbound.milp.structure.windows import implied_windows, sufficient_windows
from shopbound.solvers.program import Vector


class Recognition:
    """A structure, with what has been found on top of it: a shop, or a pattern of binaries."""

    def __init__(self, structure: Structure) -> None:
        self.structure = structure

    @cached_property
    def shop(self) -> Shop | None:
        return shop_of(self.structure)

    @cached_property
    def pattern_arcs(self) -> Differences:
        """The arcs with every binary as the author wrote it, since patterns go by those."""
        structure = self.structure
        arcs = differences_of(structure.program, structure.needed, keeps_binaries=True)
        assert arcs is not None
        return arcs

    @cached_property
    def pattern_network(self) -> Network:
        arcs = self.pattern_arcs
        return network_of(arcs, sufficient_windows(arcs, implied_windows(arcs))[0])

    @cached_property
    def pattern(self) -> Pattern | None:
        """Positions, successors and start times all need rows that choose one of several."""
        if not len(self.structure.arcs.groups.size) or self.structure.is_unexplained.mean() > 0.5:
            return None
        return next(iter(patterns_of(self.pattern_network)), None)

    @cached_property
    def flow_shop(self) -> FlowShop | None:
        """The permutation flow shop that binaries for positions describe."""
        return self.pattern.flow_shop() if isinstance(self.pattern, Positions) else None

    @cached_property
    def project(self) -> Project | None:
        """The project that binaries for start times describe.

        A guard or a time with no lower bound would enter the pattern's network only within some
        window, and a bound must not rest on that.
        """
        if not isinstance(self.pattern, Starts):
            return None
        arcs = self.pattern_arcs
        is_plain = np.isfinite(arcs.earliest).all() and np.all(arcs.guards == NONE)
        return project if is_plain and (project := Project(self.pattern)).translation else None

    def tasks_at(self, point: Vector, columns: Sequence[str]) -> list[ScheduledTask]:
        """The bars of a chart. Each task is named after its variable."""
        if self.pattern is not None:
            arcs = self.pattern_arcs
            choices, times = arcs.choices_at(point), arcs.times_at(point)
            found = self.pattern.tasks(choices, times, names_of(arcs, columns))
            return [ScheduledTask(*task) for task in found]
        return list(self._on_machines(point, columns))

    def machine_names(self, columns: Sequence[str]) -> Iterator[str]:
        """Each machine's number; and if tasks choose it, one of the binaries that do so."""
        names = names_of(self.structure.arcs, columns)
        for number, machine in enumerate(self.structure.machines):
            literal = next(
                (t.mode.presence for t in machine.tasks if t.mode.presence != NONE), NONE
            )
            if literal == NONE:
                yield f"machine {number}"
            else:
                negated = "1 - " * (literal & 1)
                yield f"machine {number} (as in {negated}{names.choice(literal >> 1)})"

    def _on_machines(self, point: Vector, columns: Sequence[str]) -> Iterator[ScheduledTask]:
        structure, arcs = self.structure, self.structure.arcs
        choices, times, names = (
            arcs.choices_at(point),
            arcs.times_at(point),
            TaskNames(arcs, columns),
        )
        jobs: dict[int, str] = {}  # A job is named after the task with the first column.
        every = (task for machine in structure.machines for task in machine.tasks)
        for task in sorted(every, key=lambda each: each.mode.start):
            jobs.setdefault(structure.job[task.mode.start], names.of(task))
        for name, machine in zip(self.machine_names(columns), structure.machines, strict=True):
            for task in machine.tasks:
                mode = task.mode
                if mode.presence == NONE or choices[mode.presence >> 1] != mode.presence & 1:
                    start, end = times[mode.start] + task.begin, times[mode.end] + task.finish
                    bar = round(float(start), 9), round(float(end), 9)
                    yield ScheduledTask(names.of(task), jobs[structure.job[mode.start]], name, *bar)


def names_of(arcs: Differences, columns: Sequence[str]) -> Names:
    return Names(
        lambda node: columns[arcs.columns_of(node)[0]] if node else "0",
        lambda choice: columns[arcs.column[choice]],
    )


class TaskNames:
    """The variable of each task. Several may share a node, and each machine may have a copy."""

    def __init__(self, arcs: Differences, columns: Sequence[str]) -> None:
        self._arcs, self._columns = arcs, columns
        plain = np.flatnonzero(arcs.node != NONE)[::-1]
        places = zip(
            arcs.node[plain].tolist(), np.round(arcs.shift[plain], 9).tolist(), strict=True
        )
        self._plain = dict(zip(places, plain.tolist(), strict=True))

    def of(self, task: Task) -> str:
        mode = task.mode
        if (column := self._plain.get((mode.start, mode.shift))) is not None:
            return self._columns[column]
        copies = self._arcs.columns_of(mode.start).tolist()
        own = (copy for copy in copies if self._arcs.indicator[copy] == mode.presence)
        return self._columns[next(own, copies[0])]
