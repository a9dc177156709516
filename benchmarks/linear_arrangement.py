"""Linear arrangements of the public graphs: time to find, time to prove, gaps and LP bounds."""

import argparse
from collections.abc import Iterator
from functools import partial
from typing import Any

import networkx as nx

import shopbound as sb
from benchmarks.common import data_folder, record
from benchmarks.scale import measure

# The published optima of the Nugent graphs, by their number of nodes.
OPTIMA = dict(zip(range(10, 18), (149, 186, 241, 314, 391, 474, 629, 748), strict=True))
# The best known arrangements of the graphs of Petit (2003).
SMALL = {"gd95c": 506, "gd96b": 1416, "gd96c": 519}
LARGE = {"c1y": 62230, "bintree10": 3696, "mesh33x33": 31729}
RADII = 0.15, 0.2, 0.3, 0.45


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
    """The LP bound and the bare MILP of the models for small graphs, on random ones."""
    cases = [(nodes, density) for nodes in (10, 12, 15) for density in (0.3, 0.6)]
    for nodes, density in cases[: options.sample]:
        graph = sb.generate("linear_arrangement", nodes=nodes, density=density)
        for name in "andrade", "tight":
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


def petit(best_known: dict[str, int], options: argparse.Namespace) -> Iterator[dict[str, Any]]:
    """The default solve, with its peak memory."""
    _compile()
    for name, best in list(best_known.items())[: options.sample]:
        row = measure(sb.read(data_folder() / "graphs" / f"{name}.gra"), options.time_limit)
        yield {**row, "best_known": best}


def geometric(options: argparse.Namespace) -> Iterator[dict[str, Any]]:
    """The default solve on 70 random points of the unit square, joined if they are close."""
    _compile()
    for seed in range(options.sample or 3):
        for radius in RADII:
            points = nx.random_geometric_graph(70, radius, seed=100 + seed)
            graph = sb.LinearArrangement(points, name=f"radius-{radius}-{seed}")
            yield {**measure(graph, options.time_limit), "edges": len(graph.edges)}


def _compile() -> None:
    graph = sb.generate("linear_arrangement", nodes=30, density=0.1)
    sb.relax(graph, "sparse", rounds=1)
    sb.solve(graph, time_limit=0.3)


def main() -> None:
    parts = {"nugent": nugent, "formulations": formulations, "geometric": geometric}
    parts |= {"small": partial(petit, SMALL), "large": partial(petit, LARGE)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--sample", type=int, help="only the first so many instances")
    parser.add_argument("--time-limit", type=float, default=60)
    options = parser.parse_args()
    record(parts[options.part](options))


if __name__ == "__main__":
    main()
