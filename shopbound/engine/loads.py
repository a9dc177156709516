"""The budgets of a plant: its objective if that is a sum, and the loads of its machines.

On a machine, the first head, the work, the setups and the last tail fit into the horizon. A *load*
adds these inequalities up over some machines, with any weights. Each task then pays for its mode
and, with setups, for its direct predecessor. Any *potentials* on the nodes may be added to the arcs
that enter them and taken from those that leave, because they cancel around a sequence.

The weights and potentials come from the dual of an LP. They are only hints: all are valid.
"""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from shopbound.engine.budgets import BUDGET, OPTION, TERM, Budgets
from shopbound.engine.layout import Layout, Records, Small
from shopbound.engine.plant import Plant, starts_of_runs
from shopbound.runtime.compiled import Ints

_MOST_OPTIONS = 12_000
_MOST_WEIGHT = {4: 2**14, 8: 2**5}  # By the bytes of a tick, so that no price overflows.
_LP_SECONDS = 1.0
_NONE = -1


class _Option(NamedTuple):
    """It costs its machine's weight times ``ticks``, ``horizons`` and the ``time``; and then the
    potential of the node ``to``, less that of the node ``since``."""

    literal: int
    machine: int = _NONE
    ticks: int = 0
    time: int = _NONE
    horizons: int = 0
    to: int = _NONE
    since: int = _NONE


class Multipliers(NamedTuple):
    """For a load and its machines: a weight by machine and a potential by node; then a 0."""

    number: int
    machines: list[int]
    weight: Ints
    potential: Ints


class _Load(NamedTuple):
    machines: list[int]
    sizes: Ints
    is_choice: Ints
    options: _Option  # Of arrays.


class Loads:
    """The loads that may tell something: of machines that share tasks, and of each with setups."""

    def __init__(self, plant: Plant, layout: Layout) -> None:
        self._plant, self._layout = plant, layout
        self._always, self._count = 2 * len(plant.modes), len(plant.modes)
        sets = [*self._pools(), *([k] for k in plant.setups)]
        self._loads = [self._load(each) for each in sets if self._size(each) <= _MOST_OPTIONS]

    def multipliers(self, bound: Small, horizon: int) -> list[Multipliers]:
        """Those that make each load heaviest under the present bounds."""
        scale = min(_MOST_WEIGHT[bound.itemsize], 2**30 // (horizon + 1))
        if not scale:
            return []
        found = (self._solve(number, bound, horizon, scale) for number in range(len(self._loads)))
        return [each for each in found if each is not None]

    def budgets(self, multipliers: Sequence[Multipliers], horizon: int, limit: int) -> Budgets:
        """The objective first, if it is a sum."""
        parts = [self._objective(limit)] if self._plant.is_sum else []
        parts += (self._weighted(each, horizon) for each in multipliers)
        budgets = np.zeros(len(parts), BUDGET)
        if not parts:
            return Budgets(budgets, np.zeros(0, TERM), np.zeros(0, OPTION))
        budgets["capacity"], sizes, is_choice, options = zip(*parts, strict=True)
        terms = np.zeros(sum(map(len, sizes)), TERM)
        terms["is_choice"] = np.concatenate(is_choice)
        for table, counts in (budgets, list(map(len, sizes))), (terms, np.concatenate(sizes)):
            first = starts_of_runs(np.array(counts))
            table["first"], table["end"] = first[:-1], first[1:]
        return Budgets(budgets, terms, np.concatenate(options))

    def _objective(self, limit: int) -> tuple[int, Ints, Ints, Records]:
        goals = np.flatnonzero(self._plant.modes["weight"])
        modes, options = self._plant.modes[goals], np.zeros(len(goals), OPTION)
        free_until = np.minimum(modes["due"], self._plant.horizon(limit)) - modes["duration"]
        options["literal"], options["time"], options["floor"] = self._always, 2 * goals, free_until
        options["weight"], options["cost"] = modes["weight"], -modes["weight"] * free_until
        return limit, np.ones_like(goals), np.ones_like(goals), options

    def _weighted(self, multipliers: Multipliers, horizon: int) -> tuple[int, Ints, Ints, Records]:
        number, _, weights, potential = multipliers
        _, sizes, is_choice, own = self._loads[number]
        options, weight = np.zeros(np.size(own.literal), OPTION), weights[own.machine]
        options["literal"], options["time"] = own.literal, np.maximum(own.time, 0)
        options["weight"] = weight * (own.time >= 0)
        options["cost"] = weight * (own.ticks + own.horizons * horizon)
        options["cost"] += potential[own.to] - potential[own.since]
        return int(weights.sum()) * horizon, sizes, is_choice, options

    def _pools(self) -> Iterator[list[int]]:
        """The sets of several machines that are joined by tasks with a choice."""
        first, machine = self._plant.first_mode, self._plant.modes["machine"]
        pools: list[set[int]] = []
        for task in np.flatnonzero(np.diff(first) > 1):
            own = set(machine[first[task] : first[task + 1]].tolist()) - {_NONE}
            met = [pool for pool in pools if pool & own]
            pools = [pool for pool in pools if not pool & own] + [own.union(*met)]
        return (sorted(pool) for pool in pools if len(pool) > 1)

    def _size(self, machines: list[int]) -> int:
        load = self._plant.load.tolist()
        return sum(load[k] ** 2 if k in self._plant.setups else 3 * load[k] for k in machines)

    def _load(self, machines: list[int]) -> _Load:
        modes, first = self._plant.modes, self._plant.first_mode
        entries: dict[int, list[_Option]] = {}
        ends: list[tuple[bool, list[_Option]]] = []
        for k in machines:
            members = np.flatnonzero(modes["machine"] == k).tolist()
            add = self._add_sequence if k in self._plant.setups else self._add_machine
            ends += add(k, members, entries)
        terms = []
        for task in np.unique(modes["task"][list(entries)]):
            own = (entries.get(a) or self._free(a) for a in range(first[task], first[task + 1]))
            terms.append((True, [*chain(*own)]))
        terms += ends
        sizes = np.array([len(options) for _, options in terms])
        columns = np.array([option for _, options in terms for option in options]).T
        return _Load(machines, sizes, np.array([kind for kind, _ in terms]), _Option(*columns))

    def _free(self, mode: int) -> list[_Option]:
        return [_Option(self._layout.variables["scope"][2 * mode])]

    def _add_machine(
        self, k: int, members: list[int], entries: dict[int, list[_Option]]
    ) -> list[tuple[bool, list[_Option]]]:
        """The potential of the depot splits the horizon of a machine that stays idle."""
        duration, depot, always = self._plant.modes["duration"], self._count + k, self._always
        for a in members:
            entries[a] = [self._free(a)[0]._replace(machine=k, ticks=duration[a])]
        heads = [_Option(always, k, time=2 * a) for a in members]
        tails = [_Option(always, k, time=2 * a + 1) for a in members]
        idle = _Option(always, to=depot), _Option(always, k, horizons=1, since=depot)
        return [(False, [*heads, idle[0]]), (False, [*tails, idle[1]])]

    def _add_sequence(
        self, k: int, members: list[int], entries: dict[int, list[_Option]]
    ) -> list[tuple[bool, list[_Option]]]:
        size, depot, gap = len(members), self._count + k, self._plant.setups[k].gap
        arcs = self._layout.arcs[self._layout.machines["first_arc"][k] :][: (size + 1) ** 2]
        arc, duration = arcs.reshape(size + 1, -1), self._plant.modes["duration"]
        for j, b in enumerate(members):
            entries[b] = [_Option(arc[size, j], k, duration[b], 2 * b, to=b, since=depot)] + [
                _Option(arc[i, j], k, duration[b] + gap[i, j], to=b, since=a)
                for i, a in enumerate(members)
                if a != b
            ]
        last = [
            _Option(arc[i, size], k, time=2 * a + 1, to=depot, since=a)
            for i, a in enumerate(members)
        ]
        return [(True, [*last, _Option(arc[size, size], k, horizons=1)])]

    def _solve(self, number: int, bound: Small, horizon: int, scale: int) -> Multipliers | None:
        """Maximise the sum of the terms' least options, with weights that add up to 1."""
        from scipy.optimize import linprog
        from scipy.sparse import coo_array

        machines, sizes, _, own = self._loads[number]
        weights, nodes = len(self._plant.load) + 1, self._count + len(self._plant.load) + 1
        ticks = own.ticks + own.horizons * horizon + np.where(own.time < 0, 0, bound[own.time])
        rows = np.flatnonzero((bound[own.literal ^ 1] == 0) & (ticks < 4 * horizon + 4))
        term = np.repeat(np.arange(len(sizes)), sizes)
        to, since = weights + own.to % nodes, weights + own.since % nodes
        columns = np.array([own.machine % weights, to, since, weights + nodes + term])[:, rows]
        values = np.concatenate([-ticks[rows] / (horizon + 1), np.repeat([-1, 1, 1], len(rows))])
        width = weights + nodes + len(sizes)
        places = np.tile(np.arange(len(rows)), 4), columns.ravel()
        limits = np.zeros((width, 2))
        limits[machines, 1], limits[columns[1:3]], limits[weights + nodes :] = 1, (-1, 1), (-9, 9)
        limits[weights + nodes - 1] = 0
        is_weight, is_term = np.arange(width) < weights, np.arange(width) >= weights + nodes
        point = linprog(
            -is_term.astype(float),
            *(coo_array((values, places), (len(rows), width)), np.zeros(len(rows))),
            *([is_weight], [1], limits),
            options={"time_limit": _LP_SECONDS},
        ).x
        if point is None:
            return None
        weight, potential = point[:weights], point[weights : weights + nodes] * (horizon + 1)
        whole = (np.rint(scale * each).astype(np.int64) for each in (weight, potential))
        return Multipliers(number, machines, *whole)
