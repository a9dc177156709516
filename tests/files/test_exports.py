"""Exports of ERP systems: their structure is read, and what is not read is named."""
# ruff: noqa: E501

from datetime import datetime
from fractions import Fraction

import pytest

import shopbound as sb
from shopbound.files.describing import describe_file
from tests.files.kinds import RAGGED, SHOP, operations, unnamed
from tests.files.test_kinds import read_with_doubts

openpyxl = pytest.importorskip("openpyxl")
pytestmark = pytest.mark.filterwarnings("error::shopbound.errors.InputWarning")

PLAIN = operations("Order,Machine,Duration")


def routes(shop):
    """By the job's name, each step as "machine:time", with bars between its choices."""
    return {
        shop.job_label(job): " ".join(
            "|".join(f"{shop.machine_label(m)}:{time}" for m, time in choices)
            for step in route
            for choices in [[step] if shop.problem == "job_shop" else step]
        )
        for job, route in enumerate(shop.jobs)
    }


ROUTINGS = "Part,Op,Machine,Setup,Time per piece\naxle,10,saw,1,2\naxle,20,mill,0,3\nhub,10,mill,5,1\nlid,10,saw,9,9"
ORDERED = {"A": "saw:5 mill:6", "B": "mill:9", "C": "saw:3 mill:3"}
CENTRES = "Order,Work centre,Duration\na,SAW,5\na,MILL,7"
READ = {
    "order beside product": ("Product,Auftrag,Machine,Duration\naxle,a,saw,5\naxle,b,saw,4", {"a": "saw:5", "b": "saw:4"}),
    "works order within a sales order": ("Order,Work order,Machine,Duration\nS,a,saw,5\nS,b,saw,4", {"a": "saw:5", "b": "saw:4"}),
    "any order beside an article": ("Sales order no,SKU,Machine,Duration\nSO1,axle,saw,5\nSO2,axle,saw,4", {"SO1": "saw:5", "SO2": "saw:4"}),
    "orders with no numbers": ({"Routings": ROUTINGS, "Orders": "Part,Qty\naxle,2\nhub,4\naxle,1"}, dict(zip(("axle #1", "hub", "axle #2"), ORDERED.values(), strict=True))),
    "members under any heading": ({"operations": CENTRES, "Machines": "Machine,Department\nS1,SAW\nV1,MILL\nV2,MILL"}, {"a": "S1:5 V1:7|V2:7"}),
    "codes beside machines": ({"operations": "Job,Machine,Duration\na,K1,5\na,K2,4", "Machines": "Code,Machine\nK1,saw\nK2,saw"}, {"a": "saw (K1):5 saw (K2):4"}),
    "hours a piece": ("Job,Machine,Setup hrs,Run hrs/pc,Planned qty\na,saw,1,2,3", {"a": "saw:7"}),
    "for so many pieces": ("Job,Machine,Qty,Time (min for 1k pcs)\na,saw,500,4", {"a": "saw:2"}),
    "two machines with one name": ("Job,Machine name,Machine no,Duration\na,saw,1,5\na,saw,2,4\na,mill,3,1", {"a": "saw (1):5 saw (2):4 mill:1"}),
    "two jobs with one name": ("Job name,Job ID,Machine,Duration\nlid,7,saw,5\nlid,7,mill,1\nlid,8,saw,4", {"lid (7)": "saw:5 mill:1", "lid (8)": "saw:4"}),
    "ids that a list names": ({"operations": "Job,Machine ID,Duration\na,K1|K2,5", "machines": "ID,Name\nK1,saw\nK2,mill"}, {"a": "saw:5|mill:5"}),
    "one sequence for all": ("Order,Sequence,Operation,Work center,Duration\na,0,0020,mill,7\na,0,0010,saw,5", {"a": "saw:5 mill:7"}),
    "a row for each component": ("Order,Op,Machine,Duration,Material\na,10,saw,5,bar\na,20,mill,7,oil\na,10,saw,5,tape", {"a": "saw:5 mill:7"}),
    "a column of units": ("Job,Machine,Duration,UoM\na,saw,90,sec\na,mill,1.5,Min.", {"a": "saw:90 mill:90"}),
    "a unit for each time": ("Job,Machine,Setup,Unit,Run time,Unit\na,saw,1,H,5,MIN", {"a": "saw:65"}),
    "a named unit": ("Job,Machine,Setup,Duration (min),Setup unit\na,saw,2,5,h", {"a": "saw:125"}),
    "units under any heading": ("Job,Machine,Duration,ZE\na,saw,1,hours\nb,saw,5,min", {"a": "saw:60", "b": "saw:5"}),
    "seconds": ("Job,Machine,Duration (s),Setup (min)\na,saw,5,1", {"a": "saw:65"}),
    "per thousand": ("Job,Machine,Qty,Hours per 1000\na,saw,500,3", {"a": "saw:1.5"}),
    "pieces an hour": ("Job,Machine,Qty,Pieces an hour,Setup (min)\na,saw,100,30,40", {"a": "saw:4"}),
    "counts in the column of units": ("Job,Machine,Qty,Time per piece,Unit\na,saw,200,20,min/100\nb,saw,10,30,pcs/h", {"a": "saw:40", "b": "saw:20"}),
    "a base quantity": ("Job,Machine,Qty,Piece time,Base quantity\na,saw,50,20,100", {"a": "saw:10"}),
    "a unit of pieces": ("Job,Machine,Qty,Unit,Piece time\na,saw,5,PCS,2", {"a": "saw:10"}),
    "a fixed time": ("Job,Machine,Qty,Run min per piece,Fixed min\na,oven,5,0,240", {"a": "oven:240"}),
    "routings": ({"Routings": ROUTINGS, "Work orders": "Order no,Part,Qty\nA,axle,2\nB,hub,4\nC,axle,1"}, ORDERED),
    "routings by material": ({"Demand": "Material,Auftrag,Menge\naxle,A,2\nhub,B,4\naxle,C,1", "Plan": ROUTINGS.replace("Part", "Material")}, ORDERED),
    "routings with numbers alike": ({"Routings": "Item,Machine,Piece time\n1,saw,2\n2,mill,3", "Orders": "Order,Item,Qty\n1,2,5\n2,1,10"}, {"1": "mill:15", "2": "saw:20"}),
    "an order's own operations": ({"operations": "Order,Part,Machine,Duration\na,axle,saw,5\nb,axle,mill,4", "Orders": "Order,Part\na,axle\nb,axle"}, {"a": "saw:5", "b": "mill:4"}),
    "a row for each member": ({"operations": CENTRES, "Resources": "Machine,Work centre\nS1,SAW\nV1,MILL\nV2,MILL"}, {"a": "S1:5 V1:7|V2:7"}),
    "members in a cell": ({"operations": CENTRES, "Work centres": 'Work centre,Machines\nSAW,band saw\nMILL,"Haas, Mazak"'}, {"a": "band saw:5 Haas:7|Mazak:7"}),
    "a count of members": ({"operations": CENTRES, "Work centres": "Work centre,Number of machines\nSAW,1\nMILL,2"}, {"a": "SAW:5 MILL #1:7|MILL #2:7"}),
    "a count under Machines": ({"operations": CENTRES, "Work centres": "Work centre,Machines\nSAW,1\nMILL,2"}, {"a": "SAW:5 MILL #1:7|MILL #2:7"}),
    "a member, or any": ({"operations": "Order,Work centre,Machine,Duration\na,MILL,V2,5\nb,MILL,,7", "Machines": "Work centre,Machine\nMILL,V1\nMILL,V2"}, {"a": "V2:5", "b": "V1:7|V2:7"}),
    "a slash beside a bar": ("Job,Machine,Duration\na,Mill 1/A|Mill 2,5", {"a": "Mill 1/A:5|Mill 2:5"}),
    "remarks and names": ({"Plan": "No,Job,Customer,Part description,Machine,Machine name,Duration\n1,a,Ada,M8 bolt,K1,saw,5", "Notes": "Note\nAsk Ana"}, {"a": "K1:5"}),
    "open orders": ("Job,Machine,Duration,Status\na,saw,5,Released\nb,saw,4,", {"a": "saw:5", "b": "saw:4"}),
    "Chinese": ("工件编号,工序,机器,加工时间\uff08分钟\uff09\na,2,saw,5\na,1,mill,4", {"a": "mill:4 saw:5"}),
}  # fmt: skip


@pytest.mark.parametrize("name", READ)
def test_an_export_is_read_with_no_doubt(saved, name):
    content, expected = READ[name]
    assert routes(sb.read(saved(content))) == expected


DOUBTED = {
    "words that may be rules": (operations("Order,Machine,Duration,Fixture", *"XYXY"), "'Fixture' was left out", {"columns": {"Fixture": None}}),
    "a sheet of words": ({"Plan": PLAIN, "Pairs": "One,Other\nM1,M2"}, "'Pairs' was left out", {"sheets": {"pairs": None}}),
    "shifts with no times": ({"Plan": PLAIN, "Shifts": "Day,Hours\nMon,8"}, "'shifts' takes the open hours", {"sheets": {"Shifts": None}}),
    "operators with no table": (operations("Order,Machine,Duration,Operator", *"1122"), "'Operator' was left out.*table 'operators'", {"columns": {"Operator": None}}),
    "a share of overlap": (operations("Order,Machine,Duration,Overlap", 50, 0, 0, 0), "yes or no", {"columns": {"Overlap": None}}),
    "people who are no machines": ({"Plan": PLAIN, "Resources": "Resource,Resource name\nR1,Ana"}, "'Resources' was left out", {"sheets": {"Resources": None}}),
    "an oven": ({"Plan": PLAIN, "Machines": "Machine,Orders at once\nM1,1\nM2,4"}, "M2 takes 4.*several orders in one cycle", {"at_once": 1}),
    "a supplier": (PLAIN.replace("M2", "Vendor"), "Vendor may be an outside process", {"outside": "-"}),
    "finished work": (operations("Order,Machine,Duration,Status", *["Open"] * 4) + "\nb,M1,9,TECO PRT\nc,M1,9,Cancelled", r"not planned \(2 in all", {"closed": "TECO PRT, Cancelled"}),
    "work that is not finished": (operations("Order,Machine,Duration,Status", "Not completed", "Setup done", "Open", "On hold"), "planned in full", {"closed": ""}),
    "one number, two operations": ("Order,Seq,Operation,Machine,Duration\na,1,cut,M1,5\na,1,weld,M2,7\nb,1,weld,M2,4\nb,2,cut,M1,6", "steps in turn", None),
    "one number, two descriptions": (operations("Order,Machine,Duration,Seq,Description", "0,cut", "0,weld", "0,weld", "0,cut"), "steps in turn", None),
    "components with no steps": (operations("Order,Machine,Duration,Component", *"wxyz") + "\nb,M1,6,v", "one operation", None),
    "production orders": ("Pedido,OP,Machine,Duration\nP,1,M1,5\nP,1,M2,7\nQ,2,M2,4\nQ,2,M1,6", "production order", {"columns": {"OP": "job"}}),
    "a last wait": (operations("Order,Machine,Duration,Move time", 0, 9, 0, 0), "last step", {"last_lag": False}),
}  # fmt: skip


@pytest.mark.parametrize("name", DOUBTED)
def test_a_doubt_is_named_and_its_option_settles_it(saved, name):
    content, doubt, options = DOUBTED[name]
    with pytest.warns(sb.InputWarning, match=doubt) as caught:
        assert unnamed(sb.read(saved(content))) == unnamed(SHOP)
    assert len(caught) == 1
    if options:
        assert unnamed(sb.read(saved(content), **options)) == unnamed(SHOP)


REFUSED = {
    "an unknown unit": ("Job,Machine,Duration,Unit\na,saw,5,min\na,mill,1,shift", "line 3: 'Unit' has the unit 'shift'"),
    "a missing unit": ("Job,Machine,Duration,Unit\na,saw,5,min\na,mill,1,", "line 3: 'Unit' has no unit"),
    "per 100 of what": ("Job,Machine,Minutes per 100\na,saw,5", "column 'quantity'"),
    "a rate of 0": ("Job,Machine,Qty,pcs/h\na,saw,5,0", "line 2: a rate"),
    "rates by machine": ("Job,Qty,M1 (pcs/h),M2 (pcs/h)\na,5,3,4", "is a rate"),
    "no routing": ({"Routings": ROUTINGS, "Orders": "Order,Part\nA,axle\nB,cog"}, "row 3: the product 'cog' has no routing"),
    "a product typed in two ways": ({"Routings": ROUTINGS.replace("axle,20", "Axle,20"), "Orders": "Order,Part\nA,axle"}, "look like one"),
    "an empty quantity": ({"Routings": ROUTINGS, "Orders": "Order,Part,Qty\nA,axle,2\nB,hub,"}, "row 3: job B has no quantity"),
    "thousands in a workbook": ({"Plan": 'Job,Machine,Duration\na,saw,1.250\nb,saw,"20,5"'}, "1.250 is ambiguous"),
    "thousands among tabs": ("Job\tMachine\tDuration\na\tsaw\t1.250\nb\tsaw\t20,5", "1.250 is ambiguous"),
    "orders with no times": ("Order,Article,Quantity\n1,407,680\n2,594,210", "list of orders"),
    "orders under unknown headings": ("Zlecenie,Wyrob,Ilosc\n1,407,680\n2,594,210\n3,711,290", "Zlecenie rises"),
    "orders with no headings": ("50017,407,680\n50021,594,210\n50040,711,290", "order numbers"),
    "codes": ("Order,Wyrob,Ilosc\na,740711,68\nb,115940,21\nc,300711,29", "Wyrob has codes"),
    "a matrix of setups": ("0 7 8\n9 0 2\n1 5 0", "setups or distances"),
    "labelled lines": ("times: 13 18 28\nmatrix\n4 7 8\n9 6 2\n11 5 3", "labelled data"),
    "XML": ("<?xml version='1.0'?>\n<shop/>", "looks like XML"),
    "AMPL": ("param n := 3;\nset JOBS := a b c;", "AMPL"),
    "prose": ("Dear Ana\nsee the attachment", "text with no numbers"),
}  # fmt: skip


@pytest.mark.parametrize("name", REFUSED)
def test_what_can_not_be_honoured_is_refused(saved, name):
    content, message = REFUSED[name]
    with pytest.raises(sb.InputError, match=message):
        sb.read(saved(content))


def test_a_number_in_a_workbook_is_never_thousands(saved):
    rows = [["Job", "Machine", "Duration"], ["a", "saw", 1.125], ["b", "saw", "20,5"]]
    assert routes(sb.read(saved({"Plan": rows}))) == {"a": "saw:1.125", "b": "saw:20.5"}


def test_files_beside_a_csv_file_are_used_or_named(saved, tmp_path):
    (tmp_path / "shop.shifts.csv").write_text("day,hours\nMon,8")
    (tmp_path / "shop.promises.csv").write_text("job,due\na,9\nb,8")
    with pytest.warns(sb.InputWarning, match="file 'shop.shifts.csv' was left out"):
        sb.read(saved(PLAIN))
    assert sb.read(saved(PLAIN), sheets={"shifts": None, "promises": "jobs"}).due == (9, 8)


DAY = datetime(2027, 5, 3)
WEEK = {
    "Orders": [
        ["Order", "Part", "Qty", "Release", "Due", "Priority", "Parent order", "Status"],
        ["A", "axle", 2, DAY, DAY, 1, None, "Open"],
        ["B", "hub", 4, DAY, DAY, 3, "A", "Open"],
        ["C", "axle", 1, DAY, DAY.replace(hour=9), 2, "D", "Open"],
        ["D", "gone", 1, DAY, DAY, 2, None, "Cancelled"],
    ],
    "Routings": ROUTINGS.replace("Time per", "Minutes per"),
    "Work centres": "Work centre,Machine\nsaw,S\nmill,V1\nmill,V2",
    "Downtime": "Machine,Start,End\nmill,100,200",
    "Fixtures": "Fixture,Part\nF1,axle",
}


def test_a_week_is_read_with_the_options_that_the_first_messages_propose(saved):
    _, doubts = read_with_doubts(saved(WEEK))
    assert len(doubts) == 2
    for option in "priority='low_first'", "end_of_day=True", "sheets={'Fixtures': None}":
        assert option in doubts[0]
    options = {"priority": "low_first", "end_of_day": True, "closed": "Cancelled"}
    shop = sb.read(saved(WEEK), sheets={"Fixtures": None}, **options)
    assert routes(shop) == {"A": "S:5 V1:6|V2:6", "B": "V1:9|V2:9", "C": "S:3 V1:3|V2:3"}
    assert (shop.weight, shop.due, shop.precedences) == ((3, 1, 2), (1440, 1440, 540), ((1, 0),))
    assert shop.downtime == ((), ((100, 200),), ((100, 200),))


def test_a_description_names_every_part_and_its_choices_are_reused(saved, tmp_path):
    path, choices = saved(WEEK), tmp_path / "choices.toml"
    description = describe_file(path, closed="Cancelled")
    headings = {(part.title, part.heading) for part in description.parts}
    for sheet in openpyxl.load_workbook(path):
        columns = [cell.value for cell in sheet[1]] if sheet.title != "Fixtures" else []
        assert {(sheet.title, heading) for heading in (None, *columns)} <= headings
    assert "sheet Fixtures: LEFT OUT" in str(description)

    description.save(choices)
    edited = choices.read_text().replace("# priority =", "priority =")
    choices.write_text(edited)
    shop = sb.read(path, choices=choices)
    assert shop.weight == (3, 1, 2)
    assert sb.read(path, choices=choices, priority="high_first").weight == (1, 3, 2)

    lines = edited.splitlines()
    choices.write_text(
        "\n".join(x[2:] if x[:3] == '# "' and " = " in x and "skip" not in x else x for x in lines)
    )
    assert sb.read(path, choices=choices) == shop  # Each meaning that is shown can be confirmed.


def test_a_table_that_can_not_be_read_is_still_described(saved):
    description = describe_file(saved("Job,Machine,Czas\na,saw,5"))
    assert "'duration' is missing" in description.error
    assert [part.meaning for part in description.parts] == ["job", "machine", None]


def test_a_last_wait_can_count(saved):
    shop = sb.read(saved("Job,Op,Machine,Duration,Lag,Due\na,10,saw,5,9,4"), last_lag=True)
    assert sb.check(shop, {"machines": [[0, 0]], "starts": [[0, 14]]}) == 10
    with pytest.raises(sb.InvalidSolutionError):
        sb.check(shop, {"machines": [[0, 0]], "starts": [[0, 13]]})


def test_a_flow_lines_last_wait_is_named(saved):
    path = saved("Job,Stage,Machine,Duration,Move time\na,1,saw,5,0\na,2,mill,5,9")
    with pytest.warns(sb.InputWarning, match="last stage was not counted"):
        sb.read(path)
    assert sb.read(path, last_lag=True).lag == ((0, 9, 0),)


def test_downtime_at_times_of_day_recurs_only_on_evidence_or_request(saved):
    sheets = {
        "Plan": "Job,Machine,Duration (h)\na,saw,15\na,saw,15",
        "Downtime": "Start,End\n22:00,06:00",
    }
    with pytest.raises(sb.InputError, match="'Downtime': 'breaks'"):
        sb.read(saved(sheets))
    assert sb.read(saved(sheets), sheets={"Downtime": "breaks"}).shifts == ((24, ((6, 22),)),)
    sheets["Downtime"] = "Start,End\n12:00,22:00"
    with pytest.warns(sb.InputWarning, match="occur once"):
        assert sb.read(saved(sheets)).downtime == (((12, 22),),)
    sheets["Downtime"] = "Daily break,Start,End\nsiesta,12:00,22:00"
    with pytest.warns(sb.InputWarning, match=r"every open stretch there \(at most 14.*pause=True"):
        assert sb.read(saved(sheets)).shifts == ((24, ((0, 12), (22, 24))),)


def test_a_date_that_has_lost_its_format_beside_others(saved):
    with pytest.warns(sb.InputWarning, match="lost its format"):
        shop = sb.read(saved("Job,Machine,Hours,Release,Due\na,saw,5,2027-05-03,46511.5"))
    assert shop.due == (36,)


CNC = {
    "jobs": "Job,Tools,Run time (h),Due day,Penalty\nA,T1 T2,1.5,1,9",
    "days": "Day,Regular time (h),Overtime limit 1 (min),Overtime limit 2 (h)\n1,7.5,30,1",
    "settings": "setting,value,unit\ncapacity,2,\nswitch_time,30,s\novertime_cost_1,2,EUR/min\novertime_cost_2 (per hour),150,",
}


def test_a_cnc_machine_counts_in_minutes(saved):
    shop = sb.read(saved(CNC))
    assert (shop.processing, shop.regular_time, shop.overtime_limit) == ((90,), (450,), ((30, 60),))
    assert (shop.switch_time, shop.overtime_cost) == (Fraction(1, 2), (120, 150))
    assert shop.tool_names == ("T1", "T2")
    bare = CNC | {"days": CNC["days"].replace(" (h)", "")}
    with pytest.warns(sb.InputWarning, match="has no unit, and was taken as hours"):
        assert sb.read(saved(bare)) == shop
    for sheet, old, new in (
        ("days", "time (h)", "time (shifts)"),
        ("jobs", "Penalty", "Penalty (per hour)"),
    ):
        with pytest.raises(sb.InputError, match=r"no unit that is known|counts in days"):
            sb.read(saved(CNC | {sheet: CNC[sheet].replace(old, new)}))


@pytest.mark.parametrize(
    "content",
    [
        "Job,Machine,Duration\n1.2345,saw,4.999999999999999999\n1.2345,mill,7.001\nb,mill,4",
        "2 2\n0 4.999999999999999999 1 7.001 -1 -1\n1 4 -1 -1",
        '{"problem": "job_shop", "jobs": [[[0, 4.999999999999999999], [1, 7.001]], [[1, 4]]], "job_names": ["1.2345", "b"]}',
    ],
)
def test_long_decimals_are_rounded_only_on_request(saved, content):
    with pytest.raises(sb.InputError, match="decimals=2"):
        sb.read(saved(content))
    shop = sb.read(saved(content), decimals=2)
    assert (unnamed(shop), shop.job_label(0) in ("1.2345", 0)) == (unnamed(RAGGED), True)


ORDERS = "Order,Part,Qty\nA,axle,2\nB,hub,4"
SLIPS = {
    "sheet Orders, row 4: the order 'A' already stands in row 2": {"Routings": ROUTINGS, "Orders": f"{ORDERS}\nA,axle,1"},
    "unknown family 'axle'; each job is a family of its own": {"Routings": ROUTINGS, "Orders": ORDERS, "Setups": "From,To,Setup\naxle,hub,5"},
    "due must be a number or a date such as 2027-05-03 00:00, but is 'ASAP'": "Job,Machine,Duration (h),Release,Due\na,saw,1,2027-05-03,2027-05-04\nb,saw,1,2027-05-03,ASAP",
}  # fmt: skip


@pytest.mark.parametrize("message", SLIPS)
def test_a_planners_slip_is_named_where_it_was_made(saved, message):
    with pytest.raises(sb.InputError, match=message):
        sb.read(saved(SLIPS[message]))


def test_two_descriptions_under_one_step_number_are_doubted(saved):
    rows = (
        "Job,Op No,Description,Machine,Duration\na,10,Cut,saw,1\na,20,Turn,lathe,2\na,20,{},mill,3"
    )
    with pytest.warns(sb.InputWarning, match="'Turn' and 'Keyway' both have the 'Op No' 20 in a"):
        sb.read(path := saved(rows.format("Keyway")))
    confirmed = sb.read(path, columns={"Op No": "step"})
    assert (
        routes(confirmed)
        == routes(sb.read(saved(rows.format("Turn"))))
        == {"a": "saw:1 lathe:2|mill:3"}
    )
