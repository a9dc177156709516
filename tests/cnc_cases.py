"""Small CNC instances that each turn on one rule, with their optima."""

from fractions import Fraction

from shopbound.instances.cnc_overtime import CncOvertime
from shopbound.instances.cnc_overtime.generators import generate

# The five-job example, whose optimum comes from enumeration.
EXAMPLE = {
    "tools": [[0, 1], [1, 2, 3], [0, 4], [2, 5], [3, 4, 5]],
    "capacity": 3,
    "processing": [100, 90, 70, 110, 60],
    "due_day": [1, 1, 1, 2, 2],
    "penalty": [40, 300, 15, 120, 10],
    "switch_time": 3,
    "regular_time": [180, 180],
    "overtime_limit": [[30, 30], [30, 30]],
    "overtime_cost": [55, 70],
}


def example(**changes):
    return CncOvertime(**{**EXAMPLE, **changes})


def without_overtime(tools, capacity, processing, due_day, regular_time):
    """Each load takes a minute, and each day late costs 10."""
    limits, penalty = [[0, 0]] * len(regular_time), [10] * len(tools)
    return CncOvertime(
        tools, capacity, processing, due_day, penalty, 1, regular_time, limits, [55, 70]
    )


CASES = {
    "example": (example(), Fraction(301, 6)),
    "idle day": (without_overtime([[0], [1]], 1, [4, 4], [1, 2], [5, 0, 5]), 10),
    "left out": (without_overtime([[0], [1]], 1, [4, 9], [1, 1], [5, 5]), 20),
    "due after the horizon": (without_overtime([[0], [1]], 1, [4, 4], [1, 7], [5]), 0),
    "loads on earlier days": (without_overtime([[0, 1]], 2, [5], [3], [1, 1, 5]), 0),
    "no room to load ahead": (without_overtime([[0], [1]], 1, [5, 5], [2, 2], [4, 10]), 10),
    # Day 2 has no time to load, so tool 0 leaves and comes back, though KTNS would keep it.
    "a reload pays": (
        without_overtime([[0, 3], [1], [2], [0]], 2, [1, 2, 2, 9], [1, 2, 2, 3], [5, 4, 10]),
        0,
    ),
    "no tools": (without_overtime([[], []], 1, [3, 3], [1, 1], [3, 3]), 10),
}


def crowded(seed):
    """Six jobs whose loads are slow enough to decide the plan."""
    sizes = {"tools": 7, "capacity": 4, "min_tools": 1, "max_tools": 3}
    return generate(jobs=6, days=2 + seed % 2, switch_time=20, load=0.8, seed=seed, **sizes)
