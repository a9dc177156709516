"""An instance as arrays for compiled code."""

from typing import NamedTuple

import numpy as np

from shopbound.instances.batch_delivery import BatchDelivery
from shopbound.runtime.compiled import Ints


class Jobs(NamedTuple):
    """Customer c has the jobs ``member[first[c] : first[c + 1]]``, the shortest first."""

    duration: Ints
    ready: Ints
    rate: Ints
    customer: Ints
    fee: Ints
    first: Ints
    member: Ints


def job_arrays(data: BatchDelivery) -> Jobs:
    duration, ready, rate, customer, fee = (
        np.array(values, np.int64)
        for values in (data.duration, data.ready, data.rate, data.customer, data.fee)
    )
    first = np.cumsum([0, *map(len, data.members)], dtype=np.int64)
    member = np.lexsort((-rate, duration, customer)).astype(np.int64)
    return Jobs(duration, ready, rate, customer, fee, first, member)
