"""Replanning close to an earlier plan, from Python and with workbooks alone."""

import shlex
import sys
from datetime import datetime

import openpyxl
import pandas as pd
import pytest

import shopbound as sb
from shopbound.cli.app import main
from shopbound.instances.flexible_shop.checker import measures


def two_machines():
    """Jobs a, b and c take 4 on the saw and 5 on the laser. The plan has them on the saw."""
    shop = sb.FlexibleShop(
        [[{"saw": 4, "laser": 5}]] * 3,
        job_names=["a", "b", "c"],
        due=[4, 8, 12],
        objective="weighted_tardiness",
    )
    return shop, sb.FlexibleSchedule(shop, [["saw"]] * 3, [[0], [4], [8]])


def outcome(result):
    values = measures(result.instance, result.solution)
    assert result.status == "optimal"
    return values["weighted_tardiness"], values["changes"]


@pytest.mark.parametrize(
    ("how", "expected"),
    [
        ({}, (3, 1)),
        ({"change_cost": 7}, (9, 0)),
        ({"objective": ["changes", "weighted_tardiness"]}, (9, 0)),
        ({"objective": ["weighted_tardiness", "makespan"]}, (3, 1)),
        ({"freeze": 6}, (6, 1)),
        ({"freeze": 10}, (9, 0)),
    ],
)
def test_changes_are_weighed_ranked_or_frozen(how, expected):
    """The saw stops from 2 to 5, so a ends at 7. Moving b to the laser saves 6."""
    shop, plan = two_machines()
    result = sb.replan(shop, plan, 2, breakdowns=[("saw", 2, 5)], threads=1, **how)
    assert outcome(result) == expected
    assert result.solution.end(0) == 7
    assert len(result.solution.changes()) == expected[1]


def test_a_free_replan_keeps_the_objective_and_still_lists_its_changes():
    result = sb.replan(*two_machines(), 2, breakdowns=[("saw", 2, 5)], change_cost=0, threads=1)
    assert (result.instance.objective, result.objective) == ("weighted_tardiness", 3)
    assert "machine" in list(result.solution.changes()["change"])


def test_work_with_no_report_has_begun_only_if_nothing_is_reported():
    shop, plan = two_machines()

    def statuses(**how):
        history = sb.replan(shop, plan, 9, threads=1, **how).instance.history
        return [actual.status for actual in history]

    assert statuses() == ["done", "done", "under way"]
    assert statuses(actuals=[("a", 0, None, 0, 3)]) == ["done"]
    assert statuses(actuals=[("a", 0, None, 0, 3)], as_planned=True) == statuses()
    assert statuses(actuals=[("a", 0, None, 0, 5)], as_planned=True) == ["done", "under way"]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(line):
        monkeypatch.setattr(sys, "argv", ["shopbound", *shlex.split(line)])
        with pytest.raises(SystemExit) as leaving:
            main()
        return leaving.value.code, *capsys.readouterr()

    return run


def at(hour, minute=0):
    return datetime(2027, 3, 1, hour, minute)


def export(path, progress=None):
    orders = [("A1", "004711", 10, at(12), "=1+1"), ("A2", "hub", 20, at(12), "Acme")]
    routings = [
        ("004711", 10, "CUT", 30, 6),
        ("004711", 20, "MILL", 0, 3),
        ("hub", 10, "CUT", 0, 3),
    ]
    sheets = {
        "Orders": (orders, ["Order", "Part", "Quantity", "Due", "Customer"]),
        "Routings": (routings, ["Part", "Operation", "Work Centre", "Setup Min", "Min per Piece"]),
        "Work Centres": (
            [("CUT", "saw"), ("MILL", "M1"), ("MILL", "M2")],
            ["Work Centre", "Machine"],
        ),
        "Settings": ([("start", at(6))], ["Setting", "Value"]),
        "Progress": progress,
    }
    book = openpyxl.Workbook()
    for title, (rows, headings) in ((t, table) for t, table in sheets.items() if table):
        sheet = book.create_sheet(title)
        for row in headings, *rows:
            sheet.append(row)
    book["Orders"]["E2"].data_type = "s"
    book.save(path)


def typed(path, job, step, **cells):
    book = openpyxl.load_workbook(path)
    header, *rows = book["solution"].rows
    (row,) = (row for row in rows if (row[0].value, row[1].value) == (job, step))
    for heading, value in cells.items():
        row[[cell.value for cell in header].index(heading)].value = value
    book.save(path)


def first_plan():
    export("week.xlsx")
    shop = sb.read("week.xlsx", columns={"Min per Piece": "duration"})
    sb.write(sb.FlexibleSchedule(shop, [["saw", "M2"], ["saw"]], [[0, 90], [90]]), "monday.xlsx")


def test_the_weekly_loop_needs_only_workbooks(run):
    first_plan()
    typed("monday.xlsx", "A1", 10, actual_start=at(6, 12), remaining_quantity=5)
    replan = "replan week.xlsx --column 'Min per Piece=duration' --threads 1"
    stop = "--breakdown 'saw,2027-03-01 07:10,2027-03-01 08:00'"

    status, out, err = run(f"{replan} monday.xlsx --now '2027-03-01 07:00' {stop} -o later.xlsx")

    assert (status, "warning" in err) == (0, False), err
    assert "as reported: 0 done, 1 under way" in out
    sheets = pd.read_excel("later.xlsx", sheet_name=None, dtype={"Part": str})
    plan = sheets["solution"]
    assert list(plan.end) == [at(8, 20), at(8, 50), at(9, 20)]
    assert list(plan.machine) == ["saw", "M2", "saw"]
    assert plan.loc[0, ["Part", "Quantity", "Customer"]].tolist() == ["004711", 10, "=1+1"]
    assert list(sheets["load"]["work centre"]) == ["CUT", "MILL"]

    typed("later.xlsx", "A1", 10, actual_end=at(8, 45))
    status, out, err = run(f"{replan} later.xlsx --freeze 1h -o last.csv")
    assert status == 0, err
    plan = pd.read_csv("last.csv", parse_dates=["start"])
    assert list(plan.start) == [at(6, 12), at(8, 45), at(8, 45)]


def test_progress_in_the_export_is_fact_for_solve_and_takes_machines_from_the_plan(run):
    first_plan()
    rows = [
        ("A1", 10, at(6, 5), at(7), None),
        ("A1", 20, at(6, 50), None, 4),
        ("A2", 10, None, None, 20),
    ]
    export("week.xlsx", (rows, ["Order", "Operation", "Actual Start", "Actual End", "Remaining"]))
    with pytest.warns(sb.InputWarning, match=r"job A1 \(operation 20\) names no machine"):
        shop = sb.read("week.xlsx", columns={"Min per Piece": "duration"})
    assert (shop.now, shop.jobs[0][1]) == (60, ((1, 12), (2, 12)))
    plan = sb.replan(shop, "monday.xlsx", threads=1).solution
    assert (plan.machines[0][1], plan.end(0), plan.starts[1]) == (2, 72, (60,))


def test_actual_times_beside_the_operations_turn_a_job_shop_into_its_remaining_work(tmp_path):
    rows = "Job,Machine,Duration,Actual Start,Actual End", "a,saw,3,1,5", "a,mill,2,,", "b,saw,1,,"
    (tmp_path / "shop.csv").write_text("\n".join(rows))
    assert sb.solve(sb.read(tmp_path / "shop.csv"), threads=1).objective == 7


def test_orders_that_have_gone_are_passed_over_and_new_ones_are_listed(tmp_path):
    shop, plan = two_machines()
    sb.write(plan, tmp_path / "plan.csv")
    today = shop.replace(job_names=["rush", "b", "c"])
    with pytest.warns(sb.InputWarning, match="jobs a that the shop lacks"):
        changes = sb.replan(today, tmp_path / "plan.csv", threads=1).solution.changes()
    assert changes[["job", "change"]].to_numpy().tolist() == [["rush", "new"]]


@pytest.mark.parametrize(
    ("how", "cause"),
    [
        ({"freeze": "2 h"}, "the shop has no dates"),
        ({"change_cost": -1}, "change_cost must not be negative"),
        ({"change_cost": 1, "objective": "changes"}, "leave out change_cost"),
        ({"change_cost": 1, "objective": ["makespan", "late_jobs"]}, "ranked"),
        ({"breakdowns": [("drill", 1, 2)]}, "drill"),
    ],
)
def test_mistakes_are_named(how, cause):
    with pytest.raises(sb.InputError, match=cause):
        sb.replan(*two_machines(), **how)


@pytest.mark.parametrize(("end", "is_mentioned"), [(5, True), (2, False)])
def test_a_breakdown_that_outlasts_now_must_be_given_again(end, is_mentioned):
    result = sb.replan(*two_machines(), 2, breakdowns=[("saw", 1, end)], threads=1)
    assert any("does not keep a breakdown" in note for note in result.notes) == is_mentioned


@pytest.mark.parametrize("as_planned", [None, True])
def test_overdue_work_with_no_report_is_mentioned(as_planned):
    actuals = [{"job": "a", "step": 0, "start": 0, "end": 4}]
    result = sb.replan(*two_machines(), 6, actuals=actuals, as_planned=as_planned, threads=1)
    assert any("for 1 operation that" in note for note in result.notes) == (not as_planned)


def test_a_replan_is_checked_against_the_shop_of_the_remaining_work(tmp_path, recwarn):
    shop, plan = two_machines()
    result = sb.replan(shop, plan, 6, threads=1)
    result.save(path := tmp_path / "later.csv")
    assert sb.check(result.instance, sb.read_solution(result.instance, path)) == result.objective
    assert not [each for each in recwarn if each.category is sb.InputWarning]
    with pytest.warns(sb.InputWarning, match="later.csv: .*against result.instance"):
        sb.read_solution(shop, path)


def test_a_page_or_a_time_with_no_day_is_refused_with_the_cure():
    shop, _ = two_machines()
    with pytest.raises(sb.InputError, match="only shows a plan; pass one saved as"):
        sb.replan(shop, "plan.html", 2)
    with pytest.raises(sb.InputError, match="now must be a number or a date such as 2027-05-03"):
        shop.replace(start="2027-05-03", unit="hours").time_of("09:00", "now")
