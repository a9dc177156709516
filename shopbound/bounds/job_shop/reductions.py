"""Presolve: a cutoff turned into time windows, by propagation and shaving."""

from itertools import pairwise

from shopbound.bounds.job_shop.engine.engine import Engine, Verdict
from shopbound.bounds.job_shop.engine.state import fits
from shopbound.bounds.job_shop.simple import job_bound, machine_bound
from shopbound.bounds.job_shop.windows import Windows
from shopbound.heuristics.job_shop.arrays import shop_arrays, timed_operations
from shopbound.heuristics.job_shop.dispatch import dispatch_makespan
from shopbound.instances.job_shop import JobShop
from shopbound.runtime.control import Control


def presolve(shop: JobShop, cutoff: int | None, control: Control, seconds: float) -> Windows | None:
    """Windows that hold in every schedule within the cutoff; None if there is no such schedule.

    Without a cutoff, the makespan of a dispatching rule serves. Shaving stops after ``seconds``.
    """
    horizon = dispatch_makespan(shop) if cutoff is None else min(cutoff, shop.total_duration)
    if horizon < max(job_bound(shop), machine_bound(shop)):
        return None
    head, tail = list(shop.head), list(shop.tail)
    arrays = shop_arrays(shop)
    if fits(arrays, horizon):
        engine = Engine(arrays, control.halt)
        if _narrow(engine, horizon, control, seconds) is Verdict.REFUTED:
            return None
        if engine.sound:
            narrowed = timed_operations(shop).tolist(), engine.heads.tolist(), engine.tails.tolist()
            for a, least_head, least_tail in zip(*narrowed, strict=True):
                head[a], tail[a] = least_head, least_tail
    for route in shop.routes:  # The engine knows nothing of the operations of duration 0.
        for a, b in pairwise(route):
            head[b] = max(head[b], head[a] + shop.duration[a])
        for b, a in pairwise(reversed(route)):
            tail[a] = max(tail[a], tail[b] + shop.duration[b])
    return Windows(shop, horizon, head, tail)


def _narrow(engine: Engine, horizon: int, control: Control, seconds: float) -> Verdict:
    deadline = control.elapsed + seconds
    verdict, shaving = engine.propagate(horizon), engine.shave()
    try:
        while verdict is Verdict.OPEN and control.elapsed < deadline and not control.stopped:
            next(shaving)
    except StopIteration as finished:
        return finished.value
    return verdict
