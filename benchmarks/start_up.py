"""A tiny solve from the command line, against the time to import Pyomo and Numba."""

import argparse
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


def seconds(*arguments: str) -> float:
    began = time.perf_counter()
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
    return time.perf_counter() - began


def rows(repeats: int) -> Iterator[dict[str, Any]]:
    with tempfile.TemporaryDirectory() as folder:
        for problem in sb.list_problems():
            path = Path(folder, f"{problem}.json")
            size = {"nodes" if problem == "linear_arrangement" else "jobs": 5}
            sb.write(sb.generate(problem, **size), path)
            solve = "-m", "shopbound", "solve", str(path)
            seconds(*solve)  # This one may compile.
            pairs = [(seconds(*IMPORTS), seconds(*solve)) for _ in range(repeats)]
            imports, ours = map(statistics.median, zip(*pairs, strict=True))
            yield {"problem": problem, "imports": imports, "solve": ours, "ratio": ours / imports}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=5)
    table = record("start_up", rows(parser.parse_args().repeats))
    print(f"a solve takes {table.ratio.min():.2f} to {table.ratio.max():.2f} times the imports")


if __name__ == "__main__":
    main()
