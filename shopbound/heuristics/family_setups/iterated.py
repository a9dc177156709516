"""NEH and three iterated local searches (Jacob 2014, Algorithms 2 to 4 and Table 2.6)."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from shopbound.heuristics.base import Run
from shopbound.heuristics.family_setups.arrays import NO_LIMIT, Jobs, job_arrays, tardiness
from shopbound.heuristics.family_setups.moves import descend, equal, perturb, reinsert, relink
from shopbound.instances.family_setups import FamilySetups, SetupSequence
from shopbound.instances.values import MAX_ITEMS, flag, proportion, whole
from shopbound.runtime.compiled import Flags, Ints, copy, halted, kernel
from shopbound.runtime.scheduler import Steps
from shopbound.runtime.streams import Stream, below, uniform

_MOST_ELITE = 1000
_QUICK_INSERTIONS = 100  # Together, so many take less than a time slice.


class Settings(NamedTuple):
    """The level of perturbation rises from ``least`` to ``most``, every ``patience`` failures."""

    least: int
    most: int
    patience: int
    beta: float
    gamma: float
    first_improvement: bool


class Search(NamedTuple):
    """The sequences of a search. An empty place in the elite set costs `NO_LIMIT`."""

    current: Ints
    trial: Ints
    best: Ints
    near: Ints
    far: Ints
    elite: Ints
    elite_cost: Ints
    failures: Ints


def neh(data: FamilySetups, run: Run[SetupSequence]) -> list[Steps]:
    """Insert the jobs by due date, each at its best place (Nawaz, Enscore and Ham 1983)."""
    jobs = job_arrays(data)
    order = _by_due_date(jobs)
    return [_construct(jobs, order, _reporter(data, run, jobs, order, 0), run.halt)]


def ils_basic(
    data: FamilySetups,
    run: Run[SetupSequence],
    d: int | None = None,
    beta: float = 0.3,
    gamma: float = 1.0,
    first_improvement: bool = True,
) -> list[Steps]:
    """Algorithm 2. An iteration is a perturbation of level ``d`` and a descent."""
    level = _level(data, d, "d")
    return _search(data, run, _settings(level, level, 1, beta, gamma, first_improvement), 0)


def ils_dp(
    data: FamilySetups,
    run: Run[SetupSequence],
    d_max: int | None = None,
    patience: int = 1,
    beta: float = 0.6,
    gamma: float = 0.6,
    first_improvement: bool = True,
) -> list[Steps]:
    """Algorithm 3: the level rises after ``patience`` iterations without a new best sequence."""
    most = _level(data, d_max, "d_max")
    return _search(data, run, _settings(1, most, patience, beta, gamma, first_improvement), 0)


def ils_dp_pr(
    data: FamilySetups,
    run: Run[SetupSequence],
    d_max: int | None = None,
    patience: int = 1,
    beta: float = 0.0,
    gamma: float = 0.6,
    first_improvement: bool = True,
    elite: int = 5,
) -> list[Steps]:
    """Algorithm 4: each local optimum is also relinked with one of the ``elite`` best."""
    settings = _settings(1, _level(data, d_max, "d_max"), patience, beta, gamma, first_improvement)
    return _search(data, run, settings, whole(elite, "elite", least=1, most=_MOST_ELITE))


def _level(data: FamilySetups, given: int | None, what: str) -> int:
    return -(-data.num_jobs // 3) if given is None else whole(given, what, least=1, most=MAX_ITEMS)


def _settings(
    least: int, most: int, patience: int, beta: float, gamma: float, first: bool
) -> Settings:
    patience = whole(patience, "patience", least=1, most=MAX_ITEMS)
    chances = proportion(beta, "beta"), proportion(gamma, "gamma")
    return Settings(least, most, patience, *chances, flag(first, "first_improvement"))


def _by_due_date(jobs: Jobs) -> Ints:
    return np.argsort(jobs.due, kind="stable").astype(np.int64)


def _reporter(
    data: FamilySetups, run: Run[SetupSequence], jobs: Jobs, order: Ints, rank: int
) -> Callable[[], None]:
    return lambda: run.report(
        tardiness(jobs, order, NO_LIMIT), lambda: SetupSequence(data, order.tolist()), rank
    )


def _construct(jobs: Jobs, order: Ints, report: Callable[[], None], halt: Flags) -> Steps:
    """NEH in place. Jobs yet to be inserted stay at the end, so it can be cut short."""
    try:
        for place in range(1, len(order)):
            reinsert(jobs, order[: place + 1], place, NO_LIMIT, halt)
            if place > _QUICK_INSERTIONS:
                yield None
    finally:
        report()


def _search(
    data: FamilySetups, run: Run[SetupSequence], settings: Settings, elite: int
) -> list[Steps]:
    jobs = job_arrays(data)

    def chain(index: int, rng: Stream) -> Steps:
        search = Search._make(
            [
                *(_by_due_date(jobs) for _ in range(5)),
                np.zeros((elite, data.num_jobs), np.int64),
                np.full(elite, NO_LIMIT),
                np.zeros(1, np.int64),
            ]
        )
        best, report = search.best, _reporter(data, run, jobs, search.best, index)
        yield from _construct(jobs, best, report, run.halt)
        gamma, restart = settings.gamma, settings.first_improvement
        cost = descend(jobs, best, gamma, restart, search.near, rng, run.halt)
        search.current[:], search.elite[:1], search.elite_cost[:1] = best, best, cost
        report()
        for count in run.batches():
            yield None
            iterate(jobs, settings, search, count, rng, run.halt)
            report()

    return run.chains(chain)


@kernel
def iterate(
    jobs: Jobs, settings: Settings, search: Search, count: int, rng: Stream, halt: Flags
) -> None:
    """The loop of Algorithms 2 to 4."""
    trial, gamma, restart = search.trial, settings.gamma, settings.first_improvement
    cost = tardiness(jobs, search.current, NO_LIMIT)
    best_cost = tardiness(jobs, search.best, NO_LIMIT)
    for _ in range(count):
        copy(search.current, trial)
        level = settings.least + search.failures[0] // settings.patience
        perturb(trial, min(level, settings.most), rng)
        tried = descend(jobs, trial, gamma, restart, search.near, rng, halt)
        if len(search.elite):
            members = 0
            for member_cost in search.elite_cost:
                members += member_cost < NO_LIMIT
            copy(search.elite[below(rng, members)], search.far)
            _admit(search, tried)
            tried = relink(jobs, trial, tried, search.near, search.far, halt)
            _admit(search, tried)
        search.failures[0] += 1
        if tried < best_cost:
            best_cost, search.failures[0] = tried, 0
            copy(trial, search.best)
        if tried <= cost or uniform(rng) < settings.beta:
            cost = tried
            copy(trial, search.current)
        if halted(halt):
            break


@kernel
def _admit(search: Search, cost: int) -> None:
    """The trial replaces the worst of the elite, if it is better and new."""
    worst = 0
    for member in range(len(search.elite)):
        if search.elite_cost[member] == cost and equal(search.elite[member], search.trial):
            return
        if search.elite_cost[member] > search.elite_cost[worst]:
            worst = member
    if cost < search.elite_cost[worst]:
        search.elite_cost[worst] = cost
        copy(search.trial, search.elite[worst])
