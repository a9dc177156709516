"""The default solve on the sets that the learning engine and its neighbourhoods are made for.

Rows of the flexible shop come from `benchmarks.flexible_shop`.
"""

import argparse
import resource
import sys
from collections.abc import Callable, Iterator
from itertools import product
from typing import Any

import pandas as pd

import shopbound as sb
from benchmarks.common import REFERENCE, data_folder, record
from shopbound.instances.base import Instance

Cases = Iterator[tuple[Instance, float | None]]  # Each with its best known value.


def named(*names: str) -> Cases:
    return ((shop, sb.best_known(shop).upper) for shop in map(sb.load, names))


def files(folder: str) -> Cases:
    known = pd.read_csv(REFERENCE / "best_known.csv", comment="#", index_col="file").best_known
    return ((sb.read(data_folder() / f), best) for f, best in known.items() if folder in f)


def lines() -> Cases:
    for seed, stages, machines in product(range(10, 15), (2, 3), (1, 3)):
        yield sb.generate("flow_line", jobs=15, stages=stages, machines=machines, seed=seed), None


SETS: dict[str, tuple[Callable[[], Cases], float]] = {
    "taillard": (lambda: named(*(f"ta{number:02}" for number in range(1, 21))), 60),
    "dmu": (lambda: named(*(f"dmu{number:02}" for number in range(2, 80, 5))), 20),
    "large": (lambda: files("jobshop/large"), 60),
    "lines": (lines, 60),
    "naderi": (lambda: files("flowshop/naderi"), 20),
}


def rows(cases: Cases, time_limit: float) -> Iterator[dict[str, Any]]:
    for instance, best in cases:
        result = sb.solve(instance, time_limit=time_limit)
        if best is not None and result.bound > best:
            sys.exit(f"{instance.name}: the bound {result.bound} exceeds a published solution")
        yield {
            "instance": instance.name,
            "best_known": best,
            "objective": sb.check(instance, result.solution),
            "bound": result.bound,
            "proved": result.status == "optimal",
            "percent_gap": 100 * result.gap,
            "percent_above": 100 * (result.objective / (best or float("nan")) - 1),
            "seconds": result.seconds,
            "peak_megabytes": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024,
        }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("set", choices=SETS)
    parser.add_argument("--time-limit", type=float)
    options = parser.parse_args()
    cases, seconds = SETS[options.set]
    table = record(f"engine_{options.set}", rows(cases(), options.time_limit or seconds))
    print(f"{table.proved.sum()} of {len(table)} proved")
    print(table[["percent_gap", "percent_above", "seconds"]].mean().to_string())


if __name__ == "__main__":
    main()
