"""The Lagrangian function: shortest paths when each job pays a price for being scheduled.

With "each job runs once" relaxed, every machine takes a shortest path of its group. Prices are
whole multiples of ``1 / unit``, so the bound is computed in integers, with no rounding error.
"""

from typing import NamedTuple

import numpy as np

from shopbound.bounds.parallel_machines.grid import Grid
from shopbound.bounds.parallel_machines.network import SOURCE, Mask, Network
from shopbound.runtime.compiled import Floats, Ints, inlined, kernel

REACH = 2**58
"""No value of the Lagrangian function, and no path length, is larger in magnitude."""

_UNREACHED = 2**61
_FINEST_UNIT = 2**16


class Paths(NamedTuple):
    """The setting and the result of `shortest_paths`.

    Attributes
    ----------
    machines
        The size of each group.
    unit, most
        The scale of all lengths, and a cost above that of any schedule. Larger prices count as 0.
    price
        For each job, scaled; then zeros, which junctions and sources index from the end.
    length, last
        For each group, the length and the last node of its shortest path.
    """

    machines: Ints
    unit: int
    most: int
    price: Ints
    length: Ints
    last: Ints

    @classmethod
    def of(cls, grid: Grid) -> "Paths | None":
        """None if the costs are so large that path lengths could overflow."""
        jobs, count = grid.jobs, len(grid.jobs.due)
        horizon = int(grid.latest.max())
        most = 1 + int(np.maximum(jobs.late * horizon, jobs.early * jobs.due).sum())
        instant = (grid.time == 0).sum(axis=1).max() + 1  # The most jobs that end at one time.
        terms = len(jobs.time) * grid.instants * int(instant) + count
        unit = min(_FINEST_UNIT, REACH // (2 * most * terms))
        if not unit:
            return None
        machines = np.array([len(group) for group in grid.groups])
        return cls(
            machines,
            unit,
            most,
            np.zeros(count + 2, np.int64),
            *np.zeros((2, len(machines)), np.int64),
        )


@kernel
def shortest_paths(network: Network, paths: Paths, prices: Floats, ahead: Ints) -> int:
    """The scaled bound at these prices, or `REACH` if a group has no path; in O(arcs).

    ``ahead`` becomes the length of the shortest path to each node, that node included.
    """
    bound = 0
    for job in range(len(prices)):
        paths.price[job] = int(prices[job] * paths.unit) if abs(prices[job]) < paths.most else 0
        bound += paths.price[job]
    for group in range(len(paths.length)):
        paths.length[group] = _UNREACHED
    for v in range(len(ahead)):
        length = 0 if network.job[v] == SOURCE else _UNREACHED
        for arc in range(network.first_arc[v], network.first_arc[v + 1]):
            length = min(length, ahead[network.tail[arc]])
        ahead[v] = length = length + _weight(network, paths, v)
        if network.may_stop[v] and length < paths.length[network.group[v]]:
            paths.length[network.group[v]], paths.last[network.group[v]] = length, v
    for group in range(len(paths.length)):
        if paths.length[group] > REACH:
            return REACH
        bound += paths.machines[group] * paths.length[group]
    return bound


@inlined
def _weight(network: Network, paths: Paths, v: int) -> int:
    return network.cost[v] * paths.unit - paths.price[network.job[v]]


@inlined
def predecessor(network: Network, paths: Paths, ahead: Ints, v: int) -> int:
    """The node before v on its shortest path."""
    length, arc = ahead[v] - _weight(network, paths, v), np.int64(network.first_arc[v])
    while ahead[network.tail[arc]] != length:
        arc += 1
    return int(network.tail[arc])


@kernel
def _paths_onwards(network: Network, paths: Paths, behind: Ints) -> None:
    """Turn ``behind``, 0 where a path may stop, into the shortest length from each node on."""
    for v in range(len(behind) - 1, -1, -1):
        behind[v] = length = behind[v] + _weight(network, paths, v)
        for arc in range(network.first_arc[v], network.first_arc[v + 1]):
            u = network.tail[arc]
            behind[u] = min(behind[u], length)


def fixed(
    network: Network, paths: Paths, prices: Floats, ceiling: int
) -> tuple[Network, Mask] | None:
    """Drop each node and arc whose use would lift the bound above ``ceiling``.

    Returns the rest and the nodes that it keeps, or None if the bound is above it already.
    """
    ahead = np.empty(len(network.job), np.int64)
    bound = shortest_paths(network, paths, prices, ahead)
    gap = min(ceiling, paths.most) * paths.unit - bound
    if gap < 0:
        return None
    behind = np.where(network.may_stop, 0, _UNREACHED)
    _paths_onwards(network, paths, behind)
    limit = paths.length[network.group] + gap
    room = limit - behind
    keep = ahead - (network.cost * paths.unit - paths.price[network.job]) <= room
    stopping = network._replace(may_stop=network.may_stop & (ahead <= limit))
    return stopping.within(keep, ahead, room), keep
