"""Parallel-machine data, their checker, generator and files."""

from fractions import Fraction

import pytest

import shopbound as sb
from shopbound.instances.parallel_machines import MachineSequences, ParallelMachines
from shopbound.instances.problems import enumerated_optimum


def test_the_checker_charges_earliness_and_tardiness():
    shop = ParallelMachines([[4, 6], [7, 3], [2, 5]], [5, 4, 3], [3, 5, 2], [1, 2, 7])
    schedule = MachineSequences(shop, [[0, 2], [1]])
    assert sb.check(shop, schedule) == 1 * 1 + 2 * 3 + 2 * 1
    assert schedule.to_frame().values.tolist() == [
        [0, 0, 0, 4, 5, 1, 0, 1],
        [2, 0, 4, 6, 3, 0, 3, 6],
        [1, 1, 0, 3, 4, 1, 0, 2],
    ]


def test_the_checker_lists_every_violation():
    shop = ParallelMachines([1, 2, 3], machines=2, job_names=["a", "b", "c"])
    with pytest.raises(sb.InvalidSolutionError) as caught:
        sb.check(shop, {"sequences": [[0, 0, 7, 2]]})
    assert caught.value.violations == [
        "the schedule has 1 machine, the instance 2",
        "job 7 in the sequences does not exist",
        "job a stands 2 times in the sequences",
        "job b is missing from the sequences",
    ]


def test_speeds_and_decimals_stay_exact():
    shop = ParallelMachines([1, 0.5], tardiness_weight=[0.1, 1], speeds=[1, 3])
    assert shop.objective_name == "weighted completion time"
    assert enumerated_optimum(shop) == Fraction(1, 6) + Fraction(1, 20)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"processing": [1, 2]}, "pass machines or speeds"),
        ({"processing": [[1, 2], [3]]}, r"processing\[1\] must have 2 entries"),
        ({"processing": [[1, 2]], "machines": 3}, "machines is 3, but the data are for 2"),
        ({"processing": [[1, 2]], "speeds": [1, 2]}, "one time per job"),
        ({"processing": [1], "speeds": [1, 0]}, "machine 1 must be above 0"),
        ({"processing": [1], "machines": 1, "due": [1, 2]}, "due must have 1 entries"),
        ({"processing": [1], "machines": 1, "earliness_weight": [-1]}, "must not be negative"),
        ({"processing": [1], "machines": 10**9}, "jobs times machines"),
        ({"processing": [2**40], "machines": 1, "tardiness_weight": [2**20]}, r"2\^53"),
    ],
)
def test_bad_data_are_refused_with_the_cause(fields, message):
    with pytest.raises(sb.InputError, match=message):
        ParallelMachines(**fields)


@pytest.mark.parametrize(
    ("objective", "name"),
    [
        ("tardiness", "weighted tardiness"),
        ("earliness_tardiness", "weighted earliness and tardiness"),
        ("completion_time", "weighted completion time"),
    ],
)
@pytest.mark.parametrize("kind", ["identical", "uniform", "unrelated"])
def test_the_generator_covers_every_kind_and_objective(kind, objective, name):
    shop = sb.generate("parallel_machines", jobs=7, machines=4, kind=kind, objective=objective)
    assert (shop.num_jobs, shop.num_machines, shop.objective_name) == (7, 4, name)
    assert (len(set(shop.times)) == 1) == (kind == "identical")


def test_both_layouts_are_read(tmp_path):
    (tmp_path / "one").write_text("2\n3 4\n1 2\n5 6\n")
    (tmp_path / "many").write_text("9 9 9 9\n9 9 3 4\n1 2 11 13\n")
    expected = ParallelMachines([3, 4], [5, 6], [1, 2], machines=2)
    assert sb.read(tmp_path / "one", machines=2) == expected
    assert sb.read(tmp_path / "many", "parallel_machines", index=1, jobs=2, machines=2) == expected


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("2\n3 4\n1 2\n5 6\n", {}, "pass machines="),
        ("2\n3 4\n1 2\n5\n", {"machines": 2}, "line 4: 2 jobs need 6"),
        ("2\n3 4\n1 x\n5 6\n", {"machines": 2}, "line 3: 'x' is not a number"),
        ("3 4 1\n2 5 6\n", {}, "pass jobs="),
        ("3 4 1\n2 5 6\n", {"jobs": 4}, "an instance has 12 values, but the file has 6"),
    ],
)
def test_a_file_error_names_the_line_or_the_option(tmp_path, content, options, message):
    (tmp_path / "file").write_text(content)
    with pytest.raises(sb.InputError, match=message):
        sb.read(tmp_path / "file", "parallel_machines", **options)


def test_converting_the_or_library_gives_the_published_parallel_files(data):
    singles = sb.read_all(data / "tardiness/orlib/wt40.txt", jobs=40)
    assert len(singles) == 125
    for machines in (2, 4):
        for number in range(1, 126, 5):
            path = data / f"tardiness/parallel/wt40-{machines}m-{number}.txt"
            assert singles[number - 1].on_machines(machines) == sb.read(path, machines=machines)
