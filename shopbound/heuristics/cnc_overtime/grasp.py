"""The multistart construction and the GRASP of Lima (2023), with iterations in parallel."""

import itertools
import math
import statistics
import threading
from collections.abc import Callable

import numpy as np

from shopbound.heuristics.base import Run
from shopbound.heuristics.cnc_overtime.arrays import shop_arrays
from shopbound.heuristics.cnc_overtime.construction import construct, rankings
from shopbound.heuristics.cnc_overtime.descent import COST, LENGTH, Limits, descend, new_descent
from shopbound.heuristics.cnc_overtime.split import daily_orders, new_split, split_greedily
from shopbound.instances.cnc_overtime import CncOvertime, CncPlan
from shopbound.instances.values import flag, whole
from shopbound.runtime.compiled import Ints
from shopbound.runtime.scheduler import Steps
from shopbound.runtime.streams import Stream, stream

_POSITIONS_PER_TURN = 1_000_000


def constructive(
    instance: CncOvertime, run: Run[CncPlan], w: int = 5, alpha: int = 2, phi: int = 3
) -> list[Steps]:
    """Algorithm 2. An iteration is one randomised greedy sequence, split into days."""
    builder = _Builder(instance, run, w, alpha, phi)

    def attempt(index: int, rng: Stream) -> Steps:
        builder.report(index, *builder.build(rng))
        yield None

    return run.multistart(attempt)


def grasp(
    instance: CncOvertime,
    run: Run[CncPlan],
    w: int = 5,
    alpha: int = 2,
    phi: int = 3,
    patience: int | None = 50,
    limit_removal: bool = False,
    limit_relocation: bool = False,
) -> list[Steps]:
    """Algorithm 1. An iteration is one construction and its descent.

    It stops after ``patience`` iterations in a row without a gain, counted in their own order.
    """
    builder = _Builder(instance, run, w, alpha, phi)
    limits = builder.limits(
        flag(limit_removal, "limit_removal"), flag(limit_relocation, "limit_relocation")
    )
    wait = math.inf if patience is None else whole(patience, "patience", least=1)
    ledger = _Ledger(wait, builder.report)
    sources = max(1, _POSITIONS_PER_TURN // instance.num_jobs**2)
    indices = itertools.count() if run.iterations is None else iter(range(run.iterations))

    def work() -> Steps:
        split = new_split(builder.shop)
        for index in indices:
            descent, ended = new_descent(*builder.build(stream(run.seed, index))), False
            while not ledger.closed:
                length, cost = int(descent.state[LENGTH]), int(descent.state[COST])
                ledger.enter(index, descent.order, length, cost, is_final=ended)
                if ended:
                    break
                ended = descend(builder.shop, limits, descent, split, sources, run.halt)
                yield None
            if ledger.closed:
                return

    return [work() for _ in range(run.threads)]


class _Builder:
    def __init__(
        self, instance: CncOvertime, run: Run[CncPlan], w: int, alpha: int, phi: int
    ) -> None:
        self.shop, self._lists = shop_arrays(instance), rankings(instance)
        self._instance, self._run = instance, run
        given = whole(w, "w"), whole(alpha, "alpha", least=1), whole(phi, "phi", least=1)
        self._w, self._alpha, self._phi = (min(value, instance.num_jobs) for value in given)

    def build(self, rng: Stream) -> tuple[Ints, int, int]:
        """An order of all jobs, the number of them that are in the sequence, and its cost."""
        shop, order = self.shop, np.zeros(self._instance.num_jobs, np.int64)
        length = construct(shop.sets, self._lists, self._w, self._alpha, self._phi, rng, order)
        return order, length, split_greedily(shop, order, length, new_split(shop))

    def report(self, index: int, order: Ints, length: int, cost: int) -> None:
        def plan() -> CncPlan:
            split = new_split(self.shop)
            split_greedily(self.shop, order, length, split)
            orders = daily_orders(order, split)
            return CncPlan.from_orders(self._instance, orders, split.loads.tolist())

        self._run.report(cost, plan, index)

    def limits(self, removal: bool, relocation: bool) -> Limits:
        """Section 4.4: remove only jobs of little worth; keep long jobs from futile moves."""
        instance, jobs, days = self._instance, self._instance.num_jobs, self._instance.num_days
        limits = Limits(np.ones(jobs, np.uint8), np.full(jobs, days), np.full(jobs, -1))
        if removal:
            limits.removable[self._lists.by_worth[self._alpha * self._w :]] = 0
        if relocation:
            median = statistics.median(instance.daily_fee)
            for job in self._lists.by_time[jobs - jobs // 3 :]:
                limits.stays_until[job] = min(days, instance.due_day[job]) - 1
                if instance.daily_fee[job] > median:
                    limits.last_day[job] = min(days, instance.due_day[job] - 1)
        return limits


class _Ledger:
    """Takes iterations as threads finish them, and judges them as one thread would have."""

    def __init__(self, patience: float, report: Callable[[int, Ints, int, int], None]) -> None:
        self._patience, self._report = patience, report
        self._finished: dict[int, tuple[Ints, int, int]] = {}
        self._next, self._last_allowed, self._best = 0, patience, math.inf
        self._lock = threading.Lock()

    @property
    def closed(self) -> bool:
        with self._lock:
            return self._next > self._last_allowed

    def enter(self, index: int, order: Ints, length: int, cost: int, is_final: bool) -> None:
        """Report an iteration's sequence, once it is certain that the run includes it."""
        with self._lock:
            if is_final:
                self._finished[index] = order, length, cost
            elif index <= self._last_allowed:
                self._report(index, order, length, cost)
            while self._next in self._finished and self._next <= self._last_allowed:
                order, length, cost = self._finished.pop(self._next)
                self._report(self._next, order, length, cost)
                if cost < self._best:
                    self._best, self._last_allowed = cost, self._next + self._patience
                self._next += 1
