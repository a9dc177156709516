"""The manual's new problem works in a copy of the package, with no existing file changed."""

import re
import shutil
import subprocess
import sys

from tests.support import ROOT

NEW_FILE = re.compile(r'^```py title="(.+?)"\n(.*?)^```', re.DOTALL | re.MULTILINE)


def test_a_new_problem_passes_the_tests_of_every_problem(tmp_path):
    for folder in ("shopbound", "tests"):
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("*.nb?"))
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    for name, code in NEW_FILE.findall((ROOT / "docs/extending.md").read_text("utf-8")):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        with (tmp_path / name).open("x", encoding="utf-8") as file:
            file.write(code)

    files = sorted(tmp_path.glob("tests/*/test_every_*.py"))
    command = [sys.executable, "-m", "pytest", "-q", "-k", "late_jobs", *files]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    assert done.returncode == 0, done.stdout
    assert int(re.search(r"(\d+) passed", done.stdout)[1]) > 40
