"""The job, stage and machine bounds, each about as fast as reading the data."""

from typing import Any

import numpy as np

from shopbound.bounds.flow_line.windows import Mask, least_allowed, least_setups, open_windows
from shopbound.instances.flow_line import FlowLine
from shopbound.runtime.compiled import Ints


def job_bound(line: FlowLine) -> int:
    """The longest path through an operation, on the machine that makes it shortest."""
    windows = open_windows(line)
    path, allowed = windows.head + line.ticks.time + windows.tail, windows.allowed
    return max(
        int(least_allowed(path[:, group], allowed[:, group], 1)[visitors].max(initial=0))
        for group in line.machines
        for visitors in [allowed[:, group].any(axis=1)]
    )


def stage_bound(line: FlowLine) -> int:
    """The machines in use share a stage's work, and each has a first and a last job."""
    allowed, *parts = _parts(line)
    return max(
        _shared(allowed[:, group], *(part[:, group] for part in parts)) for group in line.machines
    )


def machine_bound(line: FlowLine) -> int:
    """The same for one machine and the jobs that have no other in its stage."""
    allowed, *parts = _parts(line)
    return max(
        _shared(allowed[:, [m]] & bound_to_one, *(part[:, [m]] for part in parts))
        for group in line.machines
        for bound_to_one in [allowed[:, group].sum(axis=1, keepdims=True) == 1]
        for m in group
    )


def _parts(line: FlowLine) -> tuple[Mask, Ints, Ints, Ints]:
    """A job's work includes its least setup, which its opening gives back if it comes first."""
    windows, setup = open_windows(line), least_setups(line)
    return windows.allowed, windows.head - setup, line.ticks.time + setup, windows.tail


def _shared(allowed: Mask, opening: Ints, work: Ints, tail: Ints) -> int:
    """On k machines, k makespans cover the work, k openings and k tails; take the best k."""
    jobs, machines = allowed.any(axis=1), allowed.any(axis=0)
    most = int(min(jobs.sum(), machines.sum()))

    def least_sums(values: Ints, axis: int, members: Any) -> Ints:
        return np.sort(least_allowed(values, allowed, axis)[members])[:most].cumsum()

    def ends(values: Ints) -> Ints:
        """The k ends belong to k different jobs, and to k different machines."""
        return np.maximum(least_sums(values, 1, jobs), least_sums(values, 0, machines))

    totals = least_allowed(work, allowed, 1)[jobs].sum() + ends(opening) + ends(tail)
    return min((-(-int(total) // used) for used, total in enumerate(totals, 1)), default=0)
