"""Large-neighbourhood search (Shaw 1998), in which the general engine solves each neighbourhood.

A move frees some jobs, some machines or a stretch of time, and keeps the order of all other tasks.
It then forbids one of the decisions that hold the objective up, so that the schedule must change,
and looks for the best one that is left. That may be a little worse, as in simulated annealing. The
engine finds its way around deadlocks, which defeat small moves under blocking or no-wait rules.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from shopbound.engine.general.link import Link, Parts
from shopbound.engine.general.model import ALWAYS
from shopbound.engine.general.partial_orders import ResourceOrders
from shopbound.engine.general.solver import Solver, Verdict
from shopbound.runtime.clock import now
from shopbound.runtime.compiled import Ints
from shopbound.runtime.scheduler import IDLE, Steps

Mask = NDArray[np.bool_]

_CONFLICTS = 60  # For each move.
_GROWTH = 1.03
_UNFINISHED = 0.3  # A neighbourhood grows until this part of its moves runs out of conflicts.
_HOT, _COLD = 0.025, 0.005  # Temperatures, as parts of the cost.
_FIRST_MOVES = 800
_HEADROOM = 0.15  # The search admits costs this far above the incumbent's.
_ANY_ARC = 0.3  # How often a move forbids any decision, where calendars hide the critical ones.


def improve(link: Link, rng: np.random.Generator, most_moves: int | None = None) -> Steps:
    """Ever longer runs of annealing over neighbourhoods, each from the best solution so far.

    With a limit on the moves, the course of the search does not depend on the clock.
    """
    if not (yield from link.wait_for_incumbent()):
        return
    control, search, moves = link.control, None, _FIRST_MOVES
    left = math.inf if most_moves is None else most_moves
    while left:
        if search is None or link.is_outdated(_HEADROOM):
            if not link.translate(_HEADROOM):
                return
            search = Neighbourhoods(link.new_solver(), link.parts(), rng)
        tried, values = link.incumbent, link.values()
        if values is None and not most_moves:  # It may end after the model's horizon.
            while link.incumbent is tried:
                yield IDLE
            continue
        if values is None or not search.begin_at(values):
            return
        began, seconds, turn = control.elapsed, 0.95 * control.remaining, now()
        link.is_rejected, moves = False, int(min(moves, left))
        for move in range(moves):
            hurry = 0 if most_moves else min(1, (control.elapsed - began) / (seconds or 1))
            progress, left = max(move / moves, hurry), left - 1
            size = link.size(search.cost if most_moves else min(link.most, search.cost))
            search.step(_HOT * (_COLD / _HOT) ** progress * size)
            link.keep(search.values, search.cost)
            if now() > turn + 0.01:
                yield from link.flush(at_once=bool(most_moves))
                yield None
                turn = now()
                is_astray = search.cost > link.most + 1 + _HEADROOM * size
                if link.is_rejected or (is_astray and not most_moves):
                    break
        else:
            moves *= 2
        yield from link.flush(at_once=True)
        yield None


@dataclass
class _Kind:
    """A way to free tasks, and how many of its units it frees at present."""

    free: Callable[[int], Mask]
    size: float
    most: int


class Neighbourhoods:
    """One stream's current solution, in the values of the engine's variables.

    Its *arcs* are the differences that hold only by its own choice: those whose condition it has
    made true, and those that order its tasks on cumulative resources. Each is a column of tail,
    head, length and condition, in which the latter have `ALWAYS`.
    """

    def __init__(self, solver: Solver, parts: Parts, rng: np.random.Generator) -> None:
        self._model = model = solver.model
        self._parts, self._task = parts, parts.task
        self._solver, self._rng, self._orders = solver, rng, ResourceOrders(model)
        edges = np.array([model.tail, model.head, model.length, model.condition])
        self._firm = edges[:, model.condition == ALWAYS]
        is_kept = (model.condition != ALWAYS) & ~np.isin(model.condition >> 1, parts.derived)
        self._switched = edges[:, is_kept]
        ends = np.concatenate([*self._switched[:2], self._orders.starts, parts.modes])
        self._starts = np.setdiff1d(parts.task[ends], 0)
        self._jobs = np.unique(parts.job[self._starts])
        self._kinds = [_Kind(self._stretch, 10.0, len(self._starts))]
        if len(self._jobs) > 1:
            self._kinds += [_Kind(self._some_jobs, 2.0, len(self._jobs))] * 3
        else:
            self._kinds.append(_Kind(self._some_tasks, 5.0, len(self._starts)))
        if len(parts.machines) > 2 and len(self._starts) > len(self._jobs):
            self._kinds.append(_Kind(self._some_machines, 1.0, len(parts.machines)))
        self._any_arc = _ANY_ARC * any(len(each.profile.times) > 1 for each in model.constraints)
        self.values, self.cost = np.zeros(0, np.int64), 0
        self._arcs = self._kept = self._critical = self._switched
        self._centre = 0

    def begin_at(self, values: Ints) -> bool:
        """Go to the solution with these decisions; return whether there is one to move from."""
        solver, decisions = self._solver, self._model.decisions
        solver.start(fixed=(decisions, values[decisions]))
        verdict = solver.run(2**30, 100 * _CONFLICTS)
        if verdict is Verdict.SOLVED:
            self._move_to(solver.values(), solver.cost())
        return verdict is Verdict.SOLVED and bool(self._arcs.size)

    def _move_to(self, values: Ints, cost: int) -> None:
        self.values, self.cost = values, cost
        self._solver.follow(values)
        condition = self._switched[3]
        self._arcs = self._kept = self._switched[:, values[condition >> 1] != condition & 1]
        if len(self._orders.starts):
            self._arcs = np.hstack([self._kept, self._orders.arcs(values)])
        self._critical = self._critical_arcs()

    def step(self, temperature: float) -> None:
        """Try one move."""
        rng, solver, task = self._rng, self._solver, self._task
        arcs = self._arcs if self._any_arc and rng.random() < self._any_arc else self._critical
        if not arcs.size:
            return
        tail, head, length, condition = arcs[:, rng.integers(arcs.shape[1])].tolist()
        self._centre = task[(tail, head)[rng.integers(2)] or max(tail, head)]
        kind = self._kinds[rng.integers(len(self._kinds))]
        is_free = kind.free(min(kind.most, int(kind.size + rng.random())))
        is_free[self._centre], is_free[0] = True, False
        is_free = is_free[task]
        assumed = self._kept[3, ~(is_free[self._kept[0]] | is_free[self._kept[1]])]
        if len(modes := self._parts.modes):
            assumed = np.append(assumed, 2 * modes[(self.values[modes] == 1) & ~is_free[modes]])
        orders = self._orders.arcs(self.values, ~is_free)[:3] if len(self._orders.starts) else None
        if condition == ALWAYS:
            assert orders is not None
            orders = np.column_stack([orders, (head, tail, 1 - length)])
        else:
            assumed = np.append(assumed[assumed != condition], condition ^ 1)
        limit = self.cost + int(-temperature * math.log(1 - rng.random()))
        solver.start(limit, assumed, differences=orders)

        found, last = None, solver.conflicts + _CONFLICTS
        while (verdict := solver.run(2**30, last - solver.conflicts)) is Verdict.SOLVED:
            found = solver.values(), solver.cost()
            solver.aim_lower()
        change = _UNFINISHED - (verdict is not Verdict.REFUTED)
        kind.size = min(kind.most, max(1.0, kind.size * _GROWTH**change))
        if found is not None:
            self._move_to(*found)

    def _critical_arcs(self) -> Ints:
        """The arcs on the paths of tight differences that lead to a time with a cost."""
        values, views = self.values, self._model.objective.views
        edges = np.hstack([self._arcs, self._firm])
        tight = np.flatnonzero(values[edges[1]] == values[edges[0]] + edges[2])
        if not np.any(views & 1):
            tail, head = self._task[edges[:2, tight]]
            is_reached = np.zeros(len(values), bool)
            is_reached[views >> 1] = True
            entering: dict[int, list[int]] = {}
            for a, b in zip(tail.tolist(), head.tolist(), strict=True):
                entering.setdefault(b, []).append(a)
            waiting = (views >> 1).tolist()
            while waiting:
                earlier = entering.pop(waiting.pop(), [])
                is_reached[earlier] = True
                waiting += earlier
            tight = tight[is_reached[head]]
        critical = tight[tight < self._arcs.shape[1]]
        return self._arcs[:, critical] if len(critical) else self._arcs

    def _stretch(self, size: int) -> Mask:
        times = self.values[self._starts]
        order = self._starts[np.argsort(times, kind="stable")]
        first = int(np.sum(times < self.values[self._centre])) - int(self._rng.integers(size))
        first = max(0, min(first, len(order) - size))
        return self._mask(order[first : first + size])

    def _some_tasks(self, size: int) -> Mask:
        return self._mask(self._rng.permutation(self._starts)[:size])

    def _some_jobs(self, size: int) -> Mask:
        job = self._parts.job
        jobs = np.append(self._rng.permutation(self._jobs)[: size - 1], job[self._centre])
        return self._mask(self._starts[self._mask(jobs)[job[self._starts]]])

    def _some_machines(self, size: int) -> Mask:
        machines = self._parts.machines
        drawn = [machines[k] for k in self._rng.permutation(len(machines))]
        drawn.sort(key=lambda starts: self._centre not in starts)
        return self._mask(np.concatenate(drawn[:size]))

    def _mask(self, variables: Ints) -> Mask:
        mask = np.zeros(len(self._task), bool)
        mask[variables] = True
        return mask
