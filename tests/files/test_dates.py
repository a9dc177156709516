"""Dates in tables, and the flexible shop's further tables."""

from datetime import datetime
from fractions import Fraction

import pytest

import shopbound as sb
from shopbound.instances.flexible_shop import FlexibleSchedule

pytestmark = pytest.mark.filterwarnings("error::shopbound.errors.InputWarning")


@pytest.fixture
def read(tmp_path):
    def read(release, *due, unit=" (h)", **options):
        rows = [f"j{job};saw;2;{release};{date}" for job, date in enumerate(due)]
        text = "\n".join([f"Job;Machine;Duration{unit};Release;Due", *rows])
        (tmp_path / "shop.csv").write_text(text, "utf-8")
        return sb.read(tmp_path / "shop.csv", **options)

    return read


@pytest.mark.parametrize(
    "due",
    [
        *("2027-03-14 18:00", "2027-03-14T18:00:00", "2027/3/14 18:00", "14.03.2027 18:00"),
        *("14/03/2027 18:00", "3/14/27 6:00 PM", "14-Mar-27 18:00", "March 14th, 2027 at 6pm"),
        *("Sun, 14 Mar 2027 18:00", "14. März 2027 18:00", "14 de março de 2027 18:00"),
        *("14.03.2027 18.00 Uhr", "2027年3月14日 18:00", "14 maart 2027 18:00"),
    ],
)
def test_the_usual_spellings(read, due):
    shop = read("2027-03-13 06:00", due)
    assert (shop.due, shop.calendar) == ((36,), (datetime(2027, 3, 13, 6), "hours"))


def test_a_day_may_end_at_24_00(read):
    assert read("2027-03-13", "2027-03-14 24:00").due == (48,)


@pytest.mark.parametrize(
    ("cells", "doubt"), [(("27-03-04", "27-03-09"), "year last"), (("04/03", "09/03"), "no year")]
)
def test_a_date_that_may_mean_another_is_doubted(read, cells, doubt):
    with pytest.warns(sb.InputWarning, match=doubt):
        read(*cells)


def test_day_and_month_are_settled_by_the_column_or_by_the_user(read):
    assert read("2027-03-01", "03/04/2027", "13/04/2027").due[0] == 33 * 24
    assert read("2027-03-01", "03/04/2027", "04/13/2027").due[0] == 3 * 24
    assert read("2027-03-01", "03/04/2027", dayfirst=True).due[0] == 33 * 24
    with pytest.warns(sb.InputWarning, match="03/04/2027 is ambiguous.*as in another column"):
        assert read("28/02/2027", "03/04/2027").due[0] == 34 * 24


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (("2027-03-01", "03/04/2027"), "line 2: 03/04/2027 is ambiguous; pass dayfirst="),
        (("2027-03-01", "13/04/2027", "04/13/2027"), "line 3: .* does not have the day first"),
        (("2027-03-01", "2027-02-30"), "line 2: .* is no date"),
        (("2027-03-01", "2027-13-01"), "line 2: .* is no date"),
        (("2027-03-01", "14 March"), "line 2: .* lacks its day or its year"),
        (("2027-03-01", "2027-03-02", "46450"), "line 3: due is the number 46450"),
        (("2027-03-01", "08:00"), "line 2: due is 08:00, with no day"),
        (("2027-03-01 06:00+01:00", "2027-03-02 06:00+02:00"), "another time zone"),
        (("", "2027-03-02"), "pass start="),
    ],
)
def test_what_is_no_clear_date_is_refused(read, cells, message):
    with pytest.raises(sb.InputError, match=message):
        read(*cells)


def test_the_start_and_the_unit(read):
    shop = read("2027-03-01", "2027-03-02", start=datetime(2027, 3, 2, 6), unit=" (h)")
    assert (shop.release, shop.due) == (None, (-6,))
    with pytest.warns(sb.InputWarning, match="taken as hours"):
        assert read("2027-03-01", "2027-03-02", unit="").due == (24,)


def test_parallel_machines_with_dates_are_a_flexible_shop(tmp_path):
    (tmp_path / "jobs.csv").write_text("job,duration_h,due\na,2,2027-03-02\n")
    shop = sb.read(tmp_path / "jobs.csv", machines=2, start="2027-03-01", unit="min")
    assert (shop.jobs, shop.due) == (((((0, 120), (1, 120)),),), (1440,))


def test_the_further_tables_as_a_planner_types_them(tmp_path):
    tables = {
        "": "Order,Op,Machine,Hours,Family\na,10,saw|mill,2,red\na,20,mill,1,red\nb,10,saw,3,blue",
        ".setups": "From,To,Setup (min),Machine\nred,blue,30,\nred,blue,60,mill\n,red,15,saw",
        ".downtime": "Machine,Start,End\n,2027-03-01 22:00,2027-03-02 06:00",
        ".precedences": "Before,After\nb,a",
        ".fixed": "Job,Step,Start\nb,10,2027-03-01 07:00",
        ".settings": "Setting,Value\nStart,01.03.2027 06:00\nNow,01.03.2027 08:00",
    }
    for side, text in tables.items():
        (tmp_path / f"shop{side}.csv").write_text(text)
    assert sb.read(tmp_path / "shop.csv") == sb.FlexibleShop(
        [[{"saw": 2, "mill": 2}, {"mill": 1}], [{"saw": 3}]],
        family=[["red", "red"], ["blue"]],
        setup=[[[0, 0.5], [0, 0]], [[0, 1], [0, 0]]],
        initial_setup=[[0.25, 0], [0, 0]],
        downtime=[[(16, 24)]] * 2,
        precedences=[(1, 0)],
        fixed=[(1, 0, 0, 1)],
        now=2,
        job_names=["a", "b"],
        start="2027-03-01 06:00",
        unit="hours",
    )


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
@pytest.mark.parametrize("release", [Fraction(1, 3), Fraction(1, 7)])
def test_a_shop_and_its_plan_come_back_with_their_dates(tmp_path, suffix, release):
    pytest.importorskip("openpyxl")
    shop = sb.FlexibleShop(
        [[{"a/b": 2, "c": 3}], [{"c": 1}]],
        release=[release, 0],
        due=[-2, None],
        deadline=[None, 50],
        downtime=[[(30, 40)], []],
        now=0,
        objective="max_tardiness",
        start="2027-03-04 06:00",
        unit="hours",
    )
    plan = FlexibleSchedule(shop, [[0], [1]], [[release], [18]])
    sb.write(shop, tmp_path / f"shop{suffix}")
    sb.write(plan, tmp_path / f"plan{suffix}")
    assert sb.read(tmp_path / f"shop{suffix}") == shop
    assert sb.read_solution(shop, tmp_path / f"plan{suffix}") == plan

    plain = sb.JobShop([[("a/b", 2), ("b", 1)]])
    sb.write(plain, tmp_path / f"shop{suffix}")
    assert sb.read(tmp_path / f"shop{suffix}") == plain


def test_a_guess_at_the_dates_of_a_plan_is_mentioned(tmp_path):
    shop = sb.FlexibleShop([[{"saw": 2}]], start="2027-03-27 06:00", unit="hours")
    (path := tmp_path / "plan.csv").write_text("job,step,machine,start\n0,0,saw,27-03-27 08:00\n")
    with pytest.warns(
        sb.InputWarning, match="plan.csv: start 27-03-27 08:00 was read with the year"
    ):
        assert sb.check(shop, sb.read_solution(shop, path)) == 4


def test_a_date_that_has_lost_its_format_is_mentioned_in_a_plan(tmp_path):
    shop = sb.FlexibleShop([[{"saw": 2}]], start="2027-03-15 06:00", unit="hours")
    (path := tmp_path / "plan.csv").write_text("job,step,machine,start\n0,0,saw,46461.375\n")
    with pytest.warns(sb.InputWarning, match="46461.375 has lost its format"):
        sb.read_solution(shop, path)
    with pytest.raises(sb.InputError, match=r"line 2: start 46461\.375 has lost its format"):
        sb.replan(shop, path, 1)
