"""The engine with conflict-driven search: restarts, and the upkeep of the nogoods."""

import numpy as np

from shopbound.bounds.job_shop.engine.analysis import new_analysis
from shopbound.bounds.job_shop.engine.engine import Engine, Verdict
from shopbound.bounds.job_shop.engine.nogoods import keep_only
from shopbound.bounds.job_shop.engine.propagation import propagate
from shopbound.bounds.job_shop.engine.search import FAILED, FULL, SCHEDULED, search
from shopbound.bounds.job_shop.engine.state import backtrack
from shopbound.heuristics.job_shop.arrays import Shop
from shopbound.runtime.compiled import Flags, Ints

_CAPACITY = 40_000
_KEPT_AT_FIRST = 4_000
_KEPT_MORE = 100  # Further nogoods allowed after each clean-up.
_RESTART = 100  # Conflicts between restarts.
_FRESH = 200  # Conflicts after which an unused nogood counts as twice as stale.


class Learner(Engine):
    """Decides a horizon, given time. Machines may have up to `MAX_MEMBERS` operations."""

    def __init__(self, shop: Shop, halt: Flags, seed: int) -> None:
        super().__init__(shop, halt, _CAPACITY)
        self._work = new_analysis(self.state)
        self._all_pairs = np.arange(self._times + 2, len(self.state.bound), 2, dtype=np.uint32)
        self._pairs, self._kept, self._next_restart = self._all_pairs, _KEPT_AT_FIRST, 0
        # Until there are failures to go by, long operations are ordered first.
        length = shop.duration[self.state.ends[self._all_pairs]].min(axis=1)
        noise = np.random.default_rng(seed).uniform(0.9, 1.0, len(length))
        self._work.activity[self._all_pairs >> 1] = 1e-3 * noise * length / shop.duration.max()

    @property
    def conflicts(self) -> int:
        """The number of failures so far, over all horizons."""
        return int(self._work.at["conflicts"][0])

    def begin(self, horizon: int) -> Verdict:
        """Forget all nogoods, and set any horizon."""
        keep_only(self.state, self.store, np.zeros(0, np.uint8))
        self._pairs, self._kept = self._all_pairs, _KEPT_AT_FIRST
        return self.propagate(horizon)

    def shorten(self, horizon: int) -> Verdict:
        """Set a shorter horizon, and keep what has been learned."""
        return self.propagate(horizon, afresh=False)

    def search(self, conflicts: int, guide: Ints) -> Verdict:
        """Go on for about so many conflicts, trying first the orders of the starts in ``guide``."""
        outcome = search(
            self.state, self.store, self._work, self._pairs, guide, conflicts, self._halt
        )
        if outcome == SCHEDULED:
            return Verdict.SCHEDULED
        if outcome == FAILED:
            return self.failure()
        if outcome == FULL or self.conflicts >= self._next_restart:
            return self._restart(clean_up=outcome == FULL)
        return Verdict.OPEN

    def _restart(self, clean_up: bool) -> Verdict:
        state, store = self.state, self.store
        self._next_restart = self.conflicts + _RESTART
        backtrack(state, 0)
        if not propagate(state, store):
            return self.failure()
        self._pairs = self._pairs[state.bound[self._pairs] + state.bound[self._pairs + 1] == 0]
        nogoods = store.nogoods[: store.at["nogoods"][0]]
        if clean_up or len(nogoods) > self._kept:
            idle = self.conflicts - nogoods["used"].astype(float)
            staleness = (idle + _FRESH) * nogoods["glue"].astype(float) ** 2
            keep_only(state, store, (staleness < np.median(staleness)).astype(np.uint8))
            self._kept += _KEPT_MORE
        return Verdict.OPEN
