"""A user's own problem, a user's heuristic and a bare MILP in every study."""

import json
import os
import subprocess
import sys
import time

import pyomo.environ as pyo
import pytest

import shopbound as sb
from shopbound.runtime import child
from shopbound.studies.benchmarking import row as one_run
from shopbound.studies.runner.journal import Journal
from tests import own_cases as own
from tests.own_cases import BEST, CASE, GREEDY, JOBS
from tests.studies.samples import OPTIMUM, SHOP
from tests.support import ROOT

ONE = {"workers": 1, "threads": 1}


def test_the_first_run_of_a_worker_is_not_charged_for_starting_a_process(monkeypatch):
    events, spawn, solve = [], child._spawn, one_run.solve
    monkeypatch.setattr(child, "_spawn", lambda: events.append("spawn") or spawn())
    monkeypatch.setattr(one_run, "solve", lambda *a, **k: events.append("solve") or solve(*a, **k))
    child._idle.dismiss()

    settings = {"solver": "highs", "warm_start": False, "presolve": False, "threads": 1}
    done = one_run.solved(CASE, sb.formulation(CASE, "pairs"), None, **settings)

    assert (done["objective"], events) == (BEST, ["spawn", "spawn", "solve"])


def test_a_benchmark_resumes_until_the_data_or_the_check_change(tmp_path):
    def run(case):
        methods = ["pairs", "slots", "release"]
        return sb.benchmark(case, methods, warm_start="release", journal=tmp_path / "j", **ONE)

    runs = run(CASE)
    assert runs["objective"].tolist() == [BEST, BEST, GREEDY]
    assert runs["status"].tolist() == ["optimal", "optimal", "feasible"]
    assert runs["warm_objective"].tolist()[:2] == [GREEDY, GREEDY]
    assert runs["start_accepted"].tolist() == [True, None, None]
    assert runs["nodes"].notna().tolist() == [True, True, False]
    assert own.cost(JOBS, runs["solution"][0]) == BEST
    assert runs["primal_integral"][2] >= runs["seconds"][2] * (1 - BEST / GREEDY)
    assert run(own.ONE_MACHINE.instance(list(JOBS), "four")).equals(runs)
    assert len(Journal(tmp_path / "j").rows) == 4

    doubled = own.problem(check=lambda jobs, order: 2 * own.cost(jobs, order)).instance(JOBS)
    other = own.ONE_MACHINE.instance(JOBS[:2])
    again = sb.benchmark([doubled, other], "release", journal=tmp_path / "j", **ONE)
    assert again["objective"].tolist() == [2 * GREEDY, own.cost(JOBS[:2], [0, 1])]


def test_relaxations_and_bounds():
    table = sb.compare_relaxations(CASE, search_time=30, **ONE)
    direct = [sb.relax(CASE, name).bound for name in ("pairs", "slots")]
    assert (table["bound"].tolist(), set(table["best"])) == (pytest.approx(direct), {BEST})
    row = sb.lower_bound_table(CASE, time_limit=60, **ONE).iloc[0]
    assert [row["lp_pairs"], row["lp_slots"]] == pytest.approx(direct)
    assert row[["milp", "lower", "upper", "status"]].tolist() == [BEST, BEST, BEST, "optimal"]


def test_a_heuristic_that_goes_wrong_costs_its_own_row():
    methods = [
        sb.Method(lambda _shop: 1 / 0, "fails"),
        sb.Method(lambda _shop: [1, 2], "nonsense"),
        sb.Method(lambda _shop: os._exit(3), "crashes"),
    ]
    hung = sb.benchmark(CASE, lambda _jobs: time.sleep(3600), time_limit=0.3, **ONE).iloc[0]
    assert (hung["status"], hung["timed_out"]) == ("unknown", True)
    assert set(sb.benchmark([SHOP, CASE], methods[:2], **ONE)["status"]) == {"error"}
    assert "crashed" in sb.benchmark(CASE, methods[2], **ONE)["note"][0]
    cold = sb.benchmark(SHOP, "manne", warm_start=methods[0].base, **ONE).iloc[0]
    assert (cold["status"], cold["objective"]) == ("optimal", OPTIMUM)
    assert "without a warm start: ZeroDivisionError" in cold["note"]


def test_formulations_that_contradict_each_other_prove_nothing():
    problem = sb.Problem("p", {"pairs": own.pairs, "loose": own.OVERLAPPING})
    runs = sb.benchmark(problem.instance(JOBS), ["pairs", "loose"], **ONE)
    assert runs["status"].tolist() == ["invalid", "invalid"]
    assert "pairs and loose contradict each other" in runs["note"][1]
    assert sb.wide_view(runs)[["pairs gap", "loose gap"]].iloc[0].tolist() == ["invalid"] * 2


def test_models_and_files_are_instances(tmp_path):
    gain = own.pairs(JOBS)
    gain.total.set_value(1000 - gain.total.expr)
    gain.total.sense = pyo.maximize
    sb.export(own.slots(JOBS), tmp_path / "slots.mps")
    models = [gain, tmp_path]
    runs = sb.benchmark(models, "model", seeds=[0, 1], shuffle=True, **ONE)
    assert runs["instance"].unique().tolist() == ["instance 1", "slots"]
    assert runs["bound"].tolist() == runs["objective"].tolist() == [BEST - 1000] * 2 + [BEST] * 2
    assert "shown negated" in sb.format_table(runs, "latex")
    table = sb.lower_bound_table(models, time_limit=60, **ONE)
    assert table["lower"].tolist() == table["upper"].tolist() == [BEST - 1000, BEST]
    relaxed = sb.compare_relaxations(models, search_time=0, **ONE)
    assert relaxed["bound"].tolist() == pytest.approx(table["lp_model"].tolist())
    assert gain.end[0].value is None


def test_a_shuffle_reaches_the_solver_and_keeps_the_optimum():
    def any_one(count):
        m = pyo.ConcreteModel()
        m.x = pyo.Var(range(count), domain=pyo.Binary)
        m.one = pyo.Constraint(expr=sum(m.x.values()) >= 1)
        m.total = pyo.Objective(expr=sum(m.x.values()))
        return m

    def points(**options):
        runs = sb.benchmark(any_one(30), "model", seeds=range(4), **options, **ONE)
        return {json.dumps(solution) for solution in runs["solution"]}

    assert len(points()) == 1 < len(points(shuffle=True))
    runs = sb.benchmark(SHOP, "manne", "scip", range(3), warm_start=False, shuffle=True, **ONE)
    assert set(runs["objective"]) == set(runs["bound"]) == {OPTIMUM}


@pytest.mark.parametrize(
    ("wrong", "options", "fault"),
    [
        (own.shifted(1000), {}, "cuts_off_optimum"),
        (own.OVERLAPPING, {"decode": {"wrong": own.decode}}, "admits_infeasible"),
        (own.OVERLAPPING, {"check": None}, "admits_infeasible"),
        (own.edited(lambda m: m.first[0, 1].fix(1)), {"check": None}, "cuts_off_optimum"),
    ],
)
def test_an_audit_finds_the_formulation_that_disagrees(wrong, options, fault):
    problem = own.problem({"wrong": wrong, "pairs": own.pairs, "slots": own.slots}, **options)
    found = sb.audit(problem, instances=[JOBS])
    assert (found.formulation, found.fault) == ("wrong", fault)
    assert str(JOBS) in repr(found)
    assert sb.audit("pairs", problem, instances=[JOBS]) is None


def test_an_audit_passes_right_formulations_and_needs_something_to_compare():
    assert sb.audit([own.ONE_MACHINE.instance(own.jobs_of(seed)) for seed in range(2)]) is None
    with pytest.raises(sb.InputError, match="nothing to compare"):
        sb.audit(sb.Problem("p", [own.pairs]), instances=[JOBS])


def test_a_script_on_the_command_line(tmp_path):
    source = (ROOT / "tests/own_cases.py").read_text("utf-8")
    (tmp_path / "problem.py").write_text(source, "utf-8")
    command = "benchmark problem.py:ONE_MACHINE -m pairs,problem.py:by_release --json --workers 1"
    done = subprocess.run(
        [sys.executable, "-m", "shopbound", *command.split()],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    rows = [json.loads(line) for line in done.stdout.splitlines()]
    assert [row["objective"] for row in rows] == [BEST, GREEDY], done.stderr


@pytest.mark.parametrize(
    ("mistake", "cure"),
    [
        (lambda: sb.compare_relaxations([{"times": [1, 2]}]), "instance(data)"),
        (lambda: sb.compare_relaxations({"four": CASE}), "pass the values of this dict"),
        (lambda: sb.solve(own.ONE_MACHINE), "pass one of its instances"),
        (lambda: sb.solve(own.pairs), "call it and pass the model"),
        (lambda: sb.solve(own.pairs(JOBS), "scip"), "pass solver='scip'"),
        (lambda: sb.describe(CASE), "build(instance) gives its model"),
        (lambda: sb.audit(own.ONE_MACHINE, [JOBS]), "instances=[...]"),
        (lambda: sb.audit(own.ONE_MACHINE, instances={"times": [1]}), "pass [data]"),
    ],
)
def test_a_call_with_the_wrong_kind_of_argument_is_told_the_right_one(mistake, cure):
    with pytest.raises(sb.InputError) as raised:
        mistake()
    assert cure in str(raised.value)


def test_a_heuristic_that_cannot_be_used_is_not_dropped_in_silence():
    problem = sb.Problem("unchecked", [own.pairs], [own.by_release])
    result = sb.solve(problem.instance(JOBS))
    assert result.objective == BEST
    assert "the problem has no check" in result.notes[0]


def test_an_audit_states_no_optimum_where_two_formulations_merely_disagree():
    problem = sb.Problem("two", {"shifted": own.shifted(1), "pairs": own.pairs})
    found = sb.audit(problem, instances=[JOBS])
    assert not found.is_certain
    assert str(found).startswith("pairs may be wrong")
    assert "\noptimum" not in str(found)


def test_a_printed_table_explains_an_invalid_bound_and_a_missing_best():
    problem = sb.Problem("two", {"pairs": own.pairs, "shifted": own.shifted(1000)})
    table = sb.compare_relaxations(problem.instance(JOBS), search_time=30, **ONE)
    assert "invalid: A solution contradicts" in sb.format_table(table)
    assert "Raise search_time" not in sb.format_table(table)
    assert "Raise search_time" in sb.format_table(table.assign(best=float("nan")))
