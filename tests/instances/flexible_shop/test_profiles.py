"""Profiles, and the checker's own opening hours, against a list of the level at every tick."""

import random
from itertools import accumulate, groupby, pairwise

import pytest

from shopbound.instances.flexible_shop.extensions import Shifts
from shopbound.instances.flexible_shop.hours import Hours
from shopbound.instances.flexible_shop.profiles import Profile
from shopbound.instances.flexible_shop.spans import merged

LONG = 200


def drawn(seed, levels):
    rng = random.Random(seed)
    period = rng.randint(1, 9)
    cuts = sorted(rng.choices(range(period + 1), k=rng.randint(0, 4)))
    stretches = [(a, b, rng.choice(levels)) for a, b in pairwise([0, *cuts, period])]
    starts = rng.choices(range(20), k=rng.randint(0, 3))
    down = [(start, start + rng.randint(0, 6)) for start in starts]
    listed = [
        sum(level for a, b, level in stretches if a <= t % period < b)
        * all(not a <= t < b for a, b in down)
        for t in range(LONG)
    ]
    return period, stretches, down, listed


@pytest.mark.parametrize("levels", [(0, 1, 1), (0, 1, 2, 3)])
def test_a_profile_answers_as_the_list_does(levels):
    for seed in range(100):
        period, stretches, down, listed = drawn(seed, levels)
        profile = Profile.repeating(period, stretches).without(merged(down))
        totals = list(accumulate(listed, initial=0))
        assert profile.repeats_from in profile.times
        assert profile.is_constant <= (len(set(listed)) == 1)
        assert [profile.level(t) for t in range(LONG)] == listed
        assert [profile.total(t) for t in range(LONG + 1)] == totals
        for amount in range(12):
            assert profile.reach(amount) == next(
                (t for t, s in enumerate(totals) if s >= amount), None
            )
        for t in range(seed % 3, 40, 3):
            runs = [(level, len([*run])) for level, run in groupby(listed[t : t + 25])]
            assert [(level, b - a) for a, b, level in profile.stretches(t, t + 25)] == runs
            for length, level in (1, 1), (3, 1), (2, 2), (12, 1):
                fits = (s for s in range(t, 60) if min(listed[s : s + length]) >= level)
                assert profile.first_fit(t, length, level) == next(fits, None)


def test_the_checkers_hours_answer_as_the_list_does():
    for seed in range(100):
        period, stretches, down, listed = drawn(seed, (0, 1, 1))
        hours = Hours(Shifts(period, [(a, b) for a, b, level in stretches if level]), down)
        totals = list(accumulate(listed, initial=0))
        for t in range(40):
            assert (hours.is_open(t), hours.worked(t)) == (listed[t], totals[t])
            found = [tick for a, b in hours.stretches(t, t + 15) for tick in range(a, b)]
            assert found == [tick for tick in range(t, t + 15) if listed[tick]]
            for work in (1, 2, 7) if listed[t] else ():
                assert hours.end(t, work) == totals.index(totals[t] + work)
