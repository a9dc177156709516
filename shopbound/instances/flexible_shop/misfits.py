"""Operations that the opening hours leave no room, even with no rivals, in words."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import product
from typing import TYPE_CHECKING

from shopbound.instances.flexible_shop.profiles import Profile
from shopbound.instances.flexible_shop.wording import Words

if TYPE_CHECKING:
    from shopbound.instances.flexible_shop.instance import FlexibleShop
    from shopbound.instances.flexible_shop.solution import FlexibleSchedule
    from shopbound.instances.flexible_shop.ticks import Mode, Ticks

_MOST_REASONS = 3
_MANY_STRETCHES = 5


def misfits(shop: FlexibleShop) -> Iterator[str]:
    """Each of these alone leaves the shop without a schedule."""
    ticks, words = shop.ticks, Words(shop)

    def fit(a: int, mode: Mode) -> int | None:
        return ticks.fit(a, mode, max(ticks.earliest[a], ticks.fixed.get(a, 0)))

    modes = [
        [each[i] for i in allowed] for each, allowed in zip(ticks.modes, ticks.allowed, strict=True)
    ]
    is_lost = [all(fit(a, mode) is None for mode in each) for a, each in enumerate(modes)]
    for a, each in enumerate(modes):
        if is_lost[a]:
            reasons = [*dict.fromkeys(_reason(shop, a, mode) for mode in each)][:_MOST_REASONS]
            yield f"{words.operation(a)} fits nowhere: {'; '.join(reasons)}"
        elif a in ticks.fixed and all(fit(a, mode) != ticks.fixed[a] for mode in each):
            yield f"{words.fixed(a)}, but {_obstacle(shop, a, each[0])}"
        elif (wait := ticks.max_lag[a]) is not None and not is_lost[a + 1]:
            limit = f"{words.operation(a)} has a max_lag of {words.length(wait)}"
            if wait < ticks.lag[a]:
                yield f"{limit}, below its lag of {words.length(ticks.lag[a])}"
            elif not any(_follows(ticks, a, *pair, wait) for pair in product(each, modes[a + 1])):
                yield f"{limit}, but the next operation can never start so soon after it"
        if ticks.blocks[a] and all(_setup(ticks, a, *pair) for pair in product(each, modes[a + 1])):
            yield (
                f"{words.operation(a)} is blocking, but the next operation needs a setup on the "
                "same machine, which can't begin while that is blocked"
            )


def after_all_downtime(schedule: FlexibleSchedule) -> Iterator[str]:
    """A remark if closed hours seem to be listed as downtime, and work goes on where they end."""
    shop, ticks, words = schedule.instance, schedule.instance.ticks, Words(schedule.instance)
    last = {
        k: windows[-1][1]
        for k, windows in enumerate(ticks.downtime)
        if len(windows) >= _MANY_STRETCHES and ticks.shifts[k].is_constant
    }
    beyond = [
        (a, k)
        for job, route in enumerate(shop.routes if last else ())
        for step, (a, k) in enumerate(zip(route, schedule.machines[job], strict=True))
        if k in last and schedule.choice(job, step)[1]
        if schedule.end(job, step) * ticks.time_scale > last[k]
    ]
    if beyond:
        (a, k), others = beyond[0], len(beyond) - 1
        yield (
            f"{words.operation(a)} runs after the last of the {len(ticks.downtime[k])} stretches "
            f"of downtime of {words.machine(k)}, which ends at {words.time(last[k])}"
            + f", and so it is with {others} more"
            * bool(others)
            + "; from then on the machine counts as always open. For hours that repeat, use "
            "'calendar', and 'pause' for work that may stop and go on"
        )


def _reason(shop: FlexibleShop, a: int, mode: Mode) -> str:
    """Why a choice has no start at all."""
    ticks, words, hours = shop.ticks, Words(shop), shop.ticks.hours(mode)
    for resource, amount in mode.needs:
        if (most := max(ticks.capacity[resource].levels)) < amount:
            needed, there = (words.amount(resource, each) for each in (amount, most))
            return f"it needs {needed} of {words.resource(resource)}, which has at most {there}"
    takes = f"it takes {words.length(mode.duration)}"
    if mode.machine is not None:
        machine = words.machine(mode.machine)
        if not hours.per_period:
            return f"the calendar of {machine} is never open"
        if ticks.fit(a, mode._replace(needs=()), hours.repeats_from) is None:
            longest = words.length(_longest(hours))
            return (
                f"{takes} on {machine}, whose longest open stretch is {longest}, "
                "so let it pause, with the field 'pause' (on the command line, --read pause=true)"
            )
        takes += f" on {machine}"
    needed = " and ".join(words.resource(resource) for resource, _ in mode.needs)
    throughout = "throughout" if mode.machine is None else "throughout its open time"
    return f"{takes}, and there is never enough of {needed} {throughout}"


def _longest(hours: Profile) -> int:
    """The longest open stretch of a calendar that repeats."""
    since = hours.repeats_from
    stretches = [each for each in hours.stretches(since, since + 2 * hours.period) if each[2]]
    return max(end - begin for begin, end, _ in stretches)


def _obstacle(shop: FlexibleShop, a: int, mode: Mode) -> str:
    """What keeps a fixed operation from its start."""
    ticks, words, start = shop.ticks, Words(shop), shop.ticks.fixed[a]
    if start < ticks.earliest[a]:
        return f"its job is released at {words.time(ticks.earliest[a])}"
    if mode.machine is not None and ticks.fit(a, mode._replace(needs=()), start) != start:
        if not ticks.hours(mode).level(start):
            return f"{words.machine(mode.machine)} is closed or down then"
        return f"{words.machine(mode.machine)} stops before its end, and it may not pause"
    lacking = (
        r for r, n in mode.needs if ticks.fit(a, mode._replace(needs=((r, n),)), start) != start
    )
    return f"there is too little of {' and '.join(map(words.resource, lacking))} then"


def _setup(ticks: Ticks, a: int, first: Mode, second: Mode) -> int:
    """The least setup between an operation and its job's next, if nothing can come between."""
    k = first.machine
    if k is None or k != second.machine or not (first.duration and second.duration):
        return 0
    return ticks.setup[k][ticks.family[a]][ticks.family[a + 1]]


def _follows(ticks: Ticks, a: int, first: Mode, second: Mode, wait: int) -> bool:
    """Whether the next operation can ever start in time, as far as hours and capacities go."""
    profiles = [ticks.hours(first), ticks.hours(second)]
    profiles += [ticks.capacity[resource] for resource, _ in (*first.needs, *second.needs)]
    time = max(ticks.earliest[a], ticks.fixed.get(a, 0))
    last = max(time, ticks.fixed.get(a + 1, 0), *(each.repeats_from for each in profiles))
    last = ticks.fixed.get(a, last + math.lcm(*(each.period for each in profiles)))
    while (start := ticks.fit(a, first, time)) is not None and start <= last:
        end = ticks.end(a, first, start)
        later = ticks.fit(a + 1, second, max(end + ticks.lag[a], ticks.fixed.get(a + 1, 0)))
        if later is None or later <= end + wait:
            return later is not None
        time = max(start + 1, ticks.start_to_end_at(a, first, later - wait))
    return False
