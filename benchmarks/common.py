"""What the benchmark scripts share: the data folder, and a record of each run."""

import argparse
import json
import os
import platform
import re
import subprocess
import sys
import venv
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from shopbound.runtime.machine import cores

REFERENCE = Path(__file__).parent / "reference"
RESULTS = Path(__file__).parent / "results"
PEER_PACKAGES = "pyjobshop==0.0.9", "ortools==9.15.6755"
_LONGEST_NAME = 120


def data_folder() -> Path:
    """The folder of public benchmark files."""
    if not (folder := os.environ.get("SHOPBOUND_TEST_DATA")):
        sys.exit("set SHOPBOUND_TEST_DATA to a folder of the files that docs/benchmarks.md lists")
    return Path(folder)


def set_up_peer() -> str:
    """The interpreter of ``.venv-peer``, which is made and filled if need be."""
    folder = Path(__file__).parents[1] / ".venv-peer"
    python = str(folder / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python"))
    if not Path(python).exists():
        venv.create(folder, with_pip=True)
    subprocess.run([python, "-m", "pip", "install", "--quiet", *PEER_PACKAGES], check=True)
    return python


@contextmanager
def peer(python: str | None, script: Path) -> Iterator[Callable[..., Any]]:
    """Run a script in the peer's environment, and yield a function that asks it a question.

    OR-Tools clashes with highspy in one process. The script prints its versions, and then answers
    each line of JSON with one.
    """
    pipe, python = subprocess.PIPE, python or set_up_peer()
    with subprocess.Popen([python, str(script)], stdin=pipe, stdout=pipe, text=True) as process:
        print(process.stdout.readline(), end="")

        def ask(**request: Any) -> Any:
            print(json.dumps(request), file=process.stdin, flush=True)
            return json.loads(process.stdout.readline())

        yield ask


def result_file(*further: str) -> Path:
    """The file for the rows of this run. Its name spells the command, but for the peer's path."""
    parser = argparse.ArgumentParser(add_help=False)
    parser.add_argument("--peer-python")
    words = Path(sys.argv[0]).stem, *parser.parse_known_args()[1], *further
    RESULTS.mkdir(exist_ok=True)
    name = "_".join(re.sub(r"[^\w.-]+", "-", word).strip("-") for word in words)
    return RESULTS / f"{name[:_LONGEST_NAME]}.csv"


def record(rows: Iterable[Mapping[str, Any]], path: Path | None = None) -> pd.DataFrame:
    """Print each row as it comes, and keep them all, by default in `result_file`."""
    path = path or result_file()
    packages = ", ".join(
        f"{p} {version(p)}" for p in ("shopbound", "highspy", "pyscipopt", "numba")
    )
    print(f"{path.stem}: {cores()} cores, {platform.machine()}, {packages}", flush=True)
    path.parent.mkdir(exist_ok=True)
    kept = []
    for row in rows:
        kept.append(row)
        shown = (f"{k}={v:.6g}" if isinstance(v, float) else f"{k}={v}" for k, v in row.items())
        print(*shown, flush=True)
        pd.DataFrame(kept).to_csv(path, index=False)
    return pd.DataFrame(kept)
