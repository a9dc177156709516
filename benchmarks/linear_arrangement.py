"""Linear arrangements of the public graphs: time to find, time to prove, and LP bounds."""

import argparse
from collections.abc import Iterator
from typing import Any

import shopbound as sb
from benchmarks.common import data_folder, record

# The published optima of the Nugent graphs, by their number of nodes.
OPTIMA = dict(zip(range(10, 18), (149, 186, 241, 314, 391, 474, 629, 748), strict=True))


def nugent(options: argparse.Namespace) -> Iterator[dict[str, Any]]:
    """The search alone for a second, then the default solve."""
    for nodes, optimum in list(OPTIMA.items())[: options.sample]:
        graph = sb.read(next((data_folder() / "graphs").glob(f"GraphNug-n-{nodes}-*")))
        found, solved = (
            sb.search(graph, time_limit=1),
            sb.solve(graph, time_limit=options.time_limit),
        )
        yield {
            "instance": graph.name,
            "optimum": optimum,
            "found": found.objective,
            "found_after": next(p.seconds for p in found.history if p.objective == found.objective),
            "status": solved.status,
            "bound": solved.bound,
            "seconds": solved.seconds,
        }


def formulations(options: argparse.Namespace) -> Iterator[dict[str, Any]]:
    """Each formulation's LP bound and bare MILP, on random graphs."""
    cases = [(nodes, density) for nodes in (10, 12, 15) for density in (0.3, 0.6)]
    for nodes, density in cases[: options.sample]:
        graph = sb.generate("linear_arrangement", nodes=nodes, density=density)
        for name in sb.list_formulations(graph):
            bare = sb.solve(
                graph, name, warm_start=False, presolve=False, time_limit=options.time_limit
            )
            yield {
                "nodes": nodes,
                "density": density,
                "formulation": name,
                "optimum": sb.solve(graph).objective,
                "lp": sb.relax(graph, name).bound,
                "status": bare.status,
                "bound": bare.bound,
                "seconds": bare.seconds,
            }


def main() -> None:
    parts = {"nugent": nugent, "formulations": formulations}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--sample", type=int, help="only the first so many instances")
    parser.add_argument("--time-limit", type=float, default=60)
    options = parser.parse_args()
    record(f"linear_arrangement_{options.part}", parts[options.part](options))


if __name__ == "__main__":
    main()
