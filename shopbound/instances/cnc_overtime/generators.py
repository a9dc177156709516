"""Random instances."""

import random
from fractions import Fraction

from shopbound.errors import InputError
from shopbound.instances.cnc_overtime.instance import CncOvertime
from shopbound.instances.tool_switching.generators import random_tools
from shopbound.instances.values import MAX_ITEMS, exact, whole

_JOBS_A_DAY = 8
_MINUTES = 27, 111
_PENALTIES = 10, 300
_OVERTIME_COST = 55, 70


def generate(
    jobs: int | None = None,
    days: int | None = None,
    tools: int = 35,
    capacity: int = 10,
    min_tools: int = 2,
    max_tools: int | None = None,
    switch_time: float = 3,
    load: float = 1.15,
    seed: int = 0,
) -> CncOvertime:
    """An instance after section 5.1 of Lima (2023); by default 16 jobs, and 8 jobs a day.

    The paper gives no day lengths, tools per job or due days. Here the processing times add up to
    ``load`` times the regular time, each tier adds an eighth of a day, and due days are uniform.
    """
    if jobs is None:
        jobs = _JOBS_A_DAY * whole(2 if days is None else days, "days", least=1)
    jobs = whole(jobs, "jobs", least=1)
    days = max(2, round(jobs / _JOBS_A_DAY)) if days is None else days
    days = whole(days, "days", least=1, most=max(1, MAX_ITEMS // jobs))
    if not (pressure := exact(load, "load")):
        raise InputError("load must be above 0")
    rng = random.Random(seed)
    needs = random_tools(rng, jobs, tools, capacity, min_tools, max_tools)
    processing = [rng.randint(*_MINUTES) for _ in range(jobs)]
    regular = round(Fraction(sum(processing), days) / pressure)
    return CncOvertime(
        needs,
        capacity,
        processing,
        due_day=[rng.randint(1, days) for _ in range(jobs)],
        penalty=[rng.randint(*_PENALTIES) for _ in range(jobs)],
        switch_time=switch_time,
        regular_time=[regular] * days,
        overtime_limit=[[regular // 8] * 2] * days,
        overtime_cost=_OVERTIME_COST,
        name=f"cnc_overtime-{jobs}x{days}-{seed}",
    )


def tiny(seed: int) -> CncOvertime:
    """An instance to enumerate, with slow loads, closed or short days, zeros and decimals."""
    rng = random.Random(seed)
    jobs, days = rng.choice([1, 3, 3, 4, 4, 4]), rng.choice([1, 2, 2, 3, 3])
    capacity = rng.choice([1, 2, 2, 3])
    unit = Fraction(rng.choice([2, 2, 2, 1]), 2)
    first_price = rng.choice([0, 30, 55, 120])
    return CncOvertime(
        random_tools(rng, jobs, 4, capacity, rng.choice([0, 1, 1]), capacity),
        capacity,
        processing=[unit * rng.choice([0, 2, 3, 5, 6, 8]) for _ in range(jobs)],
        due_day=[rng.choice([*range(1, days + 1), days, rng.randint(1, 5)]) for _ in range(jobs)],
        penalty=[rng.choice([0, 2, 7.5, 10, 20, 20, 40]) for _ in range(jobs)],
        switch_time=unit * rng.choice([0, 1, 2, 2, 3]),
        regular_time=[unit * rng.choice([0, 3, 5, 8, 11]) for _ in range(days)],
        overtime_limit=[[rng.choice([0, 2, 4]) for _ in range(2)] for _ in range(days)],
        overtime_cost=[first_price, first_price + rng.choice([0, 15, 90])],
        name=f"tiny-{seed}",
    )
