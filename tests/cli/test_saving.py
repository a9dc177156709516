"""No character, console or locked file costs a command its work."""

import io
import json
import sys
import tempfile
from pathlib import Path

import pandas as pd
import pytest

import shopbound as sb
from shopbound.cli.app import main

pytestmark = pytest.mark.filterwarnings("ignore:Glyph")

STUDY = "--workers 1 --threads 1 -f manne"
SAVING = {
    "solve": "solve shop.json -o out.csv --gantt out.svg",
    "search": "search shop.json --iterations 1 -o out.csv --gantt out.svg",
    "relax": f"relax shop.json {STUDY} --search-time 0 -o out.csv --plot out.svg",
    "bounds": f"bounds shop.json {STUDY} -o out.csv --plot out.svg",
    "benchmark": f"benchmark shop.json {STUDY} -o out.csv --plot out.svg",
}


class BrokenScreen(io.StringIO):
    def write(self, _text):
        raise RuntimeError("the screen is gone")


def store_shop(name):
    shop = sb.JobShop([[(0, 3), (1, 4)], [(1, 5)]], name, job_names=[name, "b"])
    Path("shop.json").write_text(json.dumps(shop.to_dict()))
    return shop


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs a command on a Windows-1252 console, and gives its status and what it printed."""
    monkeypatch.chdir(tmp_path)
    store_shop("Ω")

    def run(line, **streams):
        out, err = (io.TextIOWrapper(io.BytesIO(), "cp1252", None, "\n", True) for _ in range(2))
        settings = {"argv": ["shopbound", *line.split()], "stdout": out, "stderr": err, **streams}
        with monkeypatch.context() as patch:
            for name, value in settings.items():
                patch.setattr(sys, name, value)
            with pytest.raises(SystemExit) as leaving:
                main()
        return leaving.value.code, *(each.buffer.getvalue().decode("cp1252") for each in (out, err))

    return run


def test_a_plan_is_saved_and_printed_though_the_console_lacks_its_name(run):
    Path("Ω.csv").write_text("job,machine,duration\né,saw,3\n", "utf-8")
    status, out, _ = run("solve Ω.csv -o plan.csv")
    assert (status, out.split()[:2]) == (0, ["instance", r"\u03a9"])
    assert run("check Ω.csv plan.csv")[:2] == (0, "feasible, makespan 3\n")


@pytest.mark.parametrize("command", SAVING)
def test_files_are_saved_before_anything_is_printed(run, command):
    with pytest.raises(RuntimeError, match="the screen is gone"):
        run(SAVING[command], stdout=BrokenScreen())
    assert "Ω" in Path("out.csv").read_text("utf-8")
    assert "</svg>" in Path("out.svg").read_text("utf-8")


@pytest.mark.parametrize(
    "line",
    [
        "solve shop.json -o out.json --gantt out.png",
        "solve shop.json -o out.csv --gantt out.pdf",
        "solve shop.json -o out.xlsx",
        f"relax shop.json {STUDY} --search-time 0 -o out.xlsx -o out.tex --plot out.png",
        "export shop.json -o out.lp",
    ],
)
def test_no_character_is_fatal(run, line):
    """A lone surrogate comes from a file name of another encoding."""
    store_shop("Ω車🙂 $^$ [/b] \udce9")
    assert run(line)[0] == 0
    written = [word for word in line.split() if word.startswith("out.")]
    assert all(Path(name).stat().st_size for name in written)
    if "out.xlsx" in written:
        assert "車" in pd.read_excel("out.xlsx").to_string()


def test_violations_are_printed_whatever_their_names(run):
    Path("plan.json").write_text('{"starts": [[0, 0], [0]]}')
    status, out, _ = run("check shop.json plan.json")
    assert (status, r"\u03a9" in out) == (2, True)


def test_closed_streams_do_no_harm(run):
    assert run(SAVING["solve"], stdout=None, stderr=None)[0] == 0
    assert Path("out.csv").exists()


def test_a_name_that_no_workbook_holds_goes_to_csv(run):
    shop = store_shop("bell\a")
    status, _, error = run("solve shop.json -o out.xlsx")
    assert (status, error.strip().endswith("saved as out (2).csv instead")) == (2, True)
    assert sb.check(shop, sb.read_solution(shop, "out (2).csv")) == 9


@pytest.mark.parametrize("mishap", [Path("to/out.csv").mkdir, Path("to").rmdir])
def test_a_path_that_fails_after_the_work_costs_nothing(run, mishap, monkeypatch, tmp_path):
    def solve(*arguments, real=sb.solve, **keywords):
        mishap()
        return real(*arguments, **keywords)

    Path("to").mkdir()
    monkeypatch.setattr(sb, "solve", solve)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    status, out, error = run("solve shop.json -o to/out.csv --gantt out.svg")
    assert (status, "optimal" in out, Path("out.svg").exists()) == (2, True, True)
    shop, spare = sb.read("shop.json"), error.split("saved as ")[1].split(" instead")[0]
    assert sb.check(shop, sb.read_solution(shop, spare)) == 9


@pytest.mark.skipif(sys.platform != "win32", reason="only Windows locks open files")
def test_a_file_that_is_open_elsewhere(run):
    import _winapi

    Path("out.csv").write_text("old")
    share_read, both_ways = 1, _winapi.GENERIC_READ | _winapi.GENERIC_WRITE
    as_excel = _winapi.CreateFile("out.csv", both_ways, share_read, 0, _winapi.OPEN_EXISTING, 0, 0)
    status, out, error = run("solve shop.json -o out.csv")
    _winapi.CloseHandle(as_excel)
    assert (status, out, "is open in another program" in error) == (2, "", True)

    with Path("out.csv").open():  # This lock shows only when the file is replaced.
        assert "saved as out (2).csv instead" in run("solve shop.json -o out.csv")[2]
    assert Path("out.csv").read_text() == "old"
    assert sorted(file.name for file in Path().glob("*.csv")) == ["out (2).csv", "out.csv"]


@pytest.mark.skipif(sys.platform != "win32", reason="other platforms allow these names")
def test_a_name_that_windows_bars_is_refused_before_the_work(run):
    assert run("solve shop.json -o 12:30.csv")[:2] == (2, "")


@pytest.mark.parametrize("command", ["solve", "bounds"])
def test_a_result_and_a_study_are_saved_as_pages(command, run):
    store_shop("Łódź <b>")
    options = {"solve": "", "bounds": STUDY}[command]
    assert run(f"{command} shop.json {options} -o out.html")[0] == 0
    page = Path("out.html").read_text(encoding="utf-8")
    assert page.startswith("<!doctype html>")
    assert "Łódź &lt;b&gt;" in page


@pytest.mark.parametrize("command", ["solve", "search", "bounds"])
def test_a_table_that_holds_the_instance_is_not_overwritten(run, command):
    Path("week.csv").write_text(text := "Job,Machine,Duration\naxle,saw,2\n")
    status, *printed = run(f"{command} week.csv -o ./week.csv")
    assert (status, Path("week.csv").read_text()) == (2, text)
    assert "holds the instance" in str(printed)
