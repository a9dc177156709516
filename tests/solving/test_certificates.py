import json
import math
import sys

import pytest

import shopbound as sb
from benchmarks.net.interleaving import counted
from shopbound.cli.app import main
from shopbound.engine.settings import Settings, using
from shopbound.instances.flow_line.generators import tiny_ordered
from shopbound.instances.problems import definition, enumerated_optimum
from shopbound.verifier.stream import opened
from tests.support import assert_proved, engine_of, every, irregular_shop, tiny_instances

SHOP = sb.generate("job_shop", jobs=8, machines=8, seed=1)
EVERY_FIELD = dict.fromkeys(("releases", "setups", "downtime", "lags", "deadlines", "fixed"), True)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "bound.proof"


@pytest.mark.parametrize("warm_start", [True, False])
def test_an_optimal_job_shop_comes_with_a_proof_of_that_value(path, warm_start):
    irregular = [irregular_shop(seed, 3, 3) for seed in range(15)]
    cases = [*tiny_instances("job_shop", 25), *((s, enumerated_optimum(s)) for s in irregular)]
    for shop, optimum in cases:
        assert_proved(sb.solve(shop, warm_start=warm_start, certificate=path), optimum)
        assert sb.verify(shop, path) == optimum


def test_a_long_proof_survives_restarts_and_is_trimmed(path):
    shop = sb.generate("job_shop", jobs=12, machines=12, seed=1)
    with using(Settings(kept_at_first=50, kept_more=0)):
        result = sb.solve(shop, certificate=path, threads=2)

    assert sb.verify(shop, path) == result.objective == sb.solve(shop).objective
    with opened(path) as stream:
        numbers = [frame[0] for frame in stream.frames() if frame[0] >= 0]
    assert 100 < len(numbers) < numbers[-1] - numbers[0]
    assert sb.Result.from_dict(result.to_dict()).certificate == str(path)


@pytest.mark.parametrize("problem", ["flexible_shop", "flow_line"])
def test_the_engine_alone_certifies_the_enumerated_optimum(path, problem):
    ordered = map(tiny_ordered, range(40 * (problem == "flow_line")))
    for instance in [*map(definition(problem).tiny, range(120)), *ordered]:
        costs = [sb.check(instance, each) for each in definition(problem).enumerate(instance)]
        result = sb.bound(instance, engine_of(instance), certificate=path)
        assert sb.verify(instance, path) == result.bound
        assert result.bound == min(costs) if costs else result.status == "infeasible"
        quick = sb.bound(instance, engine_of(instance), time_limit=0, certificate=path)
        assert sb.verify(instance, path) == quick.bound <= result.bound


@pytest.mark.parametrize(
    "instance",
    [
        sb.generate("job_shop", jobs=11, machines=11, seed=1),
        sb.generate("flow_line", jobs=11, stages=3, machines=1, seed=1),
        sb.generate("flow_line", jobs=10, stages=2, machines=2, seed=1),
        sb.generate("flow_line", jobs=7, stages=3, machines=1, permutation=True),
        sb.generate(
            "flexible_shop", jobs=7, objective="weighted_tardiness", due_factor=1.0, **EVERY_FIELD
        ),
    ],
    ids=repr,
)
def test_two_threads_write_one_proof(path, instance):
    """On a busy machine, one thread may finish before the other has begun. Such a run repeats."""
    for _ in range(30):
        with counted(Settings(exchange_interval=1, step=20, joins_at_once=True)) as sharing:
            result = sb.bound(instance, engine_of(instance), None, certificate=path, threads=2)
        assert sb.verify(instance, path) == result.bound == sb.check(instance, result.solution)
        if sharing:
            break
    assert sharing


@pytest.mark.parametrize("method", sb.list_bounds("job_shop"))
def test_every_bound_is_certified_at_its_own_value(path, method):
    result = sb.bound(SHOP, method, certificate=path)
    assert sb.verify(SHOP, path) == result.bound == sb.bound(SHOP, method).bound


@pytest.mark.parametrize("seconds", [0, 0.2])
def test_a_stopped_run_certifies_what_it_has_reached(path, seconds):
    result = sb.solve("ta21", time_limit=seconds, certificate=path)
    assert sb.verify("ta21", path) == result.bound >= sb.bound("ta21", "preemptive").bound


def test_a_proof_keeps_its_lemmas_when_the_limit_falls(path):
    with using(Settings(aims_at_incumbent=True)):
        result = sb.bound(SHOP, "learning", certificate=path, threads=2)
    with opened(path) as stream:
        _, horizon = next(stream.frames())
    assert horizon > sb.verify(SHOP, path) == result.objective


def test_a_cutoff_is_refuted(path):
    optimum = sb.solve(SHOP).objective
    result = sb.solve(SHOP, cutoff=optimum - 1, certificate=path)
    assert (result.status, sb.verify(SHOP, path)) == ("infeasible", optimum)


def test_a_shop_beyond_the_engine_is_proved_by_its_quick_bound(path):
    jobs = sb.generate("job_shop", jobs=80, machines=3).jobs
    shop = sb.JobShop([[(machine, time * 10**9) for machine, time in job] for job in jobs])
    assert sb.solve(shop, certificate=path).objective == sb.verify(shop, path)


def test_a_solvers_bound_does_not_count(path, solver):
    huge = sb.JobShop([[(k, time * 10**7) for k, time in job] for job in SHOP.jobs[:3]])
    for shop in (sb.JobShop(SHOP.jobs[:3]), huge):
        result = sb.solve(shop, "manne", solver, False, False, time_limit=1, certificate=path)
        assert (result.bound_by, result.bound) == ("certified", sb.verify(shop, path))


def test_a_proof_that_outgrows_the_memory_is_given_up(path):
    with using(Settings(proof_bytes=0)):
        result = sb.bound(SHOP, "shaving", certificate=path)
    assert sb.verify(SHOP, path) == result.bound < sb.solve(SHOP).bound
    assert "has a proof" in result.notes[-1]


@every(sb.list_formulations)
def test_an_lp_is_certified_at_its_rounded_value(problem, name, path):
    for instance, optimum in tiny_instances(problem, 2):
        try:
            sb.build(instance, name)
        except sb.InputError:
            continue
        outcome = sb.relax(instance, name, certificate=path)
        assert sb.verify(instance, path) == outcome.certified <= optimum
        if not sb.formulation(problem, name).separators:
            assert outcome.certified * instance.scale == math.ceil(
                outcome.bound * instance.scale - 1e-4
            )


def test_an_lp_with_large_numbers_loses_little(path, solver):
    shop = sb.JobShop([[(k, time * 10**6 + 1) for k, time in job] for job in SHOP.jobs])
    outcome = sb.relax(shop, "m2", solver, certificate=path)
    assert sb.verify(shop, path) == pytest.approx(outcome.bound, rel=1e-6)


def test_your_own_formulation_must_be_passed_to_verify(path):
    def loads(m, shop):
        m.makespan.setlb(max(sum(shop.duration[a] for a in ops) for ops in shop.on_machine))

    mine = sb.formulation("job_shop", "manne").strengthened("manne", loads)
    outcome = sb.relax(SHOP, mine, certificate=path)
    assert sb.verify(SHOP, path, mine) == outcome.certified
    with pytest.raises(sb.CertificateError, match="pass that to verify"):
        sb.verify(SHOP, path)


def test_what_has_no_certificate_is_refused_before_the_work(path):
    model = sb.build(SHOP, "manne")
    model.makespan.setlb(10_000)
    for complaint, call in {
        "relax certifies": lambda: sb.solve(sb.generate("tool_switching"), certificate=path),
        "not for a model": lambda: sb.relax(SHOP, model, certificate=path),
        "root": lambda: sb.relax(SHOP, "manne", root=True, certificate=path),
        "does not exist": lambda: sb.solve(SHOP, certificate=path / "deeper"),
    }.items():
        with pytest.raises(sb.InputError, match=complaint):
            call()
    assert not path.exists()


def test_a_table_names_its_certificates_and_misses_a_lost_one(tmp_path):
    instances = [SHOP, tiny_instances("family_setups", 1)[0][0]]
    options = {"milp": False, "time_limit": 20, "workers": 1, "journal": tmp_path / "journal"}
    table = sb.lower_bound_table(instances, [], certificates=tmp_path / "proofs", **options)

    for instance, row in zip(instances, table.itertuples(), strict=True):
        assert sb.verify(instance, tmp_path / "proofs" / row.certificate) == row.certified
    assert table.status[0] == "optimal"
    assert "Only the column certified" in sb.format_table(table)

    (tmp_path / "proofs" / table.certificate[0]).unlink()
    again = sb.lower_bound_table(instances, [], certificates=tmp_path / "proofs", **options)
    assert (math.isnan(again.certified[0]), again.certificate[0]) == (True, "")
    assert "is gone" in again.note[0]


def test_the_command_line(path, monkeypatch, capsys):
    def run(*words):
        monkeypatch.setattr(sys, "argv", ["shopbound", *map(str, words)])
        with pytest.raises(SystemExit) as leaving:
            main()
        return leaving.value.code, capsys.readouterr().out

    assert run("relax", "ta04", "-f", "m2", "--certificate", path)[0] == 0
    assert run("verify", "ta04", path) == (0, "verified: makespan is at least 973\n")
    assert run("verify", "ta05", path) == (2, "")
    solved = json.loads(run("solve", "ta04", "-t", 0.1, "--certificate", path, "--json")[1])
    assert json.loads(run("verify", "ta04", path, "--json")[1])["bound"] == solved["bound"]
