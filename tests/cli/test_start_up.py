"""What the program loads and compiles before it answers."""

import os
import re
import subprocess
import sys

import pytest

import shopbound as sb


def python(*arguments, **variables):
    command, environment = [sys.executable, *arguments], {**os.environ, **variables}
    return subprocess.run(command, env=environment, capture_output=True, text=True, check=True)


@pytest.mark.parametrize(
    "line",
    [["-c", "import shopbound"], ["-m", "shopbound", "-h"], ["-m", "shopbound", "relax", "-h"]],
)
def test_help_and_import_load_nothing_heavy(line):
    loaded = re.findall(r"\| +(\w+)", python("-X", "importtime", *line).stderr)
    assert "shopbound" in loaded
    assert not {"pyomo", "numba", "pandas", "matplotlib"} & set(loaded)


def test_the_version_names_both_solvers_releases():
    lines = python("-m", "shopbound", "--version").stdout
    assert lines.startswith(f"shopbound {sb.__version__}\n")
    assert re.findall(r"^(HiGHS|SCIP) \d+\.\d+\.\d+ ", lines, re.MULTILINE) == ["HiGHS", "SCIP"]


def test_the_first_run_compiles_only_its_own_problem_and_says_so(tmp_path):
    (tmp_path / "graph.txt").write_text("a b\nb c\nc a\nc d\nd e\ne a\n")
    line = "-m", "shopbound", "search", str(tmp_path / "graph.txt"), "--iterations", "1"
    first, second = (python(*line, NUMBA_CACHE_DIR=str(tmp_path)).stderr for _ in range(2))

    compiled = {file.parent.name.rpartition("_")[0] for file in tmp_path.glob("*/*.nbi")}
    assert compiled & set(sb.list_problems()) == {"linear_arrangement"}
    assert (first.count("compiling"), second) == (1, "")
