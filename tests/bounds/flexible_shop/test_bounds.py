"""The flexible shop's bounds and presolve, each alone, against enumeration."""

import random
from itertools import accumulate

import pytest

import shopbound as sb
from shopbound.bounds.base import QuickBound
from shopbound.bounds.flexible_shop import BOUNDS, presolve, time_prices
from shopbound.bounds.flexible_shop.machines import machine_bound
from shopbound.bounds.flexible_shop.simple import job_bound
from shopbound.instances.flexible_shop.pools import Pool
from shopbound.instances.flexible_shop.spans import first_fit, last_fit, merged
from shopbound.runtime.control import Control
from tests.flexible_cases import case, magnified
from tests.support import tiny_instances

SEEDS = range(400)
QUICK = [bound for bound in BOUNDS if isinstance(bound, QuickBound)]
every_bound = pytest.mark.parametrize("bound", QUICK, ids=lambda bound: bound.name)


@every_bound
def test_it_never_exceeds_the_optimum(bound):
    for shop, _, cost in map(case, SEEDS):
        assert cost is None or bound.compute(shop) <= cost, shop.to_dict()


def test_large_numbers_leave_the_bounds_exact():
    for seed in SEEDS[:80]:
        shop, optimum = magnified(seed, 10**11)
        best = max(bound.compute(shop) for bound in QUICK)
        assert optimum is None or best <= optimum * shop.scale, shop.to_dict()


def test_pools_see_what_jobs_alone_do_not_under_every_objective():
    shops = [shop for shop, _, cost in map(case, SEEDS) if cost]
    assert len({shop.objective for shop in shops if machine_bound(shop) > job_bound(shop)}) == 4


@pytest.mark.parametrize(
    ("fields", "bound"),
    [
        ({}, 12),
        ({"downtime": [[(0, 4)], []]}, 14),
        ({"family": [[job] for job in range(6)], "setup": [[[3] * 6] * 6] * 2}, 18),
        ({"due": [5] * 6, "objective": "max_tardiness"}, 7),
        ({"objective": "weighted_completion"}, 48),
        ({"due": [4] * 6, "objective": "weighted_tardiness"}, 24),
    ],
)
def test_six_equal_jobs_on_two_machines(fields, bound):
    shop = sb.FlexibleShop([[{0: 4, 1: 4}]] * 6, **fields)
    assert sb.bound(shop, "machine").bound == bound


def test_a_job_shop_keeps_its_preemptive_bound():
    for seed in range(5):
        shop = sb.generate("job_shop", jobs=8, machines=5, seed=seed)
        flexible = sb.FlexibleShop.from_job_shop(shop)
        assert machine_bound(flexible) == sb.bound(shop, "preemptive").bound


def test_presolve_keeps_every_schedule_within_the_cutoff():
    dropped = refuted = 0
    for seed in SEEDS:
        shop, schedules, least = case(seed)
        if least is None:
            continue
        cutoff = least + (0, 0, 1, 6, 1000)[seed % 5]
        windows = presolve(shop, cutoff, Control(), 10)
        for schedule in (schedule for cost, schedule in schedules if cost <= cutoff):
            for on, k, start in zip(windows.on, *schedule.left_shifted_ticks(), strict=True):
                assert on[k][0] <= start <= on[k][1], shop.to_dict()
        dropped += sum(map(len, windows.on)) < sum(map(len, shop.ticks.choices))
        refuted += presolve(shop, least - 1, Control(), 10) is None
    assert min(dropped, refuted) > len(SEEDS) / 10


def test_presolve_without_a_cutoff_refutes_only_what_has_no_schedule():
    for shop, _, cost in map(case, SEEDS):
        assert presolve(shop, None, Control(), 10) is not None or cost is None


def random_windows(rng):
    return merged((start, start + rng.randint(0, 4)) for start in rng.sample(range(25), 5))


def test_fitting_around_downtime_agrees_with_a_scan():
    for rng in map(random.Random, range(300)):
        windows, time, length = random_windows(rng), rng.randrange(30), rng.randint(1, 5)
        clear = [t for t in range(-9, 40) if all(t + length <= a or b <= t for a, b in windows)]
        assert first_fit(windows, time, length) == min(t for t in clear if t >= time)
        assert last_fit(windows, time, length) == max(t for t in clear if t <= time)


def test_a_pool_counts_its_free_ticks_one_by_one():
    for rng in map(random.Random, range(30)):
        downtime = [random_windows(rng) for _ in range(3)]
        pool = Pool(sb.FlexibleShop([[{0: 1}]], downtime=downtime).ticks, range(3), [])
        free = [t for t in range(35) for each in downtime if not any(a <= t < b for a, b in each)]
        levels = [pool.level(0) + 1 + done for done in range(len(free))]
        moments = [pool.moment(level) - pool.moment(pool.level(0)) for level in levels]
        assert [pool.time(level) for level in levels] == [t + 1 for t in free]
        assert moments == list(accumulate(2 * t + 1 for t in free))
        assert pool.level(20) - pool.level(0) == sum(t < 20 for t in free)


@pytest.mark.parametrize("cells", [4000, 5])
def test_prices_on_any_grid_stay_below_the_optimum_and_beat_the_jobs_alone(monkeypatch, cells):
    monkeypatch.setattr(time_prices, "MOST_CELLS", cells)
    monkeypatch.setattr(time_prices, "LEAST_CELLS", 1)
    gains = 0
    for shop, optimum in tiny_instances("flexible_shop", 150):
        bound = sb.bound(shop, "prices", time_limit=0.05).bound
        assert bound <= optimum, shop.to_dict()
        gains += bound > sb.bound(shop, "job").bound
    assert gains > (10 if cells > 5 else 0)
