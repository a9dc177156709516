import html
import logging
import re

import pandas as pd
import pytest
from markdown_it import MarkdownIt

import shopbound as sb
from shopbound.studies.tables.export import format_table, save_table
from tests.studies.samples import benchmark_table, relaxation_table

NAMES = ["=1+1", "a_b&c", "x|y", "*_[z](u)_*", "<b>&amp;", "007", r"$\%#{~^}--", 'a,"b"', "#N/A"]
TABLE = relaxation_table({name: {"=A1": 40.126, "x|y_": 50, "slow": None} for name in NAMES})


def test_text_has_names_as_typed_marks_and_the_record():
    lines = format_table(TABLE).splitlines()
    assert lines[0].split() == ["instance", "best", "=A1", "x|y_", "slow"]
    assert [line.split()[0] for line in lines[2 : 2 + len(NAMES)]] == NAMES
    assert lines[2].split()[1:] == ["100", "40.13", "50.00", "time", "limit"]
    assert lines[-1] == f"seed 7, time_limit 60, shopbound {sb.__version__}"


def test_markdown_renders_names_as_typed_and_the_best_in_bold():
    page = MarkdownIt().enable(["table", "strikethrough"]).render(format_table(TABLE, "markdown"))
    rows = [re.findall(r"<t[dh] [^>]*>(.*)</t[dh]>", row) for row in page.split("<tr>")[1:]]
    assert rows[0][2:4] == ["=A1", "x|y_"]
    assert [row[0] for row in rows[1 : 1 + len(NAMES)]] == [
        html.escape(name, quote=False).replace('"', "&quot;") for name in NAMES
    ]
    assert rows[1][2:] == ["40.13", "<strong>50.00</strong>", "time limit"]


def test_latex_escapes_names_and_sets_the_best_in_bold():
    text = format_table(TABLE, "latex")
    lines = [line for line in text.splitlines() if line.endswith(r" \\")]
    *lines, note = lines
    assert note.startswith(r"\multicolumn{5}{l}{VRL is")
    rows = [[cell.strip() for cell in line[:-3].split(" & ")] for line in lines]
    assert {len(row) for row in rows} == {5}
    assert rows[2] == [r"a\_b\&c", "100", "40.13", r"\textbf{50.00}", "time limit"]
    assert rows[3][0] == r"x\textbar{}y"
    assert rows[7][0] == r"\$\textbackslash{}\%\#\{\textasciitilde{}\textasciicircum{}\}-{}-"
    assert text.startswith("% seed 7")
    assert re.findall(r"\\(\w+)rule", text) == ["top", "mid", "mid", "bottom"]


def test_csv_keeps_names_and_full_numbers_and_warns_of_spreadsheets(tmp_path, caplog):
    with caplog.at_level(logging.INFO, "shopbound"):
        save_table(TABLE, tmp_path / "t.csv")
    back = pd.read_csv(tmp_path / "t.csv", keep_default_na=False, na_values=[""])
    assert back["instance"].unique().tolist() == NAMES
    assert back["bound"].equals(TABLE["bound"])
    assert back["record"][0].startswith("seed 7")
    assert format_table(back).splitlines()[:12] == format_table(TABLE).splitlines()[:12]
    assert "'=1+1'" in caplog.text


def test_excel_holds_no_formula(tmp_path):
    openpyxl = pytest.importorskip("openpyxl")
    save_table(TABLE, tmp_path / "t.xlsx")
    book = openpyxl.load_workbook(tmp_path / "t.xlsx")
    assert book.sheetnames == ["wide", "summary", "long", "record"]
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}
    wide = book["wide"]
    assert [cell.value for cell in wide["A"][1 : 1 + len(NAMES)]] == NAMES
    assert [cell.value for cell in wide[2]] == ["=1+1", 100, 40.126, 50, "time limit"]
    assert (wide["C2"].font.bold, wide["D2"].font.bold) == (False, True)


def test_the_least_objective_is_bold_and_an_open_gap_is_never_zero():
    table = benchmark_table({"a": [10**9, 5], "b": [10**9 + 1, float("nan")]})
    text = format_table(table, "markdown")
    assert re.findall(r"\*\*(\d+)\*\*", text) == ["1000000000", "5"]
    assert r"\<0.01%" in text
    assert "no solution" in text
    assert "1 of 2 instances" in text


@pytest.mark.parametrize("table", [TABLE, benchmark_table({"a": [1]})])
@pytest.mark.parametrize("view", ["wide", "long", "summary"])
def test_a_study_stopped_before_its_first_row_still_prints(table, view):
    empty = table.iloc[:0].copy()
    empty.attrs["interrupted"] = True
    assert "Interrupted" in format_table(empty, view=view)


def test_any_table_prints_as_it_is():
    assert format_table(pd.DataFrame({"n": [1.5, 2]})).split() == ["n", "---", "1.5", "2.0"]


def test_bad_requests_are_refused(tmp_path):
    with pytest.raises(sb.InputError, match="can't tell the format"):
        save_table(TABLE, tmp_path / "t.doc")
    with pytest.raises(sb.InputError, match="unknown baseline"):
        save_table(TABLE, tmp_path / "t.tex", baseline="nobody")
    with pytest.raises(sb.InputError, match="expected a DataFrame"):
        format_table([1])
    assert not list(tmp_path.iterdir())
