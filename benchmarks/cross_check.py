"""Every problem against enumeration, on tiny instances that the tests do not use.

Each instance gets the default solve and every bound. The formulations and the solvers take turns,
each bare and with presolve against a cutoff at the optimum.
"""

import argparse
import sys
from collections.abc import Iterator
from itertools import cycle, product
from typing import Any

import shopbound as sb
from benchmarks.common import record
from shopbound.instances.problems import definition, enumerated_optimum


def _faults(instance: sb.Instance, formulation: str, solver: str) -> Iterator[str]:
    optimum = enumerated_optimum(instance)
    milp = {"formulation": formulation, "solver": solver, "warm_start": False, "bounds": False}
    solves = {
        "default": {},
        "bare": {**milp, "presolve": False},
        "presolved": {**milp, "cutoff": optimum},
    }
    for name, settings in solves.items():
        result = sb.solve(instance, **settings)
        if not result.bound == result.objective == optimum:
            yield f"{name}: {result.bound} to {result.objective}, not {optimum}"
    for name in sb.list_bounds(instance):
        if (bound := sb.bound(instance, name, time_limit=0.5).bound) > optimum:
            yield f"{name}: {bound} above {optimum}"


def _rows(problems: list[str], seeds: range) -> Iterator[dict[str, Any]]:
    turns = {p: cycle(product(sb.list_formulations(p), sb.list_solvers())) for p in problems}
    for seed, problem in product(seeds, problems):
        formulation, solver = next(turns[problem])
        faults = "; ".join(_faults(definition(problem).tiny(seed), formulation, solver))
        yield {
            "problem": problem,
            "seed": seed,
            "milp": f"{formulation}/{solver}",
            "faults": faults,
        }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--problems", nargs="+", default=sb.list_problems())
    parser.add_argument("--first-seed", type=int, default=1000)
    parser.add_argument("--count", type=int, default=250, help="instances of each problem")
    given = parser.parse_args()
    seeds = range(given.first_seed, given.first_seed + given.count)
    rows = record("cross_check", _rows(given.problems, seeds))
    faulty = rows[rows.faults != ""]
    print(f"faults on {len(faulty)} of {len(rows)} instances")
    sys.exit(1 if len(faulty) else 0)


if __name__ == "__main__":
    main()
