"""Destructive bounds by conflict-driven search, which learns from each failure.

The method is lazy clause generation (Ohrimenko, Stuckey and Codish 2009). What it has learned stays
true under a lower limit, so aiming too high wastes little. All threads work on the same limit, and
share their bounds and their best nogoods.
"""

import math
import threading
from functools import cached_property, partial
from typing import Any

from shopbound.bounds.base import AnytimeBound, Proof, Prover
from shopbound.bounds.translation import Range, Translator
from shopbound.engine.attempt import Attempt
from shopbound.engine.engine import Verdict
from shopbound.engine.layout import Layout, new_layout
from shopbound.engine.learner import Learner
from shopbound.runtime.control import Control
from shopbound.runtime.scheduler import IDLE, Steps, paced

_MOST_THREADS = 8
_GROWTH = 3.0  # Each limit is chosen to take about so many times the conflicts of the last.
_EASY = 100  # Conflicts that count as no effort.
_PATIENCE = 4  # An attempt may take so many times its estimate, before it aims lower.
_LAST_TRY = 0.7  # Of the remaining time, for the attempt after which no other would fit.
_SMALL_GAP = 0.03


def learning_bound(name: str, translate: Translator, share: float) -> AnytimeBound:
    """The search as a problem lists it among its bounds."""
    summary = "refutation by conflict-driven search"
    return AnytimeBound(name, partial(_by_learning, translate), summary, share)


def _by_learning(translate: Translator, instance: Any, prover: Prover[Any]) -> list[Steps]:
    """Refute ever higher limits, up to the incumbent's cost less one."""
    campaign = _Campaign(translate, instance, prover)
    return [campaign.work(thread) for thread in range(campaign.threads)]


class _Pace:
    """Chooses limits, on the view that the conflicts grow exponentially with them."""

    def __init__(self, span: Range[Any], control: Control) -> None:
        self._span, self._control = span, control
        self._refuted, self._effort = span.least - 1, float(_EASY)
        step = max(1.0, min(span.most - span.least, span.least / 10 + span.most / 20) / 16)
        self._slope = math.log(_GROWTH) / step
        self._rate = math.inf  # Conflicts a second.
        self._began = self._time_left = self._patience = 0.0

    def next_limit(self) -> int:
        """Go for the whole proof if that is near, and for a last bound if time is short."""
        least, most, remaining = self._span.least, self._span.most, self._control.remaining
        affordable = _LAST_TRY * self._rate * max(remaining, 1e-3)
        effort = _GROWTH * self._effort
        if self._limit_for(min(2 * affordable, _GROWTH * effort)) >= most:
            effort = min(2 * affordable, _GROWTH * effort)
        elif _GROWTH * effort > affordable:
            effort = min(affordable, 1.5 * effort)
        self._began, self._time_left = self._control.elapsed, remaining / 4
        self._patience = _PATIENCE * (effort + 10 * _EASY)
        return max(least, min(most, self._limit_for(effort)))

    def lowered(self, attempt: Attempt) -> int:
        """The limit with which an attempt should go on."""
        limit, remaining = min(attempt.limit, self._span.most), self._control.remaining
        if attempt.conflicts > self._patience or remaining < self._time_left:
            self._patience, self._time_left = 1.3 * self._patience, remaining / 2
            return min(limit, (self._span.least + 2 * limit) // 3)
        return limit

    def note(self, refuted: Attempt) -> None:
        """A steeper slope is believed at once, and a flatter one by degrees."""
        effort, step = refuted.conflicts + _EASY, max(1, refuted.limit - self._refuted)
        least = self._slope / (1.5 if refuted.conflicts < 10 * _EASY else 1.15)
        self._slope = min(max(math.log(effort / self._effort) / step, least), 3 * self._slope)
        self._refuted, self._effort = refuted.limit, effort
        if refuted.conflicts > 10 * _EASY:
            self._rate = effort / max(self._control.elapsed - self._began, 1e-3)

    def _limit_for(self, effort: float) -> int:
        return self._refuted + round(math.log(effort / self._effort) / self._slope)


class _Campaign:
    """One attempt after another. The first thread begins each, and the others join in."""

    def __init__(self, translate: Translator, instance: Any, prover: Prover[Any]) -> None:
        self.threads = min(prover.threads, _MOST_THREADS)
        self._translate, self._instance, self._prover = translate, instance, prover
        self._attempt: Attempt | None = None
        self._lock, self._is_over, self._puts_off_loads = threading.Lock(), False, True

    @cached_property
    def _span(self) -> Range[Any]:
        return Range(self._translate(self._instance), self._prover)

    @cached_property
    def _pace(self) -> _Pace:
        return _Pace(self._span, self._prover.board.control)

    @cached_property
    def _layout(self) -> Layout:
        assert self._span.plant is not None
        return new_layout(self._span.plant)

    def work(self, thread: int) -> Steps:
        prover, learner, followed, batches = self._prover, None, None, paced(first=20)
        while not self._is_over:
            attempt = self._join() if thread else self._lead()
            if attempt is None or self._span.plant is None:
                yield IDLE
                continue
            settings = prover.seed, thread, self._layout, attempt.wants_proof
            learner = learner or Learner(self._span.plant, prover.halt, *settings)
            best, against = (
                prover.board.solution,
                thread % 2 == 1 or attempt.limit < self._span.most,
            )
            if best is not None and (id(best), against) != followed:
                followed = id(best), against
                learner.follow(self._span.translation.encode(best), against)
            is_new = learner.attempt is not attempt
            verdict = learner.begin(attempt) if is_new else learner.search(next(batches))
            self._take(attempt, verdict, learner)
            yield None

    def _lead(self) -> Attempt | None:
        span = self._span
        with self._lock:
            if span.plant is None or span.least > span.most:
                self._is_over, self._attempt = True, None
            elif self._attempt is None or self._attempt.limit < span.least:
                self._attempt = self._new_attempt(self._pace.next_limit())
            elif self._puts_off_loads and self._attempt.conflicts > _EASY:
                self._puts_off_loads = False
                if span.plant.setups or len(span.plant.modes) >= len(span.plant.first_mode):
                    self._attempt = self._new_attempt(self._attempt.limit)
            else:
                self._attempt.limit = self._pace.lowered(self._attempt)
            return self._attempt

    def _new_attempt(self, limit: int) -> Attempt:
        """The LPs of the loads take longer than an easy proof, so they wait for a hard one."""
        attempt = Attempt(limit, self.threads, wants_proof=self._prover.certify is not None)
        attempt.multipliers = [] if self._puts_off_loads else None
        return attempt

    def _join(self) -> Attempt | None:
        """Further threads are left to the search for solutions until that has stalled."""
        attempt, board = self._attempt, self._prover.board
        if attempt is None or attempt.multipliers is None or attempt.conflicts < _EASY:
            return None
        gains = (event for event in reversed(board.events) if not event.is_bound)
        latest = next((e.seconds for e in gains if e.source != self._prover.name), 0.0)
        is_close = self._span.least >= (1 - _SMALL_GAP) * self._span.most
        return attempt if board.control.elapsed > (2 if is_close else 6) * latest else None

    def _take(self, attempt: Attempt, verdict: Verdict, learner: Learner) -> None:
        """A proof is for the attempt's last limit, which no longer falls once it is over."""
        with self._lock:
            if verdict is Verdict.REFUTED and attempt is self._attempt:
                self._pace.note(attempt)
                self._attempt = None
            if not learner.sound:
                self._is_over = True
            elif verdict is Verdict.REFUTED and self._prover.certify is not None:
                self._prover.certify(Proof(attempt.limit + 1, attempt.frames))
            else:
                self._span.settle(learner.limit, verdict, learner)
