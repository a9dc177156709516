"""Pools of machines and pools of resources in one form: a supply, and the work that needs it."""

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from shopbound.instances.flexible_shop import FlexibleShop
from shopbound.instances.flexible_shop.pools import Supply, busiest, pools
from shopbound.instances.flexible_shop.profiles import Profile
from shopbound.instances.flexible_shop.spans import Window
from shopbound.instances.flexible_shop.ticks import Mode

_MOST_STEPS = 100_000  # Of profiles, over all pools.


class Load(NamedTuple):
    """Operations that share a ``supply``.

    Attributes
    ----------
    work
        The least that each operation takes from it: ticks, times the amount for a resource.
    span
        The least time that each needs for so much.
    machines
        Those of the pool; none for a pool of resources.
    """

    supply: Supply
    work: dict[int, int]
    span: dict[int, int]
    machines: Sequence[int] = ()


def machine_loads(shop: FlexibleShop) -> Iterator[Load]:
    """The busiest pools of machines, with the time that they are open and free of fixed work."""
    ticks, found = shop.ticks, pools(shop.ticks)
    free = list(map(_free, ticks.shifts, ticks.blocked)) if shop.shifts else []
    for pool in found:
        work = {a: min(ticks.choices[a].values()) for a in pool.operations}
        profiles = [free[k] for k in pool.machines if free]
        supply = _supply(shop, profiles, work, _MOST_STEPS // len(found)) if free else pool
        if supply is not None:
            yield Load(supply, work, work, pool.machines)


def resource_loads(shop: FlexibleShop) -> Iterator[Load]:
    """The busiest of: each resource, each set that is some operation's choice, and all together.

    The operators who have a skill are such a set.
    """
    ticks = shop.ticks
    members: dict[frozenset[int], list[tuple[int, int, int]]] = defaultdict(list)
    totals: Counter[frozenset[int]] = Counter()
    for a, allowed in enumerate(ticks.allowed if ticks.capacity else ()):
        for resources, work, amount in _demands([ticks.modes[a][i] for i in allowed]):
            members[resources].append((a, work, amount))
            totals[resources] += work
    mean = [capacity.per_period / capacity.period for capacity in ticks.capacity]
    found = busiest(
        members, totals, lambda resources: sum(mean[r] for r in resources) or 1, len(shop.job)
    )
    for resources, demands in found:
        works: Counter[int] = Counter()
        amounts: Counter[int] = Counter()
        for a, work, amount in demands:
            works[a] += work
            amounts[a] += amount
        profiles = [ticks.capacity[r] for r in resources]
        if (supply := _supply(shop, profiles, works, _MOST_STEPS // len(found))) is not None:
            yield Load(supply, works, {a: work // amounts[a] for a, work in works.items()})


def _free(shifts: Profile, blocked: Sequence[Window]) -> Profile:
    """What is blocked after very many stretches counts as free."""
    until = math.inf if shifts.is_constant else shifts.period * _MOST_STEPS // len(shifts.times)
    return shifts.without([window for window in blocked if window[0] < until])


def _demands(modes: Sequence[Mode]) -> Iterator[tuple[frozenset[int], int, int]]:
    """Sets of resources that an operation can't avoid, each with its least work and most amount.

    Each resource that all modes need is one set, and all the others together may be one.
    """
    needed = [frozenset(resource for resource, _ in mode.needs) for mode in modes]
    common = frozenset.intersection(*needed)
    others = frozenset.union(*needed) - common
    for resources in (*(frozenset([resource]) for resource in common), others):
        amounts = [sum(n for r, n in mode.needs if r in resources) for mode in modes]
        if all(amounts):
            works = (n * mode.duration for n, mode in zip(amounts, modes, strict=True))
            yield resources, min(works), max(amounts)


def _supply(
    shop: FlexibleShop, profiles: Iterable[Profile], work: dict[int, int], most_steps: int
) -> Supply | None:
    """The sum of some profiles until the work can be done, or for so many steps; then their top.

    None if they never supply anything.
    """
    copies = Counter(profiles)
    if not (top := sum(count * max(profile.levels) for profile, count in copies.items())):
        return None
    ready, left = max(shop.heads.start[a] for a in work), sum(work.values())
    changes: Counter[int] = Counter({0: -top})
    rate = since = 0
    steps = heapq.merge(*(_changes(profile, count) for profile, count in copies.items()))
    for step, (time, change) in enumerate(steps):
        left -= rate * max(0, time - max(since, ready))
        since = time
        if left <= 0 or step > most_steps:
            break
        rate += change
        changes[time] += change
    changes[since] += top - rate
    return Supply(top, changes)


def _changes(profile: Profile, factor: int) -> Iterator[tuple[int, int]]:
    """Each time at which a multiple of a profile changes, and by how much."""
    last = 0
    for begin, _, level in profile.stretches(0, 2**80):
        yield begin, factor * (level - last)
        last = level
