"""Presolve: a cutoff turned into time windows, by propagation and shaving."""

from itertools import pairwise

from shopbound.bounds.job_shop.simple import job_bound, machine_bound
from shopbound.bounds.job_shop.translation import ShopTranslation
from shopbound.bounds.job_shop.windows import Windows
from shopbound.engine.engine import Engine, Verdict
from shopbound.heuristics.job_shop.arrays import timed_operations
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
    engine = ShopTranslation(shop).narrowed(horizon, control, seconds)
    if engine is Verdict.REFUTED:
        return None
    if isinstance(engine, Engine):
        narrowed = timed_operations(shop).tolist(), engine.heads.tolist(), engine.tails.tolist()
        for a, least_head, least_tail in zip(*narrowed, strict=True):
            head[a], tail[a] = least_head, least_tail
    for route in shop.routes:  # The engine knows nothing of the operations of duration 0.
        for a, b in pairwise(route):
            head[b] = max(head[b], head[a] + shop.duration[a])
        for b, a in pairwise(reversed(route)):
            tail[a] = max(tail[a], tail[b] + shop.duration[b])
    return Windows(shop, horizon, head, tail)
