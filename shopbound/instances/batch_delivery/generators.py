"""Random batch-delivery instances."""

import random
from fractions import Fraction

from shopbound.errors import InputError, look_up
from shopbound.instances.batch_delivery.instance import BatchDelivery
from shopbound.instances.values import whole

_COST_CLASSES = {"A": (1001, 10000), "B": (1, 1000)}
_MOST_JOBS = 1_000_000
_LARGEST_AGREEABLE = 40


def generate(
    jobs: int = 10,
    customers: int | None = None,
    cost_class: str = "A",
    agreeable: bool | None = None,
    max_release: int = 100,
    seed: int = 0,
) -> BatchDelivery:
    """An instance after Jacob (2014, 3.5.2 and 3.5.6.1).

    Parameters
    ----------
    customers
        By default a quarter of the jobs, from 2 to 10. Each has two jobs if there are enough.
    cost_class
        Delivery costs are 1001 to 10000 in class A, and 1 to 1000 in class B.
    agreeable
        Release the jobs in order of processing time over weight. By default, up to 40 jobs.
    """
    jobs = whole(jobs, "jobs", least=1, most=_MOST_JOBS)
    if customers is None:
        customers = min(jobs, 10, max(2, jobs // 4))
    customers = whole(customers, "customers", least=1, most=jobs)
    costs = look_up("cost_class", str(cost_class).upper(), _COST_CLASSES)
    max_release = whole(max_release, "max_release", least=1)
    if agreeable not in (None, True, False):
        raise InputError(f"agreeable must be True or False, but is {agreeable!r}")

    rng = random.Random(seed)
    processing = [rng.randint(1, 100) for _ in range(jobs)]
    weight = [rng.randint(1, 10) for _ in range(jobs)]
    release = [rng.randint(1, max_release) for _ in range(jobs)]
    if agreeable or (agreeable is None and jobs <= _LARGEST_AGREEABLE):
        ratios = list(map(Fraction, processing, weight))
        date = dict(zip(sorted(ratios), sorted(release), strict=True))
        release = [date[ratio] for ratio in ratios]
    customer = [
        job % customers if job < 2 * customers else rng.randrange(customers) for job in range(jobs)
    ]
    rng.shuffle(customer)
    delivery_cost = [rng.randint(*costs) for _ in range(customers)]
    name = f"batch_delivery-{jobs}x{customers}{str(cost_class).upper()}-{seed}"
    return BatchDelivery(processing, release, weight, customer, delivery_cost, name)


def tiny(seed: int) -> BatchDelivery:
    """An instance to enumerate. Late releases invite interleaving; some have zeros or decimals."""
    rng = random.Random(seed)
    jobs = rng.choice([1, 2, 3, 3, 4, 4, 4, 4])
    customers = rng.choice([1, 2, 3] if jobs < 4 else [2, 2, 3])
    least, latest = rng.choice([0, 1, 1]), rng.choice([0, 6, 15, 15, 25])

    def draw(count: int, low: int, high: int) -> list[Fraction]:
        unit = Fraction(1, rng.choice([1, 1, 1, 1, 1, 2, 5]))
        return [unit * rng.randint(low, high) for _ in range(count)]

    return BatchDelivery(
        draw(jobs, least, 6),
        draw(jobs, 0, latest),
        draw(jobs, least, 5),
        rng.sample(range(customers), jobs, counts=[3 if jobs < 4 else 2] * customers),
        draw(customers, 0, rng.choice([5, 40, 100])),
        f"tiny-{seed}",
    )
