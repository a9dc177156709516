"""A tiny solve from the command line, against the time to import Pyomo and Numba.

With ``--cold``, the compile cache is empty: the first answer, then ``shopbound compile``, and then
the number of functions that a larger solve still compiles.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import shopbound as sb
from benchmarks.common import record

IMPORTS = "-c", "import pyomo.environ, numba"
PROGRAM = "-m", "shopbound"


def seconds(*arguments: str) -> float:
    began = time.perf_counter()
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
    return time.perf_counter() - began


def instance_file(folder: str, problem: str, size: int) -> str:
    sizes = {"nodes" if problem == "linear_arrangement" else "jobs": size}
    if problem == "job_shop":
        sizes["machines"] = size
    path = Path(folder, f"{problem}.json")
    sb.write(sb.generate(problem, **sizes), path)
    return str(path)


def rows(problems: list[str], folder: str, repeats: int) -> Iterator[dict[str, Any]]:
    for problem in problems:
        seconds(*PROGRAM, "compile", problem)
        solve = *PROGRAM, "solve", instance_file(folder, problem, 5)
        pairs = [(seconds(*IMPORTS), seconds(*solve)) for _ in range(repeats)]
        imports, ours = map(statistics.median, zip(*pairs, strict=True))
        yield {"problem": problem, "imports": imports, "solve": ours, "ratio": ours / imports}


def cold_rows(problems: list[str], folder: str, compiles: bool) -> Iterator[dict[str, Any]]:
    for problem in problems:
        os.environ["NUMBA_CACHE_DIR"] = str(cache := Path(folder, problem))
        first = seconds(*PROGRAM, "solve", instance_file(folder, problem, 5))
        if not compiles:
            yield {"problem": problem, "first answer": first}
            continue
        compiling = seconds(*PROGRAM, "compile", problem)
        compiled = set(cache.glob("*/*.nbc"))
        seconds(*PROGRAM, "solve", instance_file(folder, problem, 25), "--time-limit", "2")
        later = len(set(cache.glob("*/*.nbc")) - compiled)
        yield {"problem": problem, "first answer": first, "compile": compiling, "later": later}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="*", default=sb.list_problems())
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--cold", action="store_true")
    parser.add_argument("--first-only", action="store_true", help="with --cold, compile no more")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if given.cold:
            record(cold_rows(given.problems, folder, not given.first_only))
            return
        table = record(rows(given.problems, folder, given.repeats))
    print(f"a solve takes {table.ratio.min():.2f} to {table.ratio.max():.2f} times the imports")


if __name__ == "__main__":
    main()
