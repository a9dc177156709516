"""Time windows: heads, tails, and the machines that a cutoff leaves to each job."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from shopbound.heuristics.flow_line.arrays import NEVER
from shopbound.instances.flow_line import FlowLine
from shopbound.runtime.compiled import Ints

Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Windows:
    """What holds, by job and machine and in ticks, in every schedule that ends by ``horizon``.

    A job runs only where ``allowed``. It starts there no earlier than its head, and ends at least
    its tail before the makespan.
    """

    horizon: int
    allowed: Mask
    head: Ints
    tail: Ints


def open_windows(line: FlowLine) -> Windows:
    """The windows that hold without a cutoff."""
    return _windows(line, line.horizon, line.ticks.time >= 0)


def within(line: FlowLine, horizon: int, allowed: Mask) -> Windows | None:
    """Drop each machine on which a job would miss the horizon, until no head or tail changes."""
    windows, visits = _windows(line, horizon, allowed), _visits(line, line.ticks.time >= 0)
    while True:
        allowed = windows.allowed & (windows.head + line.ticks.time + windows.tail <= horizon)
        if (_visits(line, allowed) != visits).any():
            return None
        if (allowed == windows.allowed).all():
            return windows
        windows = _windows(line, horizon, allowed)


def least_setups(line: FlowLine) -> Ints:
    """By job and machine, the least setup after any other job; 0 if there is no other."""
    time, setup = line.ticks.time, line.ticks.setup
    least = np.zeros_like(time)
    for machine in range(line.num_machines if line.setup else 0):
        jobs = np.flatnonzero(time[:, machine] >= 0)
        if len(jobs) > 1:
            table = setup[machine][np.ix_(jobs, jobs)]
            np.fill_diagonal(table, NEVER)
            least[jobs, machine] = table.min(axis=0)
    return least


def least_allowed(values: Ints, allowed: Mask, axis: int) -> Ints:
    """The minima over the allowed entries; `NEVER` where there is none."""
    return values.min(axis=axis, where=allowed, initial=NEVER)


def _visits(line: FlowLine, allowed: Mask) -> Mask:
    return np.logical_or.reduceat(allowed, [group.start for group in line.machines], axis=1)


def _windows(line: FlowLine, horizon: int, allowed: Mask) -> Windows:
    time, lag, release, _, _ = line.ticks
    head, tail = np.zeros_like(time), np.zeros_like(time)
    ready, rest = np.zeros(line.num_jobs, np.int64), np.full(line.num_jobs, -NEVER)
    for group in line.machines:
        head[:, group] = np.maximum(ready[:, None], release[group])
        onward = least_allowed(
            head[:, group] + time[:, group] + lag[:, group], allowed[:, group], 1
        )
        ready = np.where(onward < NEVER, onward, ready)
    for group in reversed(line.machines):
        tail[:, group] = np.maximum(0, lag[:, group] + rest[:, None])
        onward = least_allowed(time[:, group] + tail[:, group], allowed[:, group], 1)
        rest = np.where(onward < NEVER, onward, rest)
    return Windows(horizon, allowed, head, tail)
