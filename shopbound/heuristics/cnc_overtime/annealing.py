"""Iterated annealing over the jobs and the ends of the days, as one order."""

import math
from collections.abc import Iterator
from functools import partial
from statistics import fmean
from typing import NamedTuple

import numpy as np

from shopbound.heuristics.base import Run
from shopbound.heuristics.cnc_overtime.arrays import Shop, shop_arrays
from shopbound.heuristics.cnc_overtime.construction import rankings
from shopbound.heuristics.cnc_overtime.pricing import Days, Strain, new_days, price, runs_over
from shopbound.heuristics.cnc_overtime.split import daily_orders, new_split, split_greedily
from shopbound.heuristics.cooling import cooling, stage_lengths, tolerance
from shopbound.heuristics.sequences import random_move
from shopbound.instances.cnc_overtime import CncOvertime, CncPlan
from shopbound.runtime.compiled import Flags, Ints, copy, halted, kernel
from shopbound.runtime.scheduler import Steps, paced
from shopbound.runtime.streams import Stream, below

_NEARBY = 8
_STARTS = 25


class _Chain(NamedTuple):
    order: Ints
    trial: Ints
    best: Ints
    best_loads: Ints


def annealing(instance: CncOvertime, run: Run[CncPlan]) -> list[Steps]:
    """An iteration reheats the order and cools it, while days that run over get ever dearer."""
    return run.chains(partial(_search, instance, shop_arrays(instance), run))


def _search(instance: CncOvertime, shop: Shop, run: Run[CncPlan], index: int, rng: Stream) -> Steps:
    cheapest, order, loads = _greedy_start(instance, shop)
    chain = _Chain(np.array(order), np.array(order), np.array(order), loads)
    days = new_days(shop, len(order))

    def plan() -> CncPlan:
        pieces = np.split(chain.best, np.flatnonzero(chain.best == instance.num_jobs) + 1)
        orders = [piece[:-1].tolist() for piece in pieces[:-1]]
        return CncPlan.from_orders(instance, orders, chain.best_loads.tolist())

    run.report(cheapest, plan, index)
    if not instance.urgent:
        return
    for heat, strain, length in _schedule(_stages(instance), len(order), run.iterations):
        for moves in paced(length, first=256):
            cheapest = anneal(shop, chain, days, cheapest, heat, strain, moves, rng, run.halt)
            run.report(cheapest, plan, index)
            yield None


def _greedy_start(instance: CncOvertime, shop: Shop) -> tuple[int, list[int], Ints]:
    """The cost, order and loads of the best greedy split by due day, less some jobs of least worth.

    Without leaving jobs out, an overloaded shop falls ever further behind.
    """
    by_worth = [job for job in rankings(instance).by_worth.tolist() if shop.fee[job, -1]]
    split = new_split(shop)
    split = split._replace(day=split.day[: len(by_worth)])

    def split_without(count: int) -> tuple[int, Ints]:
        kept = sorted(by_worth[count:], key=lambda j: (instance.due_day[j], -instance.daily_fee[j]))
        jobs = np.array(kept + by_worth[:count], np.int64)
        return split_greedily(shop, jobs, len(kept), split), jobs

    counts = range(0, len(by_worth) + 1, 1 + len(by_worth) // _STARTS)
    cost, jobs = split_without(min(counts, key=lambda count: split_without(count)[0]))
    order = [job for day in daily_orders(jobs, split) for job in (*day, instance.num_jobs)]
    return cost, order + jobs[split.day == instance.num_days].tolist(), split.loads


def _schedule(
    stages: list[tuple[float, Strain]], positions: int, rounds: int | None
) -> Iterator[tuple[float, Strain, int]]:
    """Each stage with its moves. A cold one comes first: a large plan is slow to cool again."""
    yield *stages[-1], 2 * positions**2
    for length in stage_lengths(rounds, 4 * positions, 30 * positions**2):
        for heat, strain in stages:
            yield heat, strain, length


def _stages(instance: CncOvertime) -> list[tuple[float, Strain]]:
    """Temperatures from a fraction of a fee to a fraction of a load, each with its strain."""
    fees = [instance.daily_fee[job] for job in instance.urgent]
    work = max(1.0, fmean(instance.work[job] for job in instance.urgent) + instance.load_time)
    load = instance.load_time * (instance.rates[0] or instance.rates[1])
    hot = max(0.3 * fmean(fees), min(load, max(fees)))
    cold = min(hot / 20, 0.2 * min(load or math.inf, *fees))
    pressures = cooling(fmean(fees), 50 * max(fees))
    strains = [Strain(0.02 * pressure, pressure / work) for pressure in pressures]
    return list(zip(cooling(hot, cold), strains, strict=True))


@kernel
def anneal(
    shop: Shop,
    chain: _Chain,
    days: Days,
    cheapest: int,
    temperature: float,
    strain: Strain,
    moves: int,
    rng: Stream,
    halt: Flags,
) -> int:
    """Try moves at one temperature; return the cost of the best plan, which was ``cheapest``."""
    current = price(shop, chain.order, strain, math.inf, days)
    for _ in range(moves):
        if halted(halt):
            break
        random_move(chain.order, chain.trial, _NEARBY if below(rng, 2) else len(chain.order), rng)
        limit = current + tolerance(rng, temperature)
        cost = price(shop, chain.trial, strain, limit, days)
        if cost <= limit:
            current = cost
            copy(chain.trial, chain.order)
        if cost < cheapest and not runs_over(shop, days):
            cheapest = int(cost)
            copy(chain.trial, chain.best)
            copy(days.loads, chain.best_loads)
    return cheapest
