"""Random job shops."""

import math
import random
from collections import Counter
from fractions import Fraction

from shopbound.errors import InputError
from shopbound.instances.job_shop.instance import JobShop
from shopbound.instances.values import MAX_ITEMS, whole

_MODULUS = 2**31 - 1
_TINY_ORDERS = 3000


class _TaillardStream:
    """The portable generator of Taillard (1993)."""

    def __init__(self, seed: int) -> None:
        self._state = seed

    def draw(self, low: int, high: int) -> int:
        self._state = self._state * 16807 % _MODULUS
        return low + self._state * (high - low + 1) // _MODULUS


def taillard(
    jobs: int,
    machines: int,
    time_seed: int,
    machine_seed: int,
    name: str | None = None,
    durations: tuple[int, int] = (1, 99),
) -> JobShop:
    """The instance that Taillard (1993) generates from two seeds."""
    times, swaps = _TaillardStream(time_seed), _TaillardStream(machine_seed)
    routes = []
    for _ in range(jobs):
        route = list(range(machines))
        for step in range(machines):
            other = swaps.draw(step, machines - 1)
            route[step], route[other] = route[other], route[step]
        routes.append([(machine, times.draw(*durations)) for machine in route])
    return JobShop(routes, name)


def generate(
    jobs: int = 10, machines: int = 10, min_duration: int = 1, max_duration: int = 99, seed: int = 0
) -> JobShop:
    """A job shop in Taillard's manner: uniform durations, each route a random permutation."""
    jobs, machines = whole(jobs, "jobs", least=1), whole(machines, "machines", least=1)
    if jobs * machines > MAX_ITEMS:
        raise InputError(f"jobs times machines must be at most {MAX_ITEMS}")
    shortest = whole(min_duration, "min_duration")
    durations = shortest, whole(max_duration, "max_duration", least=shortest)
    rng = random.Random(seed)
    time_seed, machine_seed = (1 + int(rng.random() * (_MODULUS - 1)) for _ in range(2))
    name = f"job_shop-{jobs}x{machines}-{seed}"
    return taillard(jobs, machines, time_seed, machine_seed, name, durations)


def tiny(seed: int) -> JobShop:
    """A shop to enumerate. Most skip and revisit machines; some have zeros or decimals."""
    rng = random.Random(seed)
    while True:
        machines = rng.choice([1, 2, 3, 3, 3, 4])
        regular = rng.random() < 0.3
        unit = Fraction(rng.choice([4, 4, 4, 4, 12, 1]), 4)
        times = [unit * time for time in range(1 if regular else 0, 10)]
        routes = [
            rng.sample(range(machines), machines)
            if regular
            else rng.choices(range(machines), k=rng.randint(1, 4))
            for _ in range(rng.choice([1, 2, 3, 3, 3, 3, 4, 4, 4]))
        ]
        visits = Counter(machine for route in routes for machine in route)
        if math.prod(map(math.factorial, visits.values())) <= _TINY_ORDERS:
            jobs = [[(machine, rng.choice(times)) for machine in route] for route in routes]
            return JobShop(jobs, f"tiny-{seed}")
