"""The generator's fields for a real shop: a working week, its staff, and ties between steps."""

import random
from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any

from shopbound.instances.flexible_shop.profiles import Profile
from shopbound.instances.flexible_shop.spans import Window, merged

Jobs = Sequence[Sequence[Sequence[tuple[int, int]]]]

MOST_SKILLED = 6
"""The most operators who can run one machine: two in each of three shifts."""

_HOUR, _DAY, _WEEK = 60, 24 * 60, 7 * 24 * 60
_BREAK = 30
_SHORTEST_STRETCH = 4 * _HOUR - _BREAK


def _shift(number: int) -> list[Window]:
    """Eight hours from 6:00, 14:00 or 22:00 on five days, with a break after the first four."""
    starts = [day * _DAY + (6 + 8 * number) * _HOUR for day in range(5)]
    halves = (0, 4 * _HOUR), (4 * _HOUR + _BREAK, 8 * _HOUR)
    return [(start + begin, start + end) for start in starts for begin, end in halves]


def in_shifts(fields: Mapping[str, Any], shifts: int, machines: int) -> dict[str, Any]:
    """One calendar for all machines, and the dates moved to where it has been open for so long."""
    hours = merged(window for number in range(shifts) for window in _shift(number))
    week = Profile.repeating(_WEEK, [(*window, 1) for window in hours])
    moved = {
        name: list(map(week.reach, fields[name])) for name in ("release", "due") if name in fields
    }
    if "downtime" in fields:
        moved["downtime"] = [[tuple(map(week.reach, w)) for w in row] for row in fields["downtime"]]  # type: ignore[misc]
    return {"calendar": [{"period": _WEEK, "open": hours}] * machines, **moved}


def staffed(
    rng: random.Random, jobs: Jobs, machines: int, shifts: int, operators: int, crew: int
) -> dict[str, Any]:
    """The jobs with a choice for each operator who can run the machine, and with a crew's work.

    The operators are dealt out to the shifts in turn. Every fifth machine runs unattended, and two
    of each shift can run any other. The crew is needed by a tenth of the steps, and does a third
    of those with no machine. With shifts, it has half its size outside the first.
    """
    teams = [range(operators)[number :: shifts or 1] for number in range(shifts or 1)]
    skilled = [
        [r for team in teams for r in sorted({team[k % len(team)], rng.choice(team)})]
        if operators and k % 5 < 4
        else []
        for k in range(machines)
    ]

    def choices(given: Sequence[tuple[int, int]]) -> list[tuple[Any, ...]]:
        extra = [(operators, rng.randint(1, -(-crew // 2)))] if crew and rng.random() < 0.1 else []
        if extra and rng.random() < 1 / 3:
            return [(None, given[0][1], extra)]
        return [
            (k, duration, [*needs, *extra])
            for k, duration in given
            for needs in [[(operator, 1)] for operator in skilled[k]] or [[]]
        ]

    if not operators and not crew:
        return {"jobs": jobs}
    resources: list[Any] = [1] * operators + [crew] * bool(crew)
    if shifts:
        levels = [[(*w, 1) for w in _shift(r % shifts)] for r in range(operators)]
        for number in range(shifts if crew else 0):
            levels += [] if number else [[]]
            levels[-1] += [(*w, -(-crew // 2) if number else crew) for w in _shift(number)]
        resources = [{"period": _WEEK, "levels": each} for each in levels]
    return {
        "jobs": [list(map(choices, route)) for route in jobs],
        "resources": resources,
        "resource_names": [f"operator {r}" for r in range(operators)] + ["crew"] * bool(crew),
    }


def routing(
    rng: random.Random,
    jobs: Jobs,
    lag: Sequence[Sequence[int]] | None,
    max_lags: bool,
    blocking: bool,
    orders: bool,
) -> dict[str, Any]:
    """Of every four jobs, one may have a longest wait, one may block, and one may be no chain."""
    fields: dict[str, dict[int, Any]] = {"max_lag": {}, "blocking": {}, "order": {}, "overlap": {}}
    for job, route in enumerate(jobs):
        steps, slack = range(len(route)), rng.choice([0, 15, 60])
        pairs = [(a, b) for a, b in combinations(steps, 2) if b - a <= 2 and rng.random() < 0.4]
        tied, may_overlap = rng.choice(steps[:-1] or [0]), rng.random() < 0.5
        if max_lags and job % 4 == 0 and len(route) > 1:
            least = lag[job][tied] if lag else 0
            span = least + sum(max(time for _, time in each) for each in route[tied : tied + 2])
            wait = least + (slack if span <= _SHORTEST_STRETCH else 2 * _BREAK)
            fields["max_lag"][job] = [wait if step == tied else None for step in steps]
        if blocking and job % 4 == 1:
            fields["blocking"][job] = True
        if orders and job % 4 == 2:
            fields["order"][job], fields["overlap"][job] = pairs, may_overlap
    return {field: values for field, values in fields.items() if values}
