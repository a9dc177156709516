"""The engine as the bounds use it: an object with steps that yield."""

from collections.abc import Generator
from enum import Enum

import numpy as np

from shopbound.bounds.job_shop.engine.nogoods import new_nogoods
from shopbound.bounds.job_shop.engine.probing import restrict, shave
from shopbound.bounds.job_shop.engine.propagation import propagate
from shopbound.bounds.job_shop.engine.state import Small, backtrack, new_state, set_horizon
from shopbound.heuristics.job_shop.arrays import Shop
from shopbound.runtime.compiled import Flags, Ints
from shopbound.runtime.scheduler import paced


class Verdict(Enum):
    REFUTED = "no schedule ends by the horizon"
    SCHEDULED = "the heads are a schedule that ends by the horizon"
    OPEN = "not decided"


Deciding = Generator[None, None, Verdict]


class Engine:
    """Time windows under a horizon. See `state.fits` for the shops that it can hold."""

    def __init__(self, shop: Shop, halt: Flags, nogoods: int = 0) -> None:
        self.state = new_state(shop)
        self.store = new_nogoods(self.state, nogoods)
        self._halt = halt
        self._times = len(self.state.duration)

    @property
    def heads(self) -> Small:
        return self.state.bound[0 : self._times : 2]

    @property
    def tails(self) -> Small:
        return self.state.bound[1 : self._times : 2]

    def order(self) -> Ints:
        """The operations by rising head."""
        return np.argsort(self.heads, kind="stable")

    def failure(self) -> Verdict:
        """What a failure means: nothing, if the trail has overflowed."""
        return Verdict.OPEN if self.state.at["overflow"][0] else Verdict.REFUTED

    def propagate(self, horizon: int, afresh: bool = True) -> Verdict:
        """Set a horizon and propagate. Unless ``afresh``, it must not be longer than the last."""
        fine = set_horizon(self.state, horizon, afresh) and propagate(self.state, self.store)
        return Verdict.OPEN if fine else self.failure()

    @property
    def sound(self) -> bool:
        """Whether the windows can be relied on; after an overflow they can't."""
        return self.failure() is Verdict.REFUTED

    def shave(self, depth: int = 0) -> Deciding:
        """Shave to a fixed point; then split a window and do so in both halves, ``depth`` deep."""
        waiting: list[tuple[int, int, int]] = []  # Second halves: level, variable, value.
        while self.sound:
            if (yield from self._shave_to_fixed_point()):
                split = self._split()
                if split is None and self.sound:
                    return Verdict.SCHEDULED
                level = int(self.state.at["level"][0])
                if split is None or level >= depth:
                    break
                v, value = split
                waiting.append((level, v ^ 1, int(self.state.span[v]) - value + 1))
                if self._enter(level, v, value):
                    continue
            while waiting and not self._enter(*waiting[-1]):
                waiting.pop()
            if not waiting:
                return self.failure()
            waiting.pop()
        return Verdict.OPEN

    def _enter(self, level: int, v: int, value: int) -> bool:
        backtrack(self.state, level)
        self.state.at["level"] = level + 1
        return restrict(self.state, self.store, v, value)

    def _shave_to_fixed_point(self) -> Generator[None, None, bool]:
        first = unchanged = 0
        for count in paced(first=4):
            end = min(first + count, self._times)
            shrunk = shave(self.state, self.store, first, end, self._halt)
            unchanged = 0 if shrunk else unchanged + end - first
            first = end % self._times
            yield None
            if shrunk < 0 or unchanged >= self._times or not self.sound:
                break
        return shrunk >= 0

    def _split(self) -> tuple[int, int] | None:
        """Halve the window of the longest operation, for its room, that is in an open pair."""
        state = self.state
        is_open = state.bound[self._times + 2 :: 2] + state.bound[self._times + 3 :: 2] == 0
        undecided = np.unique(state.ends[self._times + 2 :: 2][is_open])
        room = (state.span[0 : self._times : 2] - self.heads - self.tails)[undecided]
        if not room.any():
            return None
        duration = state.duration[2 * undecided].astype(float)
        best = int(np.argmax(np.where(room > 0, duration * duration / (room + duration), 0)))
        a = int(undecided[best])
        return 2 * a, int(self.heads[a] + (room[best] + 1) // 2)
