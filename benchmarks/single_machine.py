"""The experiments that batch delivery and family setups have in common."""

import argparse
import random
from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

import shopbound as sb
from benchmarks.common import record, result_file
from shopbound.instances.base import Instance

Case = dict[str, Any]
Rows = Iterator[dict[str, Any]]


def options(description: str, parts: Sequence[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--jobs", type=int, nargs="+", help="only these numbers of jobs")
    parser.add_argument("--seeds", type=int, default=1, help="instances per configuration")
    parser.add_argument("--sample", type=int, help="only so many instances, drawn at random")
    parser.add_argument("--time-limit", type=float, help="seconds per run")
    parser.add_argument("--threads", type=int)
    return parser


def instances(
    problem: str, cases: Sequence[Case], args: argparse.Namespace
) -> Iterator[tuple[Case, Instance]]:
    """The chosen instances. Each has its own seed, whichever others are chosen.

    An option that is named after a parameter of the cases lists the values to keep.
    """
    seeded = [
        {**case, "seed": 1000 * repeat + index}
        for index, case in enumerate(cases)
        for repeat in range(args.seeds)
        if all(value in (vars(args).get(key) or [value]) for key, value in case.items())
    ]
    count = min(args.sample or len(seeded), len(seeded))
    for index in sorted(random.Random(0).sample(range(len(seeded)), count)):
        yield seeded[index], sb.generate(problem, **seeded[index])


def proofs(
    problem: str, cases: Sequence[Case], args: argparse.Namespace, formulation: str | None = None
) -> None:
    """The default solve, or one formulation with our heuristic's start and cutoff alone."""

    def rows() -> Rows:
        for case, instance in instances(problem, cases, args):
            result = sb.solve(
                instance,
                formulation,
                presolve=formulation is None,
                time_limit=args.time_limit or 60,
                threads=args.threads,
            )
            yield {
                **case,
                "objective": result.objective,
                "bound": result.bound,
                "gap": float(result.gap),
                "proved": result.status == "optimal",
                "proved_by": result.proved_by,
                "seconds": result.seconds,
            }

    table = record(rows())
    summary = table.groupby("jobs").agg(
        instances=("proved", "size"),
        proved=("proved", "sum"),
        mean_gap=("gap", "mean"),
        mean_seconds=("seconds", "mean"),
        most_seconds=("seconds", "max"),
    )
    print(summary)


def _optima(
    problem: str, cases: Sequence[Case], args: argparse.Namespace
) -> Iterator[tuple[Case, Instance]]:
    """The instances whose optimum the default solve proves."""
    for case, instance in instances(problem, cases, args):
        result = sb.solve(instance, threads=args.threads)
        if result.status == "optimal":
            yield {**case, "optimum": result.objective}, instance
        else:
            print(f"{instance.name} is left out: its optimum was not proved")


def relaxations(
    problem: str, cases: Sequence[Case], args: argparse.Namespace, published: str
) -> None:
    """The part of the published LP's gap that `tight` closes; no gap gives no figure."""

    def rows() -> Rows:
        for case, instance in _optima(problem, cases, args):
            weak = sb.relax(instance, published).bound
            gap = case["optimum"] - weak
            row = {**case, published: weak, "tight": None, "closed": None, "seconds": None}
            if gap > 1e-6:
                tight = sb.relax(instance, "tight", time_limit=args.time_limit)
                closed = 0.0 if tight.bound is None else (tight.bound - weak) / gap
                row.update(tight=tight.bound, closed=closed, seconds=tight.seconds)
            yield row

    table = record(rows()).astype({"closed": float})
    print(table.groupby("jobs").closed.agg(["count", "mean", "min"]))
    print(f"mean gap closed: {table.closed.mean():.1%} (an unfinished LP counts as 0)")


def hits(problem: str, cases: Sequence[Case], args: argparse.Namespace) -> None:
    """How often the default heuristic reaches the optimum, and what it does with 1,000 jobs."""
    limit = args.time_limit or 1

    def rows() -> Rows:
        for case, instance in _optima(problem, cases, args):
            found = sb.search(instance, time_limit=limit, threads=args.threads).objective
            yield {**case, "found": found, "hit": found == case["optimum"]}

    table = record(rows())
    print(f"optimal within {limit} s: {table.hit.sum()} of {len(table)}")
    large = sb.generate(problem, jobs=1000)
    result = sb.search(large, time_limit=limit, threads=args.threads)
    row = {"objective": sb.check(large, result.solution), "bound": result.bound}
    record([{"jobs": 1000, **row, "seconds": result.seconds}], result_file("large"))


def ranking(
    problem: str, cases: Sequence[Case], args: argparse.Namespace, heuristics: Sequence[str]
) -> None:
    """Each heuristic on one thread for the same time; by default the paper's 0.5 s a job."""

    def rows() -> Rows:
        for case, instance in instances(problem, cases, args):
            limit = args.time_limit or case["jobs"] / 2
            runs = {name: sb.search(instance, name, limit, threads=1) for name in heuristics}
            yield {**case, **{name: run.objective for name, run in runs.items()}}

    found = record(rows())[list(heuristics)]
    best = found.min(axis=1)
    excess = found.sub(best, axis=0)
    summary = {
        "times best": (excess == 0).sum(),
        "mean % above best": 100 * excess.div(best.clip(lower=1), axis=0).mean(),
    }
    print(pd.DataFrame(summary))
    print("instances on which the row beats the column:")
    print(found.apply(lambda column: found.lt(column, axis=0).sum()))
