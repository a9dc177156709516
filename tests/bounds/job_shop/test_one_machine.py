import random
from itertools import permutations

import pytest

import shopbound as sb
from shopbound.bounds.job_shop.one_machine import Task, branch_and_bound, preemptive_makespan


def random_tasks(seed):
    rng = random.Random(seed)
    return [
        Task(rng.randint(0, 25), rng.randint(1, 12), rng.randint(0, 25))
        for _ in range(rng.randint(1, 6))
    ]


def makespan(order):
    time = longest = 0
    for task in order:
        time = max(time, task.head) + task.duration
        longest = max(longest, time + task.tail)
    return longest


def test_branch_and_bound_brackets_the_enumerated_optimum_and_ends_on_it():
    branched = 0
    for tasks in map(random_tasks, range(400)):
        optimum, brackets = min(map(makespan, permutations(tasks))), list(branch_and_bound(tasks))
        assert all(lower <= optimum <= upper for lower, upper in brackets)
        assert brackets[-1] == (optimum, optimum)
        branched += preemptive_makespan(tasks) < optimum
    assert branched > 40


def test_the_preemptive_optimum_is_the_best_bound_of_any_subset():
    for tasks in map(random_tasks, range(200)):
        subsets = (
            [task for task in tasks if task.head >= a.head and task.tail >= b.tail]
            for a in tasks
            for b in tasks
        )
        assert preemptive_makespan(tasks) == max(
            min(t.head for t in s) + sum(t.duration for t in s) + min(t.tail for t in s)
            for s in subsets
            if s
        )


@pytest.mark.parametrize(
    ("name", "value"), [("job", 963), ("machine", 1005), ("one_machine", 1168)]
)
def test_bounds_of_ta01(name, value):
    """Taillard (1993) lists 1005, the better of the job bound and the machine bound."""
    assert sb.bound("ta01", name).bound == value
