"""Exact optima beyond the reach of enumeration. Nothing here shares code with the package.

Where jobs are alike, a state counts them by kind, which reaches 65 jobs of a few kinds.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from itertools import combinations, product
from typing import Any

import shopbound as sb
from shopbound.instances.values import Number

Counts = tuple[int, ...]
Label = tuple[Number, Number]  # A time and a cost.


def batch_delivery(data: sb.BatchDelivery) -> Number:
    """A state has the jobs done, and for each customer the weight that waits, or None."""
    jobs = range(len(data.processing))
    layer: dict[Any, list[Label]] = {(frozenset(), (None,) * len(data.delivery_cost)): [(0, 0)]}
    for _ in jobs:
        following = defaultdict(list)
        for ((done, waiting), labels), job in product(layer.items(), jobs):
            if job in done:
                continue
            customer = data.customer[job]
            weight = (waiting[customer] or 0) + data.weight[job]
            kept, sent = (
                (*waiting[:customer], w, *waiting[customer + 1 :]) for w in (weight, None)
            )
            for time, cost in labels:
                end = max(time, data.release[job]) + data.processing[job]
                paid = cost + end * weight + data.delivery_cost[customer]
                following[done | {job}, kept].append((end, cost))
                following[done | {job}, sent].append((end, paid))
        layer = {state: _undominated(labels) for state, labels in following.items()}
    return min(cost for _, cost in layer[frozenset(jobs), (None,) * len(data.delivery_cost)])


def family_setups(data: sb.FamilySetups) -> Number:
    """A state has the jobs left, and the family of the last one done."""
    weights = data.weight or [1] * data.num_jobs
    kinds = Counter(zip(data.processing, data.due, data.family, weights, strict=True))
    table = list(kinds)
    layer: dict[Any, list[Label]] = {(tuple(kinds.values()), None): [(0, 0)]}
    for _ in data.processing:
        following = defaultdict(list)
        for (left, last), labels in layer.items():
            for kind, rest in _less_one(left):
                processing, due, family, weight = table[kind]
                span = (data.initial_setup if last is None else data.setup[last])[
                    family
                ] + processing
                following[rest, family] += [
                    (t + span, c + weight * max(0, t + span - due)) for t, c in labels
                ]
        layer = {state: _undominated(labels) for state, labels in following.items()}
    return min(cost for labels in layer.values() for _, cost in labels)


def parallel_machines(shop: sb.ParallelMachines) -> Number:
    """The cost of each set of jobs on each machine, then the best split."""
    columns = shop.due, shop.tardiness_weight, shop.earliness_weight, *shop.times
    kinds = Counter(zip(*columns, strict=True))
    table = list(kinds)

    @cache
    def alone(machine: int, jobs: Counts) -> Number:
        end = sum(count * kind[3 + machine] for count, kind in zip(jobs, table, strict=True))
        fees = [max(late * (end - due), early * (due - end)) for due, late, early, *_ in table]
        return min((alone(machine, rest) + fees[kind] for kind, rest in _less_one(jobs)), default=0)

    @cache
    def split(machine: int, jobs: Counts) -> Number:
        if machine == 0:
            return alone(0, jobs)
        return min(
            alone(machine, own) + split(machine - 1, tuple(map(int.__sub__, jobs, own)))
            for own in product(*(range(count + 1) for count in jobs))
        )

    return split(len(shop.times) - 1, tuple(kinds.values()))


def tool_switching(data: sb.ToolSwitching) -> int:
    """A state has the jobs left and a full magazine. Any magazine may follow any other."""
    tools = set().union(*data.tools)
    magazines = list(map(frozenset, combinations(tools, min(data.capacity, len(tools)))))
    serves = {m: frozenset(j for j, t in enumerate(data.tools) if m >= set(t)) for m in magazines}

    @cache
    def onward(left: frozenset[int], held: frozenset[int]) -> int:
        useful = (m for m in magazines if serves[m] & left)
        return min((len(m - held) + onward(left - serves[m], m) for m in useful), default=0)

    return min(onward(frozenset(range(len(data.tools))) - serves[m], m) for m in magazines)


def linear_arrangement(graph: sb.LinearArrangement) -> int:
    """The total length is the sum of the edges that leave each prefix of the order."""

    @cache
    def prefix(nodes: frozenset[int]) -> int:
        leaving = sum((u in nodes) != (v in nodes) for u, v in graph.edges)
        return leaving + min((prefix(nodes - {last}) for last in nodes), default=0)

    return prefix(frozenset(range(graph.nodes)))


def _less_one(counts: Counts) -> Iterator[tuple[int, Counts]]:
    for kind, count in enumerate(counts):
        if count:
            yield kind, (*counts[:kind], count - 1, *counts[kind + 1 :])


def _undominated(labels: Iterable[Label]) -> list[Label]:
    kept: list[Label] = []
    for label in sorted(labels):
        if not kept or label[1] < kept[-1][1]:
            kept.append(label)
    return kept


DYNAMIC_PROGRAMS: dict[str, Callable[[Any], Number]] = {
    solve.__name__: solve
    for solve in (
        batch_delivery,
        family_setups,
        parallel_machines,
        tool_switching,
        linear_arrangement,
    )
}
