"""A depth-first branch and bound that schedules one stage after the other.

The open machine that is free first takes one more job, or is closed. So every schedule is one leaf.
A node is cut off if a job or a stage can't end by the ceiling, or if the jobs can reach a stage no
earlier than in a case that has already failed.
"""

from typing import NamedTuple

import numpy as np

from shopbound.bounds.flow_line.propagation import Front, Limits, pass_stage
from shopbound.heuristics.flow_line.arrays import NEVER, Line, copy, end_of
from shopbound.runtime.compiled import Ints, inlined, kernel

RUNNING, FOUND, EXHAUSTED = range(3)
MACHINE, JOB = range(2)
_FREE, _LAST, _READY, _PEAK, _IS_FIRST = range(2, 7)
_MEMORY = 256


class Tree(NamedTuple):
    """The state of the search.

    Attributes
    ----------
    stack, depth
        A row per level: its machine, its job (``jobs`` closes the machine), and what undoes that.
    pending, left
        By stage and job, whether the operation is still to be placed; by stage, their number.
    failed, failures
        By stage, the latest vectors of ready times from which no schedule met the ceiling.
    """

    stack: Ints
    depth: Ints
    stage_of: Ints
    free: Ints
    last: Ints
    closed: Ints
    ready: Ints
    earliest: Ints
    pending: Ints
    left: Ints
    failed: Ints
    failures: Ints


def new_tree(line: Line) -> Tree:
    """The root."""

    def zeros(*shape: int) -> Ints:
        return np.zeros(shape, np.int64)

    machines, pending = len(line.release), (line.shortest >= 0).astype(np.int64)
    stack = zeros(pending.sum() + machines + 1, 7)
    stack[0, JOB] = -1
    return Tree(
        stack,
        depth=zeros(1),
        stage_of=np.repeat(np.arange(line.stages), np.diff(line.first)),
        free=line.release.copy(),
        last=zeros(machines) + line.jobs,
        closed=zeros(machines),
        ready=zeros(line.jobs),
        earliest=zeros(line.jobs),
        pending=pending,
        left=pending.sum(axis=1),
        failed=zeros(line.stages, _MEMORY, line.jobs),
        failures=zeros(line.stages),
    )


@kernel
def explore(line: Line, tree: Tree, limits: Limits, ceiling: int, steps: int) -> int:
    """Go on for so many steps, or until a schedule within the ceiling is on the stack.

    The ceiling may fall between calls, and must after a find, but may never rise.
    """
    for _ in range(steps):
        node = tree.stack[tree.depth[0]]
        is_alive = node[_PEAK] <= ceiling
        if node[JOB] >= 0:
            _undo(line, tree, node)
        elif is_alive:
            stage = 0
            while stage < line.stages and tree.left[stage] == 0:
                stage += 1
            if stage == line.stages:
                return FOUND
            is_alive = _may_succeed(line, tree, limits, stage, ceiling)
            if is_alive:
                _choose_machine(line, tree, stage, node)
        if is_alive and _branch(line, tree, node):
            continue
        if is_alive and node[_IS_FIRST]:
            _remember(tree, tree.stage_of[node[MACHINE]])
        if tree.depth[0] == 0:
            return EXHAUSTED
        tree.depth[0] -= 1
    return RUNNING


@inlined
def _is_untouched(line: Line, tree: Tree, stage: int) -> bool:
    touched = False
    for machine in range(line.first[stage], line.first[stage + 1]):
        touched |= tree.closed[machine] == 1 or tree.last[machine] != line.jobs
    return not touched


@inlined
def _choose_machine(line: Line, tree: Tree, stage: int, node: Ints) -> None:
    soonest = NEVER
    for machine in range(line.first[stage], line.first[stage + 1]):
        if not tree.closed[machine] and tree.free[machine] < soonest:
            node[MACHINE], soonest = machine, tree.free[machine]
    node[_FREE], node[_LAST] = soonest, tree.last[node[MACHINE]]
    node[_IS_FIRST] = _is_untouched(line, tree, stage)


@inlined
def _branch(line: Line, tree: Tree, node: Ints) -> bool:
    """Go down to the node's next child, if it has one."""
    machine, job, peak = node[MACHINE], node[JOB] + 1, node[_PEAK]
    stage = tree.stage_of[machine]
    while job < line.jobs and not (tree.pending[stage, job] and line.time[machine, job] >= 0):
        job += 1
    if job > line.jobs:
        return False
    node[JOB] = job
    if job == line.jobs:
        tree.closed[machine] = 1
    else:
        node[_READY] = tree.ready[job]
        end = end_of(line, machine, node[_LAST], node[_FREE], job, node[_READY])
        tree.free[machine], tree.last[machine], peak = end, job, max(peak, end)
        tree.ready[job], tree.pending[stage, job] = end + line.lag[machine, job], 0
        tree.left[stage] -= 1
    tree.depth[0] += 1
    tree.stack[tree.depth[0], JOB], tree.stack[tree.depth[0], _PEAK] = -1, peak
    return True


@inlined
def _undo(line: Line, tree: Tree, node: Ints) -> None:
    machine, job = node[MACHINE], node[JOB]
    tree.free[machine], tree.last[machine], tree.closed[machine] = node[_FREE], node[_LAST], 0
    if job < line.jobs:
        tree.ready[job], tree.pending[tree.stage_of[machine], job] = node[_READY], 1
        tree.left[tree.stage_of[machine]] += 1


@inlined
def _remember(tree: Tree, stage: int) -> None:
    """Note that the stages from this one on fail. Jobs that have left the line play no part."""
    entry = tree.failed[stage, tree.failures[stage] % _MEMORY]
    tree.failures[stage] += 1
    for job in range(len(entry)):
        entry[job] = -NEVER
        for later in range(stage, len(tree.left)):
            if tree.pending[later, job]:
                entry[job] = tree.ready[job]


@inlined
def _has_failed(tree: Tree, stage: int) -> bool:
    for index in range(min(_MEMORY, tree.failures[stage])):
        job = 0
        while job < len(tree.earliest) and tree.failed[stage, index, job] <= tree.earliest[job]:
            job += 1
        if job == len(tree.earliest):
            return True
    return False


@kernel
def _may_succeed(line: Line, tree: Tree, limits: Limits, first_stage: int, ceiling: int) -> bool:
    copy(tree.ready, tree.earliest)
    front = Front(tree.free, tree.last, tree.closed, tree.pending)
    for stage in range(first_stage, line.stages):
        is_near = stage <= first_stage + 1
        if is_near and _is_untouched(line, tree, stage) and _has_failed(tree, stage):
            return False
        if not pass_stage(line, front, limits, stage, tree.earliest, ceiling):
            return False
    return True
