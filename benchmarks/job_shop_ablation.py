"""What the incumbent, presolve and the cuts of ``tight`` each buy the MILP, on both solvers.

All variants get the same incumbent, and no combinatorial bound or search runs beside the solver.
"""

import argparse
from collections.abc import Iterator
from typing import Any

import numpy as np

import shopbound as sb
from benchmarks.common import record

_SHIFT = 0.1
_WINDOWS = {"presolve": True, "incumbent_as": "both"}
PARTS: dict[str, dict[str, dict[str, Any]]] = {
    "pipeline": {
        "bare": {"warm_start": False},
        "cutoff": {"incumbent_as": "cutoff"},
        "start": {"incumbent_as": "start"},
        "start and cutoff": {"incumbent_as": "both"},
        "start, cutoff and presolve": _WINDOWS,
        "cutoff and presolve": {"presolve": True, "incumbent_as": "cutoff"},
    },
    "cuts": {
        name: {**_WINDOWS, "formulation": name}
        for name in (
            "manne",
            "m2",
            "manne+pair_cuts",
            "manne+clique_cuts",
            "manne+pair_cuts+clique_cuts",
            "manne+nested_clique_cuts",
        )
    },
}
SHAPES = (10, 10), (10, 8), (10, 5), (12, 8), (15, 5), (12, 12)


def _rows(part: str, shapes: int, time_limit: float) -> Iterator[dict[str, Any]]:
    for seed, (jobs, machines) in enumerate(SHAPES[:shapes], 1):
        shop = sb.generate("job_shop", jobs=jobs, machines=machines, seed=seed)
        incumbent = sb.search(shop, iterations=20).solution
        common = {"formulation": "manne", "warm_start": incumbent, "presolve": False}
        for solver in ("highs", "scip"):
            for variant, settings in PARTS[part].items():
                keywords = {**common, **settings, "bounds": False, "time_limit": time_limit}
                result = sb.solve(shop, solver=solver, threads=1, **keywords)
                yield {
                    "instance": shop.name,
                    "solver": solver,
                    "variant": variant,
                    "proved": result.status == "optimal",
                    "gap": 100 * (1.0 if result.gap is None else result.gap),
                    "seconds": result.seconds,
                }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=PARTS)
    parser.add_argument("--instances", type=int, default=len(SHAPES))
    parser.add_argument("--time-limit", type=float, default=5)
    given = parser.parse_args()
    rows = record(_rows(given.part, given.instances, given.time_limit))
    summary = rows.groupby(["solver", "variant"], sort=False).agg(
        proved=("proved", "sum"),
        gap=("gap", "mean"),
        seconds=("seconds", lambda seconds: np.exp(np.log(seconds + _SHIFT).mean()) - _SHIFT),
    )
    print(summary.round(2))


if __name__ == "__main__":
    main()
