"""Flow lines: against PyJobShop with CP-SAT, the published search, Taillard's shops, and proofs.

The generated lines share only their sizes with those of Siqueira, Souza and Souza.
``reference/flowshop_taillard.csv`` holds the best known permutation makespans of the instances of
Taillard (1993), so those are read with one order on all machines.
"""

import argparse
import json
import subprocess
import sys
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

import shopbound as sb
from benchmarks.common import REFERENCE, data_folder, record, set_up_peer
from shopbound.instances.flow_line import FlowLine
from shopbound.instances.flow_line.generators import FAMILIES
from shopbound.runtime.machine import cores

Rows = Iterator[dict[str, Any]]


def within_the_peers_reach(line: FlowLine) -> FlowLine:
    """All setups become anticipatory, and an operation's lag that of its first machine."""
    lag = [
        [row[(line.eligible(job, stage) or [m])[0]] for m, stage in enumerate(line.stage_of)]
        for job, row in enumerate(line.lag)
    ]
    return FlowLine(**{**line.fields(), "lag": lag, "anticipatory": True}, name=line.name)


def ask_peer(python: str, line: FlowLine, time_limit: float) -> dict[str, Any]:
    """The peer's answer. Its schedule is checked, and gains from being shifted to the left."""
    request = json.dumps({"line": line.to_dict(), "time_limit": time_limit, "threads": cores()})
    command = [python, str(Path(__file__).with_name("flow_line_peer.py"))]
    output = subprocess.run(command, input=request, stdout=subprocess.PIPE, text=True, check=True)
    answer = json.loads(output.stdout)
    if answer["sequences"] is not None:
        checked = sb.check(line, {"sequences": answer["sequences"]})
        if not answer["bound"] <= checked <= answer["makespan"]:
            sys.exit(f"{line.name}: the peer's model differs from ours")
        answer["makespan"] = checked
    return answer


def _lines(options: argparse.Namespace) -> Iterator[FlowLine]:
    for seed, (jobs, stages, machines) in product(range(options.sample or 3), FAMILIES):
        if options.jobs in (None, jobs):
            line = sb.generate("flow_line", jobs=jobs, stages=stages, machines=machines, seed=seed)
            yield within_the_peers_reach(line)


def peer(options: argparse.Namespace) -> Rows:
    python, seconds = options.peer_python or set_up_peer(), options.time_limit or 20
    for line in _lines(options):
        ours = sb.solve(line, time_limit=seconds)
        theirs = ask_peer(python, line, seconds)
        yield {
            "instance": line.name,
            "jobs": line.num_jobs,
            "makespan": ours.objective,
            "bound": ours.bound,
            "peer_makespan": theirs["makespan"],
            "peer_bound": theirs["bound"],
            "no_worse": theirs["makespan"] is None or ours.objective <= theirs["makespan"],
            "ratio": ours.objective / (theirs["makespan"] or float("nan")),
        }


def published(options: argparse.Namespace) -> Rows:
    """The search of Siqueira, Souza and Souza as they ran it, on the lines of `peer`."""
    for line in _lines(options):
        first = sb.search(line, "neh").objective
        result = sb.search(line, "iterated_greedy", options.time_limit, 10**9, closing="current")
        yield {
            "instance": line.name,
            "jobs": line.num_jobs,
            "neh": first,
            "iterated_greedy": result.objective,
            "percent_gain": 100 * (1 - result.objective / first),
            "seconds": result.seconds,
        }


def taillard(options: argparse.Namespace) -> Rows:
    reference = pd.read_csv(REFERENCE / "flowshop_taillard.csv")
    for file, best in reference.itertuples(index=False):
        shop = sb.read(data_folder() / "flowshop" / "taillard" / file, permutation=True)
        size = f"{shop.num_jobs}x{shop.num_machines}"
        is_sampled = int(Path(file).stem.rpartition("_")[2]) < (options.sample or 10)
        is_wanted = options.jobs in (None, shop.num_jobs) and size in (options.sizes or [size])
        if is_sampled and is_wanted:
            result = sb.solve(shop, time_limit=options.time_limit or 60)
            if result.bound > best:
                sys.exit(f"{shop.name}: the bound {result.bound} exceeds a published solution")
            yield {
                "instance": shop.name,
                "size": size,
                "makespan": result.objective,
                "bound": result.bound,
                "proved": result.status == "optimal",
                "percent_above": 100 * (result.objective / best - 1),
                "percent_gap": 100 * result.gap,
                "seconds": result.seconds,
            }


def proofs(options: argparse.Namespace) -> Rows:
    for seed, (_, stages, machines) in product(range(options.sample or 3), FAMILIES):
        jobs = options.jobs or 7
        line = sb.generate("flow_line", jobs=jobs, stages=stages, machines=machines, seed=seed)
        result = sb.solve(line, time_limit=options.time_limit or 60)
        yield {
            "instance": line.name,
            "jobs": jobs,
            "makespan": result.objective,
            "bound": result.bound,
            "proved": result.status == "optimal",
            "proved_by": result.proved_by,
            "seconds": result.seconds,
        }


def main() -> None:
    parts = {"peer": peer, "published": published, "taillard": taillard, "proofs": proofs}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--sample", type=int, help="instances of each family or size")
    parser.add_argument("--jobs", type=int, help="only instances with so many jobs")
    parser.add_argument("--sizes", nargs="+", help="only these of Taillard's, such as 50x10")
    parser.add_argument("--time-limit", type=float, help="by default 20, none, 60 and 60 seconds")
    parser.add_argument("--peer-python", help="by default, the peer is set up in .venv-peer")
    options = parser.parse_args()
    table = record(parts[options.part](options))
    if len(table):
        print(
            table.groupby("size" if "size" in table else "jobs").mean(numeric_only=True).to_string()
        )


if __name__ == "__main__":
    main()
