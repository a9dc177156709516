"""CNC scheduling with overtime, on generated instances of the sizes of Lima (2023).

``gaps``: the default solve against ``mchea`` with our search's start and cutoff. ``search``: the
default search against ``grasp`` and the bare ``mchea``. ``threads``: GRASP on one and two threads.
"""

import argparse
from typing import Any

import pandas as pd

import shopbound as sb
from benchmarks.common import record

# The jobs of the paper's ten real instances for each number of days (its Table 3).
JOBS = {
    2: (12, 20, 19, 9, 17, 14, 18, 17, 18, 13),
    4: (35, 36, 31, 27, 31, 28, 34, 28, 36, 31),
    6: (47, 46, 43, 35, 42, 40, 47, 42, 48, 40),
}


def gap(result: Any) -> float:
    return float(1 - result.bound / result.objective) if result.objective else 0.0


def solve(instance: Any, options: argparse.Namespace) -> dict[str, Any]:
    default = sb.solve(instance, time_limit=options.time_limit)
    return {
        "objective": float(default.objective),
        "gap": gap(default),
        "proved": default.status == "optimal",
        "seconds": default.seconds,
    }


def gaps(instance: Any, options: argparse.Namespace) -> dict[str, Any]:
    published = sb.solve(instance, "mchea", presolve=False, time_limit=options.time_limit)
    return {
        **solve(instance, options),
        "mchea_gap": gap(published),
        "mchea_proved": published.status == "optimal",
    }


def search(instance: Any, options: argparse.Namespace) -> dict[str, Any]:
    default = sb.search(instance, time_limit=options.search_seconds).objective
    grasp = sb.search(instance, "grasp")
    bare = {"warm_start": False, "presolve": False, "time_limit": options.time_limit}
    milp = sb.solve(instance, "mchea", **bare).objective
    return {
        "objective": float(default),
        "grasp": float(grasp.objective),
        "grasp_seconds": grasp.seconds,
        "milp": float("nan" if milp is None else milp),
        "no_worse": default <= grasp.objective and (milp is None or default <= milp),
    }


def threads(instance: Any, _options: argparse.Namespace) -> dict[str, Any]:
    """The quickest of three runs on each side, taken in turns."""
    pairs = [[sb.search(instance, "grasp", threads=count) for count in (1, 2)] for _ in range(3)]
    one, two = (min(runs, key=lambda run: run.seconds) for runs in zip(*pairs, strict=True))
    return {
        "one_thread": one.seconds,
        "two_threads": two.seconds,
        "speedup": one.seconds / two.seconds,
        "same": one.solution == two.solution,
    }


def main() -> None:
    parts = {part.__name__: part for part in (solve, gaps, search, threads)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--days", type=int, nargs="+", choices=JOBS, default=list(JOBS))
    parser.add_argument("--sample", type=int, default=10, help="instances per number of days")
    parser.add_argument("--time-limit", type=float, default=60, help="seconds for each solve")
    parser.add_argument("--search-seconds", type=float, default=5)
    options = parser.parse_args()
    instances = (
        sb.generate("cnc_overtime", jobs=jobs, days=days, seed=100 * days + index)
        for days in options.days
        for index, jobs in enumerate(JOBS[days][: options.sample])
    )
    table = record(
        (
            {"instance": each.name, "days": each.num_days, **parts[options.part](each, options)}
            for each in instances
        ),
    ).drop(columns="instance")
    overall = table.drop(columns="days").mean().to_frame("all").T
    print(pd.concat([table.groupby("days").mean(), overall]).to_string())


if __name__ == "__main__":
    main()
