"""One conflict-driven solver for a `Model`. It is not to be shared between threads."""

from collections.abc import Sequence
from enum import IntEnum

import numpy as np

from shopbound.engine.general import search as loop
from shopbound.engine.general.analysis import find_core
from shopbound.engine.general.layout import edges_of, literals_of, new_state, trail_of
from shopbound.engine.general.model import ALWAYS, LARGEST_SUM, Model
from shopbound.engine.general.state import NONE, SHIFT, VIEW, negation
from shopbound.engine.settings import DEFAULT, Settings
from shopbound.runtime.clock import now
from shopbound.runtime.compiled import Flags, Floats, Ints

NO_LIMIT = LARGEST_SUM

_BATCH_SECONDS, _BATCH_CONFLICTS, _LEAST_BATCH = 0.01, 100, 20
_LONGEST_TRAIL = 2**24
# Entries for each variable. Only bounds that creep tick by tick need more, and the analysis of such
# a conflict takes quadratic time.
_TRAIL_PER_VARIABLE = 200
_SINGLE_STEPS = 128  # `aim_lower` asks for the least gain so many times after each `start`.


class Verdict(IntEnum):
    """How a search has ended.

    With `FULL` its trail has outgrown the memory, and it can't go on. With `DENIED` the wishes
    can't all be met.
    """

    OPEN = loop.OPEN
    SOLVED = loop.SOLVED
    REFUTED = loop.REFUTED
    FULL = loop.FULL
    DENIED = loop.DENIED


class Solver:
    """Looks for a solution within a limit on the objective, under some assumed conditions.

    Begin with `start`. After a solution, `tighten` the limit and `run` on. If it ``logs``, it keeps
    its nogoods for `take_log`.
    """

    def __init__(
        self,
        model: Model,
        halt: Flags,
        trail: int | None = None,
        logs: bool = False,
        settings: Settings = DEFAULT,
    ) -> None:
        self.model, self._halt, self._settings = model, halt, settings
        self._state = new_state(model, trail, logs, settings.capacity)
        self._log: list[Ints] = []
        self._at = self._state.at[0]
        bounds = np.column_stack([model.lower, -model.upper]).ravel()
        self._bounds = bounds << SHIFT | np.arange(len(bounds))
        units = [clause[0] for clause in model.clauses if len(clause) == 1]
        self._is_settled = False
        self._is_void = any(not len(clause) for clause in model.clauses)
        self._is_void |= bool(np.any(model.lower > model.upper))
        self._is_void |= any(not len(row.views) and most < 0 for row, most in model.rows)
        self._is_refuted = self._is_void
        self._assumed = literals_of(np.array(units, np.int64))
        self.limit, self._batch, self._solutions = NO_LIMIT, _LEAST_BATCH, 0

    @property
    def conflicts(self) -> int:
        """How many there have been since the solver was made."""
        return int(self._at.conflicts)

    @property
    def activity(self) -> Floats:
        """The priority of each variable. A change takes effect at the next `start`."""
        return self._state.activity[:-1]

    def follow(self, values: Ints, saves_phases: bool = False) -> None:
        """Try these values first; with ``saves_phases``, only until a Boolean has had another."""
        self._state.variables["phase"] = values
        self._at.saves_phases = saves_phases

    def start(
        self,
        limit: int = NO_LIMIT,
        assumed: Sequence[int] | Ints = (),
        fixed: tuple[Ints, Ints] | None = None,
        differences: Ints | None = None,
    ) -> None:
        """Begin afresh, with no nogood. A refutation then holds under all that is assumed.

        Parameters
        ----------
        assumed, fixed, differences
            Conditions that hold, variables with their values, and further differences as three
            rows: tails, heads and lengths.
        """
        if not self._is_settled:
            self._settle()
        self._assumed = literals_of(np.asarray(assumed, np.int64))
        if fixed is not None:
            views, values = 2 * fixed[0], fixed[1]
            bounds = values << SHIFT | views, -values << SHIFT | views + 1
            self._assumed = np.concatenate([self._assumed, *bounds])
        self._assume_differences(differences)
        self._reset(limit)
        self._solutions = 0

    def wish(self, views: Ints, values: Ints) -> None:
        """From now on, first try to keep each of some views at or below a value."""
        loop.tighten(self._state, self.limit)
        self._state.wishes[: len(views)] = -values << SHIFT | views ^ 1
        self._at.wishes, self._at.wishes_met_at = len(views), NONE

    def core(self) -> Ints:
        """After `DENIED`: views whose wishes can't all be met."""
        failed = int(self._at.failed)
        count = find_core(self._state, negation(failed))
        return np.append(self._state.marked[:count], failed) & VIEW ^ 1

    def tighten(self, limit: int) -> None:
        """Lower the limit, and keep what has been learned."""
        self.limit = limit
        loop.tighten(self._state, limit)
        self._is_refuted |= limit < 0 and not len(self.model.objective.views)

    def aim_lower(self) -> None:
        """After `SOLVED`, look for a better solution near this one.

        Under earliness, each solution may gain just one tick of millions, with no conflict. So
        after many solutions, the gain that is asked for doubles with each. A refutation then
        proves only that none is left within `limit`.
        """
        self._solutions += 1
        self.follow(self.values())
        self.tighten(self.cost() - 2 ** max(0, self._solutions - _SINGLE_STEPS))

    def run(self, decisions: int, conflicts: int = 2**60) -> Verdict:
        """Search on for at most so many decisions, and about so many conflicts."""
        if self._is_refuted:
            return Verdict.REFUTED
        last = self.conflicts + conflicts
        verdict = Verdict(loop.search(self._state, self._halt, decisions, last))
        self._is_refuted = verdict is Verdict.REFUTED
        if self._at.logged:
            self._log.append(self._state.log[: self._at.logged].copy())
            self._at.logged = 0
        longest = min(_LONGEST_TRAIL, 2**14 + _TRAIL_PER_VARIABLE * len(self.model.lower))
        if verdict is Verdict.FULL and len(self._state.trail) < longest:
            self._state = self._state._replace(**trail_of(2 * len(self._state.trail)))
            self._reset(self.limit)
            return self.run(decisions, last - self.conflicts)
        return verdict

    def advance(self, conflicts: int = _BATCH_CONFLICTS) -> Verdict:
        """Search on for a few milliseconds, and for at most about so many conflicts."""
        began = now()
        verdict = self.run(self._settings.step or self._batch, min(conflicts, _BATCH_CONFLICTS))
        if now() - began > _BATCH_SECONDS:
            self._batch = max(_LEAST_BATCH, self._batch // 2)
        elif verdict is Verdict.OPEN:
            self._batch = min(2 * self._batch, 2**20)
        return verdict

    def take_log(self) -> Ints:
        """The nogoods since the last call, as clauses: each is its size, and then its literals."""
        log, self._log = self._log, []
        return np.concatenate([np.zeros(0, np.int64), *log])

    def values(self) -> Ints:
        """The lower bound of each variable. After `SOLVED`, these are the solution."""
        return self._state.bound[::2] >> SHIFT

    def least(self, views: Ints) -> Ints:
        """The lower bounds of views that hold before any decision."""
        return self._state.trail["literal"][views] >> SHIFT

    def least_cost(self) -> int:
        """A bound on the objective, from what holds before any decision."""
        return int(self.model.objective.weights @ self.least(self.model.objective.views))

    def cost(self) -> int:
        """The objective of the solution."""
        views, weights = self.model.objective
        return int(weights @ (self._state.bound[views] >> SHIFT))

    def _settle(self) -> None:
        """Propagate the model once, so that each start has only its assumptions to propagate."""
        self._reset(NO_LIMIT)
        loop.wake_all(self._state)
        self._is_void = self.run(0) is Verdict.REFUTED
        self._bounds, self._is_settled = self._state.bound.copy(), True

    def _assume_differences(self, differences: Ints | None) -> None:
        """Their edges follow the model's own."""
        first, views = 2 * len(self.model.tail), self._state.views
        if differences is None:
            if views["first_assumed_edge"][-1]:
                views["first_assumed_edge"] = 0
            return
        tail, head, length = differences
        edges = edges_of(tail, head, length, np.full(len(tail), ALWAYS))
        if first + len(edges) > len(self._state.edges):
            grown = np.concatenate([self._state.edges[:first], edges, edges])
            self._state = self._state._replace(edges=grown.astype(edges.dtype))
        self._state.edges[first : first + len(edges)] = edges
        counts = np.bincount(edges["source"] + 1, minlength=len(views))
        views["first_assumed_edge"] = first + np.cumsum(counts)

    def _reset(self, limit: int) -> None:
        at = self._at
        is_consistent = not self._is_void and loop.reset(self._state, self._bounds, self._assumed)
        self._is_refuted = not is_consistent
        at.restart_every = self._settings.restart_interval // 4 + 1  # It grows from there.
        at.restart_at = at.conflicts + at.restart_every
        at.forget_at = at.permanent + self._settings.kept_at_first // 2
        self.tighten(limit)
