"""Tabu search with path relinking, after Peng, Lü and Cheng (2015).

An iteration is one tabu search: from a random schedule while the elite pool fills, and then from
a point midway between two of its members.
"""

import threading
from collections import deque
from typing import NamedTuple

import numpy as np

from shopbound.heuristics.base import Run
from shopbound.heuristics.job_shop.arrays import schedule_of, shop_arrays, starts_of
from shopbound.heuristics.job_shop.dispatch import dispatch
from shopbound.heuristics.job_shop.elite import Elite, Pool
from shopbound.heuristics.job_shop.graph import load, new_graph
from shopbound.heuristics.job_shop.relinking import approach
from shopbound.heuristics.job_shop.tabu_walk import advance, begin, new_walk
from shopbound.instances.job_shop import JobShop, Schedule
from shopbound.instances.values import whole
from shopbound.runtime.compiled import Ints
from shopbound.runtime.scheduler import IDLE, Steps, paced
from shopbound.runtime.streams import Stream, stream

_LAG = 4  # Under an iteration limit, iteration i sees the outcomes up to i - 4, on any threads.


def tabu(
    shop: JobShop,
    run: Run[Schedule],
    patience: int = 10_000,
    tenure: int = 5,
    pool_size: int = 8,
) -> list[Steps]:
    """Start the search on all threads.

    A tabu search ends after ``patience`` steps with no gain. A reversed order stays forbidden for
    one to two times ``tenure`` steps. The pool starts with room for ``pool_size`` schedules.
    """
    search = _Search(
        shop,
        run,
        whole(patience, "patience", least=1, most=2**62),
        whole(tenure, "tenure", least=1, most=2**30),
        Pool(shop_arrays(shop), whole(pool_size, "pool_size", least=2)),
    )
    return [search.work() for _ in range(run.threads)]


class _Plan(NamedTuple):
    iteration: int
    parents: tuple[Elite, Elite, int] | None


class _Search:
    """Each outcome that enters the pool makes the plan for one more iteration."""

    def __init__(
        self, shop: JobShop, run: Run[Schedule], patience: int, tenure: int, pool: Pool
    ) -> None:
        self._instance, self._shop, self._run = shop, shop_arrays(shop), run
        self._patience, self._tenure, self._pool = patience, tenure, pool
        self._rng = np.random.default_rng(run.seed)
        self._lock = threading.Lock()
        self._plans: deque[_Plan] = deque()
        self._outcomes: dict[int, tuple[int, Ints]] = {}
        self._planned = self._merged = 0
        for _ in range(run.threads if run.iterations is None else _LAG):
            self._plan()

    def work(self) -> Steps:
        shop, run = self._shop, self._run
        graph, walk = new_graph(shop), new_walk(shop, self._tenure)
        batches = paced(first=100)

        def report(index: int) -> None:
            run.report(
                int(walk.at["best"][0]), lambda: schedule_of(self._instance, walk.best_order), index
            )

        while self._plans or self._planned != run.iterations:
            with self._lock:
                plan = self._plans.popleft() if self._plans else None
            if plan is None:
                yield IDLE
                continue
            rng = stream(run.seed, plan.iteration)
            begin(walk, graph, load(shop, graph, self._first_order(plan, rng)))
            going = True
            while going:
                going = advance(shop, graph, walk, rng, next(batches), self._patience)
                report(plan.iteration)
                yield None
            self._merge(plan.iteration, int(walk.at["best"][0]), walk.best_order.copy())

    def _first_order(self, plan: _Plan, rng: Stream) -> Ints:
        if plan.iteration == 0:
            return np.argsort(starts_of(dispatch(self._instance)), kind="stable")
        if plan.parents is None:
            return self._random_order(np.random.default_rng([self._run.seed, plan.iteration]))
        origin, goal, distance = plan.parents
        order = origin.order.copy()
        approach(self._shop, order, goal.rank, distance // 2, rng, self._run.halt)
        return order

    def _random_order(self, rng: np.random.Generator) -> Ints:
        """The jobs advance at random speeds."""
        shop = self._shop
        is_first = shop.job_before[:-1] == len(shop.machine)
        progress = np.cumsum(rng.exponential(size=len(is_first)) * shop.duration[:-1])
        offset = np.maximum.accumulate(np.where(is_first, np.append(0, progress)[:-1], 0))
        return np.argsort(progress - offset, kind="stable")

    def _merge(self, index: int, makespan: int, order: Ints) -> None:
        with self._lock:
            self._outcomes[self._merged if self._run.iterations is None else index] = (
                makespan,
                order,
            )
            while self._merged in self._outcomes:
                self._pool.add(*self._outcomes.pop(self._merged))
                self._merged += 1
                self._plan()

    def _plan(self) -> None:
        if self._planned != self._run.iterations:
            self._plans.append(_Plan(self._planned, self._pool.parents(self._rng)))
            self._planned += 1
