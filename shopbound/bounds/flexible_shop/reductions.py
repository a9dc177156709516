"""Presolve: a cutoff turned into time windows, and the machines that these rule out."""

from shopbound.bounds.flexible_shop.translation import ShopTranslation
from shopbound.bounds.flexible_shop.windows import Windows, latest_ends
from shopbound.engine.engine import Engine, Verdict
from shopbound.heuristics.flexible_shop.dispatch import dispatch_cost
from shopbound.instances.flexible_shop import FlexibleShop
from shopbound.instances.flexible_shop.heads import Heads, Latest
from shopbound.instances.flexible_shop.pools import overloads
from shopbound.instances.flexible_shop.spans import Window
from shopbound.runtime.control import Control


def presolve(
    shop: FlexibleShop, cutoff: int | None, control: Control, seconds: float
) -> Windows | None:
    """Windows that hold in every semi-active schedule within the cutoff; None if there is none.

    Without a cutoff, the cost of a priority rule serves. Shaving stops after ``seconds``.
    """
    shop.require_plain("presolve")
    ticks, stop = shop.ticks, control.elapsed + seconds
    cutoff = dispatch_cost(shop) if cutoff is None else cutoff
    allowed = [list(choices) for choices in ticks.choices]
    while True:
        heads = Heads(shop, allowed)
        limits = latest_ends(ticks, [heads.end[a] for a in ticks.last], cutoff)
        latest = Latest(shop, limits, allowed)
        on = [
            {k: (first[k], last[k]) for k in first if first[k] <= last[k]}
            for first, last in zip(heads.on, latest.on, strict=True)
        ]
        if cutoff < 0 or not all(on):
            return None
        before, allowed = allowed, [list(windows) for windows in on]
        if allowed == before or control.elapsed >= stop or control.stopped:
            break
    if any(overloads(ticks, heads.start, latest.end)):
        return None
    return _shaved(shop, Windows(ticks, on), cutoff, control, stop - control.elapsed)


def _shaved(
    shop: FlexibleShop, windows: Windows, cutoff: int, control: Control, seconds: float
) -> Windows | None:
    """The same windows, less what the engine rules out."""
    translation = ShopTranslation(shop)
    engine = translation.narrowed(cutoff, control, seconds)
    if not isinstance(engine, Engine):
        return None if engine is Verdict.REFUTED else windows
    latest = engine.horizon - engine.data.modes["duration"] - engine.tails
    on: list[dict[int, Window]] = [{} for _ in shop.job]
    for (a, k), head, last in zip(translation.choices, engine.heads, latest, strict=False):
        begin, end = windows.on[a].get(k, (0, -1))
        if max(begin, head) <= min(end, last):
            on[a][k] = max(begin, int(head)), min(end, int(last))
    return Windows(shop.ticks, on) if all(on) else None
