"""Acyclic networks in which each machine's schedule is a path.

A node is a job with a group of machines and an end time. In the *time-indexed* network, all jobs
that end at one time lead to a junction, and from there to all that start then. In the
*arc-time-indexed* one they are joined pair by pair, and dominated pairs are left out.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shopbound.bounds.parallel_machines.grid import Grid, may_precede
from shopbound.heuristics.parallel_machines.arrays import Jobs
from shopbound.runtime.compiled import Flags, Ints, halted, kernel

Mask = NDArray[np.bool_]
Indices = NDArray[np.uint32]

JUNCTION, SOURCE = -1, -2
"""What stands for the job in a node that has none. Each group's first node is its source."""


class Network(NamedTuple):
    """Nodes sorted by group and end, which is a topological order.

    Attributes
    ----------
    may_stop
        Whether a path may end in the node.
    first_arc, tail
        The predecessors of node v are ``tail[first_arc[v] : first_arc[v + 1]]``.
    """

    job: Ints
    group: Ints
    end: Ints
    cost: Ints
    may_stop: Mask
    first_arc: Indices
    tail: Indices

    @property
    def has_junctions(self) -> bool:
        return bool((self.job == JUNCTION).any())

    def restricted(self, keep: Mask) -> "Network":
        """The network on some of its nodes."""
        anywhere = np.zeros(len(keep), np.int64)
        return self.within(keep, anywhere, anywhere)

    def within(self, keep: Mask, ahead: Ints, room: Ints) -> "Network":
        """The kept nodes, with the arcs (u, v) among them that have ``ahead[u] <= room[v]``."""
        kept = np.flatnonzero(keep)
        first_arc, tail = np.zeros(len(kept) + 1, np.uint32), np.empty_like(self.tail)
        _copy_arcs(self, keep, np.cumsum(keep) - 1, ahead, room, first_arc, tail)
        job, group, end, cost = (column[kept] for column in self[:4])
        return Network(job, group, end, cost, self.may_stop[kept], first_arc, tail[: first_arc[-1]])


@kernel
def _copy_arcs(
    old: Network, keep: Mask, number: Ints, ahead: Ints, room: Ints, first: Indices, tail: Indices
) -> None:
    count = 0
    for v in range(len(keep)):
        if keep[v]:
            for arc in range(old.first_arc[v], old.first_arc[v + 1]):
                u = old.tail[arc]
                tail[count] = number[u]
                count += keep[u] & (ahead[u] <= room[v])
            first[number[v] + 1] = count


def time_indexed(grid: Grid) -> Network:
    """The network with junctions, in time and space O(n T) for each group."""
    parts = [_nodes(grid, group) for group in range(len(grid.groups))]
    job, group, end = (np.concatenate(column) for column in zip(*parts, strict=True))
    is_job, node = job >= 0, np.arange(len(job))
    hubs = node[~is_job]

    # A junction follows all nodes of its time since the junction before it, and that one too.
    # A job follows the last junction before it at its start.
    slot = _slots(grid, group, end)
    previous = np.maximum.accumulate(np.where(is_job, 0, node))[np.maximum(node - 1, 0)]
    low = np.maximum(previous, np.searchsorted(slot, slot))
    start = slot - np.where(is_job, grid.time[group, job * is_job] // grid.step, 0)
    entry = np.minimum(previous, hubs[np.searchsorted(slot[hubs], start, side="right") - 1])
    low, count = np.where(is_job, entry, low), np.where(is_job, 1, node - low)

    first_arc = np.concatenate([[0], np.cumsum(count)])
    tail = np.arange(first_arc[-1]) + np.repeat(low - first_arc[:-1], count)
    cost = grid.jobs.cost(job * is_job, end) * is_job
    arcs = first_arc.astype(np.uint32), tail.astype(np.uint32)
    return Network(job, group, end, cost, end >= grid.least_load, *arcs)


def _nodes(grid: Grid, group: int) -> tuple[Ints, Ints, Ints]:
    """At each time: the jobs that take time, a junction, then each other job and a junction."""
    time, latest = grid.time[group], grid.latest[group]
    by_due = np.argsort(grid.jobs.due, kind="stable").tolist()
    layer = [*(job for job in by_due if time[job]), JUNCTION]
    layer += [node for job in by_due if not time[job] for node in (job, JUNCTION)]
    jobs = np.array(layer)
    ends = np.arange(0, latest.max() + 1, grid.step)[:, None]
    present = (jobs == JUNCTION) | ((time[jobs] <= ends) & (ends <= latest[jobs]))
    instant, place = np.nonzero(present)
    job = jobs[place]
    job[0] = SOURCE
    return job, np.full(len(job), group), instant * grid.step


def _slots(grid: Grid, group: Ints, end: Ints) -> Ints:
    """A number for each pair of a group and a time, rising along the nodes."""
    return group * grid.instants + end // grid.step


class Pairing(NamedTuple):
    """A network's nodes without junctions; those from ``low`` to ``high`` end when one starts."""

    nodes: Network
    low: Ints
    high: Ints

    @classmethod
    def of(cls, grid: Grid, network: Network) -> "Pairing":
        nodes = network.restricted(network.job != JUNCTION)
        is_job, slot = nodes.job >= 0, _slots(grid, nodes.group, nodes.end)
        start = slot - grid.time[nodes.group, nodes.job * is_job] * is_job // grid.step
        high = np.minimum(np.searchsorted(slot, start, side="right"), np.arange(len(slot)))
        return cls(nodes, np.searchsorted(slot, start), high)

    @property
    def pairs(self) -> int:
        """The number of arcs before dominance, which leaves about half."""
        return int((self.high - self.low).sum())

    def arc_time_indexed(self, grid: Grid, halt: Flags) -> Network | None:
        """The network of the undominated pairs; None if the call ends meanwhile."""
        first_arc, tail = np.zeros(len(self.low) + 1, np.uint32), np.empty(self.pairs, np.uint32)
        machine = np.array([group[0] for group in grid.groups])
        if not _join(grid.jobs, machine, self, first_arc, tail, halt):
            return None
        return self.nodes._replace(first_arc=first_arc, tail=tail[: first_arc[-1]])


@kernel
def _join(
    jobs: Jobs, machine: Ints, pairing: Pairing, first_arc: Indices, tail: Indices, halt: Flags
) -> bool:
    nodes, count = pairing.nodes, 0
    for v in range(len(nodes.job)):
        if halted(halt):
            return False
        for u in range(pairing.low[v], pairing.high[v]):
            if nodes.job[u] == SOURCE or may_precede(
                jobs, machine[nodes.group[v]], nodes.job[u], nodes.job[v], nodes.end[v]
            ):
                tail[count] = u
                count += 1
        first_arc[v + 1] = count
    return True
