"""The Lagrangian path, if some processed jobs wait for their customer's next batch.

That batch then carries more weight. The cheapest path is concave in this weight, so a few weights
are tabulated, and the chords between them are bounds.
"""

from typing import NamedTuple

import numpy as np

from shopbound.bounds.batch_delivery.lagrangian import BatchPaths, Tables, knapsack
from shopbound.heuristics.batch_delivery.arrays import Jobs
from shopbound.runtime.compiled import Floats, inlined, kernel

_WEIGHTS = 10
_MOST_WORK = 2e9


class Waiting(NamedTuple):
    """``rest[customer, k, t]`` is like `Tables.rest`, with the further ``weights[k]``.

    There are no weights if the tables would not help, or take too long.
    """

    weights: Floats
    rest: Floats


def waiting_paths(paths: BatchPaths) -> Waiting:
    """The tables under the best prices."""
    jobs, tables = paths.jobs, paths.tables
    customers, length, slopes = len(jobs.fee), len(tables.rest), tables.slope[tables.slope > 0]
    count = min(_WEIGHTS, int(_MOST_WORK / (customers * length**2)))
    if count < 3 or not (tables.steps.all() and len(slopes) and np.ptp(jobs.ready)):
        return Waiting(np.zeros(0), np.zeros((0, 0, 0)))
    weights = np.append(0, np.geomspace(slopes.min(), slopes.sum() + 1, count - 1))
    waiting = Waiting(weights, np.full((customers, count, length), np.inf))
    _fill(jobs, tables, paths.price, waiting, np.zeros(tables.pack.shape[1]))
    return waiting


@kernel
def _fill(jobs: Jobs, tables: Tables, price: Floats, waiting: Waiting, batch: Floats) -> None:
    for end in range(len(tables.rest) - 1, 0, -1):
        for customer in range(len(jobs.fee) if tables.rest[end] < np.inf else 0):
            longest = knapsack(jobs, tables, price, customer, end)
            for place in range(longest):
                batch[place] = tables.pack[
                    jobs.first[customer + 1] - jobs.first[customer], longest - place
                ]
            for awaited in range(len(jobs.fee)):
                for k, weight in enumerate(waiting.weights):
                    row = waiting.rest[awaited, k]
                    onward = tables.rest[end] + weight * end if customer == awaited else row[end]
                    before = row[end - longest : end]
                    for place in range(longest):
                        before[place] = min(before[place], batch[place] + onward)


@inlined
def rest_with(waiting: Waiting, customer: int, weight: float, start: int) -> float:
    """A bound on the cheapest path from a step, if a customer's first batch has more weight."""
    k = 1
    while waiting.weights[k] < weight and k + 1 < len(waiting.weights):
        k += 1
    low, high = waiting.rest[customer, k - 1, start], waiting.rest[customer, k, start]
    part = (weight - waiting.weights[k - 1]) / (waiting.weights[k] - waiting.weights[k - 1])
    return low + min(1.0, part) * (high - low)
