"""Where each solver stops being reliable: tiny instances with ever larger numbers.

Each model is solved with the solver's defaults, with our options, and scaled as well; a third
have a cutoff at the optimum. Where the scaled solve is false, the confirming one runs too.
"guarded" counts what is false after the treatment that a model's numbers get in a real solve.
"""

import argparse
import importlib
import math
import random
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import product
from types import ModuleType
from typing import Any

import pandas as pd

import shopbound as sb
from benchmarks.common import result_file
from benchmarks.net.variants import magnified
from shopbound.instances.problems import definition, enumerated_optimum
from shopbound.solvers.compiler import compile_model
from shopbound.solvers.precision import Magnitudes
from shopbound.solvers.program import TRUSTED_OBJECTIVE, Program, Request, Update
from shopbound.solvers.rounding import rounded_up
from shopbound.solvers.safeguards import FIRST_SIZE, SECOND_SIZE, solve_once, solve_scaled

ZONES = "as it is", "scaled", "confirmed", "withheld"
WAYS = "default", "options", "scaled", "twice", "guarded"
_MOST_BYTES = 8e5
_MOST_ROWS = 999  # With a cutoff, what the free licence of CPLEX admits.


def _programs(problem: str, seeds: range, exponents: list[float]) -> Iterator[tuple[Program, int]]:
    for seed in seeds:
        rng, small = random.Random(seed), definition(problem).tiny(seed)
        with suppress(sb.InputError):
            instance = magnified(small, int(10 ** rng.uniform(*exponents)), rng)
            every = [sb.formulation(problem, name) for name in sb.list_formulations(problem)]
            fitting = [f for f in every if f.size(instance).bytes <= _MOST_BYTES]
            if instance == small or not fitting or (best := enumerated_optimum(instance)) is None:
                continue
            program = compile_model(rng.choice(fitting).build(instance), instance.scale).program
            cost = int(best * instance.scale)
            if program.integer.any() and max(len(program.rows), len(program.cost)) <= _MOST_ROWS:
                yield (program if seed % 3 else program.with_cutoff(cost + 0.1)), cost


def _is_false(outcome: Update, optimum: int) -> bool:
    if outcome.status in ("infeasible", "unbounded"):
        return True
    return math.isfinite(outcome.bound) and rounded_up(outcome.bound) > optimum


def _row(backend: ModuleType, program: Program, optimum: int) -> dict[str, Any]:
    sizes = Magnitudes.of(program)
    plain = Request(program, time_limit=1)
    request, _ = backend.OPTIONS.merged(plain, sizes.tolerance)

    def fails(size: float | None, request: Request) -> bool:
        with suppress(sb.SolverError):  # Giving up is not false.
            if size is None:
                return _is_false(solve_once(backend, request, lambda _: None), optimum)
            return _is_false(solve_scaled(backend, sizes, size, request, lambda _: None), optimum)
        return False

    trusted = sizes.are_trusted and optimum <= TRUSTED_OBJECTIVE
    zone = sizes.need_scaling + sizes.need_confirming if trusted else -1
    false = {"default": fails(None, plain), "options": fails(None, request)}
    false["scaled"] = fails(FIRST_SIZE, request)
    false["twice"] = false["scaled"] and fails(SECOND_SIZE, replace(request, seed=1))
    false["guarded"] = trusted and false[WAYS[1 + zone]]
    size = {"constraint": sizes.constraint, "term": sizes.term, "optimum": optimum}
    return {"zone": ZONES[zone], **size, "models": 1, **false}


def summarise(rows: pd.DataFrame) -> None:
    """Print the false answers by zone, and by problem the smallest number in a model with one."""
    zones = pd.Categorical(rows["zone"], ZONES)
    print(rows.groupby(["solver", zones], observed=True)[["models", *WAYS]].sum())
    largest = rows[["constraint", "optimum"]].max(axis=1)
    least = {way: largest.where(rows[way]) for way in WAYS}
    by_problem = pd.DataFrame(least).groupby([rows["solver"], rows["problem"]]).min()
    print(by_problem.to_string(float_format="{:.1e}".format, na_rep="-"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--problems", nargs="+", default=sb.list_problems())
    parser.add_argument("--solvers", nargs="+", default=sb.list_solvers(lp=True))
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--count", type=int, default=330, help="instances of each problem")
    parser.add_argument("--exponents", type=float, nargs=2, default=[3, 8], help="of the factors")
    given = parser.parse_args()
    seeds = range(given.first_seed, given.first_seed + given.count)
    backends = {s: importlib.import_module(f"shopbound.solvers.{s}") for s in given.solvers}
    rows = pd.DataFrame(
        {"problem": problem, "solver": solver, **_row(backends[solver], *model)}
        for problem in given.problems
        for model, solver in product(_programs(problem, seeds, given.exponents), backends)
    )
    rows.to_csv(result_file(), index=False)
    summarise(rows)


if __name__ == "__main__":
    main()
