"""Family setups on the generator of Jacob (2014): python -m benchmarks.family_setups PART."""

import argparse
from itertools import product

import shopbound as sb
from benchmarks import single_machine
from benchmarks.common import data_folder, record

PROBLEM = "family_setups"
PUBLISHED = "chantaravarapan"
DUE_RANGES = 0.5, 1.5, 2.5, 3.5


def _cases(jobs: list[int], families: list[int]) -> list[single_machine.Case]:
    keys = "jobs", "families", "setup_class", "due_range"
    grid = product(jobs, families, "SML", DUE_RANGES)
    return [dict(zip(keys, values, strict=True)) for values in grid]


CASES = _cases([10, 15, 20], [2, 4, 6])
LARGE = _cases([60, 80, 100], [2, 3, 4, 5])


def files(args: argparse.Namespace) -> None:
    """The default solve on the public files."""

    def rows() -> single_machine.Rows:
        every = map(sb.read, sorted((data_folder() / "setups").glob("*/*")))
        chosen = [data for data in every if not args.jobs or data.num_jobs in args.jobs]
        for data in chosen[: args.sample]:
            result = sb.solve(data, time_limit=args.time_limit or 60, threads=args.threads)
            outcome = {key: getattr(result, key) for key in ("status", "objective", "bound")}
            yield {"name": data.name, "jobs": data.num_jobs, **outcome, "seconds": result.seconds}

    record(rows())


def main() -> None:
    parts = {
        "default": lambda args: single_machine.proofs(PROBLEM, CASES, args),
        "published": lambda args: single_machine.proofs(PROBLEM, CASES, args, PUBLISHED),
        "tight": lambda args: single_machine.proofs(PROBLEM, CASES, args, "tight"),
        "lp": lambda args: single_machine.relaxations(PROBLEM, CASES, args, PUBLISHED),
        "heuristic": lambda args: single_machine.hits(PROBLEM, CASES, args),
        "files": files,
        "ranking": lambda args: single_machine.ranking(
            PROBLEM, LARGE, args, ["ils_basic", "ils_dp", "ils_dp_pr", "annealing"]
        ),
    }
    parser = single_machine.options(__doc__, list(parts))
    parser.add_argument(
        "--due-range", type=float, nargs="+", choices=DUE_RANGES, help="only these due ranges"
    )
    args = parser.parse_args()
    parts[args.part](args)


if __name__ == "__main__":
    main()
