"""Each way of writing a shop is recognised as the same shop, whatever the order of its rows."""

import re

import numpy as np
import pyomo.environ as pyo
import pytest

import shopbound as sb
from benchmarks.milps import own_models
from benchmarks.milps.random_checks import Renamed, disguised, optimum_of
from benchmarks.milps.styles import CHOICES, OBJECTIVES, ORDERS, TIMES, Style, written
from shopbound.milp.recognition import Recognition
from shopbound.milp.sources import stated
from shopbound.milp.structure.structure import structure_of


def recognised(style, jobs=4, machines=3, seed=3):
    program = stated(written(style, seed, jobs, machines)).program
    return Recognition(structure_of(disguised(program, np.random.default_rng(seed))))


def optimum_of_the_shop(recognition):
    shop = recognition.shop
    return shop.offset + shop.factor * float(sb.solve(shop.instance, threads=1).objective)


def durations(machines):
    return sorted(sorted(round(task.duration, 6) for task in each.tasks) for each in machines)


@pytest.mark.parametrize("times", TIMES)
@pytest.mark.parametrize("order", ORDERS)
def test_a_job_shop_in_any_style(times, order):
    plain, found = recognised(Style()), recognised(Style(times, order, big=3))
    assert found.structure.is_exact
    assert durations(found.structure.machines) == durations(plain.structure.machines)
    assert found.shop.instance.dimensions() == "4 jobs, 3 machines"
    assert optimum_of_the_shop(found) == optimum_of_the_shop(plain)


@pytest.mark.parametrize(
    "style",
    [
        *(Style("both", choice=choice) for choice in CHOICES[1:]),
        *(Style(times, choice="three_binaries") for times in TIMES[:2]),
        *(Style(objective=name, has_releases=True) for name in (*OBJECTIVES[:4], "total_row")),
        Style(unit=0.1, is_maximised=True),
        Style(is_integer=True),
        Style("completion", has_setups=True),
    ],
    ids=str,
)
def test_the_contained_shop_has_the_models_optimum(style):
    found = recognised(style, seed=8)
    assert optimum_of_the_shop(found) == pytest.approx(optimum_of(found.structure.program))


@pytest.mark.parametrize("route", ["no_wait", "blocking"])
def test_tied_operations_keep_their_machines(route):
    plain, found = recognised(Style()).structure, recognised(Style(route=route)).structure
    assert durations(found.machines) == durations(plain.machines)
    assert (plain.has_slack, found.has_slack) == (True, False)


def test_the_jobs_of_an_open_shop_are_machines_too():
    machines = recognised(Style(route="open")).structure.machines
    assert [len(machine.tasks) for machine in machines] == [4, 4, 4, 3, 3, 3, 3]


@pytest.mark.parametrize(
    ("objective", "words"),
    [
        ("makespan", "a makespan"),
        ("max_lateness", "the largest lateness"),
        ("completion", "the times of 4 tasks"),
        ("tardiness", "the tardiness of 4 tasks"),
        ("deviations", "the tardiness of 4 tasks and the earliness of 4 tasks"),
        ("earliness_rows", "the tardiness of 4 tasks and the earliness of 4 tasks"),
        ("late_jobs", "the late ones among 4 tasks"),
    ],
)
def test_describe_names_the_objective(objective, words):
    description = sb.describe(written(Style(objective=objective), 1, 4, 3))
    assert description.objective == f"minimise cost, which counts {words}"
    assert (description.tasks, description.jobs, description.not_understood) == (12, 4, ())


def test_describe_speaks_in_the_users_names():
    model = own_models.job_shop(jobs=3, machines=2)
    model.odd = pyo.Constraint(expr=model.s[0, 0] + 2 * model.s[1, 0] + model.s[2, 1] <= 300)
    description = sb.describe(model)
    assert description.not_understood == ("odd",)
    assert {name for name, _ in description.machines[0]} in (
        {f"s[{j},{k}]" for j in range(3)} for k in range(2)
    )
    assert "needlessly large" in str(description)
    assert model.s[0, 0].value is None


@pytest.mark.parametrize("seed", range(3))
def test_the_advised_big_m_is_enough_and_one_too_small_is_kept(seed):
    def with_big(big):
        p, routes = own_models._shop(seed, 4, 2)
        model = own_models._machines(p, big)
        return own_models._makespan(model, own_models._routes(model, p, routes))

    (advice,) = sb.describe(with_big(10**5)).big_m
    assert not advice.is_too_small
    assert sb.describe(with_big(advice.least)).big_m == ()
    assert sb.solve(with_big(advice.least)).objective == sb.solve(with_big(10**5)).objective
    (small,) = sb.describe(with_big(130)).big_m
    assert (small.is_too_small, small.value) == (True, 130)
    assert sb.solve(with_big(130)).objective in (optimum_of(stated(with_big(130)).program), None)
    assert sb.solve(with_big(130)).objective != sb.solve(with_big(10**5)).objective


def with_downtime(big):
    """Three jobs choose the mill or the lathe, and each machine is down for a while."""
    times, down = {"mill": [4, 7, 3], "lathe": [6, 4, 5]}, {"mill": (6, 9), "lathe": (10, 12)}
    jobs, pairs, m = range(3), [(0, 1), (0, 2), (1, 2)], pyo.ConcreteModel()
    m.start, m.x = pyo.Var(jobs, bounds=(0, None)), pyo.Var(jobs, list(times), domain=pyo.Binary)
    m.first, m.early = pyo.Var(pairs, domain=pyo.Binary), pyo.Var(jobs, domain=pyo.Binary)
    end = [m.start[j] + sum(times[k][j] * m.x[j, k] for k in times) for j in jobs]
    m.one, m.apart, m.down = (pyo.ConstraintList() for _ in range(3))
    for j in jobs:
        m.one.add(sum(m.x[j, k] for k in times) == 1)
    for k, (stop, restart) in down.items():
        for i, j in pairs:
            elsewhere = 2 - m.x[i, k] - m.x[j, k]
            m.apart.add(end[i] <= m.start[j] + big * (elsewhere + 1 - m.first[i, j]))
            m.apart.add(end[j] <= m.start[i] + big * (elsewhere + m.first[i, j]))
        for j in jobs:
            m.down.add(end[j] <= stop + big * (2 - m.early[j] - m.x[j, k]))
            m.down.add(m.start[j] >= restart - big * (1 + m.early[j] - m.x[j, k]))
    m.total = pyo.Objective(expr=sum(end))
    return m


def test_the_advice_does_not_rest_on_the_same_big_m_in_the_rows_of_a_downtime():
    (least,) = {sb.describe(with_downtime(big)).big_m[0].least for big in (8, 10, 14, 1000)}
    assert sb.describe(with_downtime(least)).big_m == ()


def test_a_proof_mentions_a_big_m_that_may_be_too_small():
    assert "may be too small" in sb.solve(with_downtime(10)).notes[0]
    assert sb.solve(with_downtime(1000)).notes == ()


def test_jobs_and_machines_are_named_after_the_variables():
    tasks = sb.solve(model := with_downtime(1000)).solution.to_frame()
    assert sorted(tasks["job"]) == ["start[0]", "start[1]", "start[2]"]
    for job, machine in zip(tasks["job"], tasks["machine"], strict=True):
        negated, kind = re.fullmatch(r"machine \d \(as in (1 - )?x\[\d,(\w+)\]\)", machine).groups()
        assert model.x[int(job[6]), kind].value == (0 if negated else 1)


def test_a_chart_shows_each_chosen_mode_once(tmp_path):
    result = sb.solve(own_models.flexible_shop(jobs=3, machines=3, steps=2))
    tasks = result.solution.to_frame()
    assert (len(tasks), tasks.job.nunique(), tasks.end.max()) == (6, 3, result.objective)
    assert [result.values[name] for name in tasks.task] == list(tasks.start)
    assert result.plot(tmp_path / "chart.png").axes


def test_a_model_that_is_no_shop_has_no_machines():
    statement = stated(own_models.facility_location(sites=3, customers=4))
    description = sb.describe(Renamed(statement.program, 1))
    assert (description.machines, description.problem) == ((), None)
    assert len(description.not_understood) == 4
