"""Users' own MILPs: the default solve beside HiGHS and CP-SAT on the same rows."""

import argparse
import resource
import time
from collections.abc import Iterator
from itertools import combinations, pairwise
from typing import Any

import numpy as np
import pandas as pd
import pyomo.environ as pyo

import shopbound as sb
from benchmarks import records
from benchmarks.common import REFERENCE, data_folder, record
from benchmarks.milps import further_models, own_models
from shopbound.milp.description import described
from shopbound.milp.recognition import Recognition
from shopbound.milp.sources import stated
from shopbound.milp.structure.structure import structure_of
from shopbound.warmstart.tightening import intervals_of

Row = dict[str, Any]

_ALONE = {"warm_start": False, "bounds": False}
PEERS = {
    "highs": {**_ALONE, "presolve": False},
    "cp-sat": {**_ALONE, "presolve": False, "solver": "cpsat", "threads": 8},
    "cp-sat with machines": {**_ALONE, "presolve": True, "solver": "cpsat", "threads": 8},
}


def _outcome(source: Any, seconds: float, **options: Any) -> Row:
    fields = sb.solve(source, time_limit=seconds, **options).to_dict()
    keys = "status", "objective", "bound", "seconds", "found_by", "bound_by"
    return {key: fields[key] for key in keys}


def _families(module: Any, seconds: float, peers: bool, names: list[str]) -> Iterator[Row]:
    """Where the default solve proves its solution, no peer can find a better one, so none runs.

    But HiGHS is always timed on the two models that it is good at. CP-SAT runs with machines only
    where some task is sure of its machine, since else that run would be the same.
    """
    for build in (each for each in module.MODELS if not names or each.__name__ in names):
        name, recognition = build.__name__, Recognition(structure_of(stated(build()).program))
        yield (ours := {"model": name, "method": "shopbound", **_outcome(build(), seconds)})
        if name == "job_shop":
            plain = recognition.shop.instance
            yield {"model": name, "method": "plain call", **_outcome(plain, seconds)}
        wanted = ["highs"] * (name in ("one_machine", "facility_location"))
        if peers and ours["status"] != "optimal":
            wanted = list(PEERS)[: 2 + bool(intervals_of(recognition.structure))]
        for method in wanted:
            yield {"model": name, "method": method, **_outcome(build(), seconds, **PEERS[method])}


def _overhead(seconds: float) -> Iterator[Row]:
    """The job shop as a model and as an instance. A proof's time depends much on the seed."""
    plain = Recognition(structure_of(stated(own_models.job_shop()).program)).shop.instance
    for seed in range(10):
        for method, source in ("model", own_models.job_shop()), ("plain call", plain):
            yield {"seed": seed, "method": method, **_outcome(source, seconds, seed=seed)}


def _just_in_time_model(text: str) -> pyo.ConcreteModel:
    """A shop of Baptiste, Flamini and Sourd (2008), in which each operation has a due date."""
    jobs, steps, *numbers = map(float, text.split())
    machine, p, due, early, late = np.reshape(numbers, (-1, 5)).T.tolist()
    operations, big, m = range(int(jobs * steps)), sum(p) + max(due), pyo.ConcreteModel()
    pairs = [(a, b) for a, b in combinations(operations, 2) if machine[a] == machine[b]]
    m.s, m.early, m.late = (pyo.Var(operations, bounds=(0, None)) for _ in range(3))
    m.y, m.rows = pyo.Var(pairs, domain=pyo.Binary), pyo.ConstraintList()
    for a in operations:
        m.rows.add(m.s[a] + p[a] + m.early[a] - m.late[a] == due[a])
        if a % steps:
            m.rows.add(m.s[a] >= m.s[a - 1] + p[a - 1])
    for a, b in pairs:
        m.rows.add(m.s[b] >= m.s[a] + p[a] - big * (1 - m.y[a, b]))
        m.rows.add(m.s[a] >= m.s[b] + p[b] - big * m.y[a, b])
    m.cost = pyo.Objective(
        expr=sum(early[a] * m.early[a] + late[a] * m.late[a] for a in operations)
    )
    return m


def _just_in_time(seconds: float, names: list[str]) -> Iterator[Row]:
    for name, best in pd.read_csv(REFERENCE / "just_in_time.csv").itertuples(index=False):
        if not names or name in names:
            text = (data_folder() / "just_in_time" / f"{name}.txt").read_text()
            outcome = _outcome(model := _just_in_time_model(text), seconds)
            starts = np.reshape([s.value for s in model.s.values()], (int(text.split()[0]), -1))
            decisions = {"starts": starts.round(6).tolist()}
            records.keep_decisions("just_in_time", name, best, outcome["objective"], decisions)
            above = 100 * (outcome["objective"] / best - 1)
            yield {"model": name, "best_known": best, "percent_above": above, **outcome}


def _variant_model(shop: sb.JobShop, variant: str) -> pyo.ConcreteModel:
    """Under blocking, an operation keeps its machine until the job's next one starts."""
    operations, p, big = range(shop.num_operations), shop.duration, shop.total_duration
    pairs, m = [two for on in shop.on_machine for two in combinations(on, 2)], pyo.ConcreteModel()
    m.s, m.last = pyo.Var(operations, bounds=(0, None)), pyo.Var()
    m.y, m.rows = pyo.Var(pairs, domain=pyo.Binary), pyo.ConstraintList()
    leaves = [m.s[a] + p[a] for a in operations]
    for route in shop.routes:
        m.rows.add(m.last >= leaves[route[-1]])
        for a, b in pairwise(route):
            m.rows.add(m.s[b] == leaves[a] if variant == "no_wait" else m.s[b] >= leaves[a])
            leaves[a] = m.s[b] if variant == "blocking" else leaves[a]
    for a, b in pairs:
        m.rows.add(m.s[b] >= leaves[a] - big * (1 - m.y[a, b]))
        m.rows.add(m.s[a] >= leaves[b] - big * m.y[a, b])
    m.cost = pyo.Objective(expr=m.last)
    return m


def _variants(variant: str, seconds: float, names: list[str]) -> Iterator[Row]:
    for name in names:
        yield {"model": name, **_outcome(_variant_model(sb.load(name), variant), seconds)}


def _engines(seconds: float, names: list[str]) -> Iterator[Row]:
    """Each engine alone on one thread, from no solution to the proof."""
    for name in names:
        for method in "learning", "general":
            result = sb.bound(sb.load(name), method, seconds, threads=1)
            yield {
                "instance": name,
                "method": method,
                "bound": result.bound,
                "seconds": result.seconds,
            }


def _scale() -> Iterator[Row]:
    """Recognition alone, with all that `describe` needs, on job shops of 20 machines."""
    for jobs in (33, 65, 130):
        statement = stated(own_models.job_shop(1, jobs, 20))
        before, began = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.perf_counter()
        machines, seconds = len(described(statement).machines), time.perf_counter() - began
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        nonzeros, added = len(statement.program.rows.values), (peak - before) // 1024
        yield {"nonzeros": nonzeros, "machines": machines, "seconds": seconds, "added_mb": added}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parts = "own", "further", "overhead", "just_in_time", "no_wait", "blocking", "engines", "scale"
    parser.add_argument("part", choices=parts)
    parser.add_argument("names", nargs="*", help="the models or the instances; by default all")
    parser.add_argument("--peers", action="store_true", help="run HiGHS and CP-SAT on each model")
    parser.add_argument("--time-limit", type=float, default=20)
    given = parser.parse_args()
    seconds, names = given.time_limit, given.names
    for solver in ("highs", "cpsat") if given.peers else ("highs",):  # Start their processes.
        sb.solve(
            own_models.job_shop(jobs=6, machines=6),
            solver=solver,
            warm_start=False,
            presolve=False,
            time_limit=2,
        )
    if given.part in ("own", "further"):
        module = own_models if given.part == "own" else further_models
        record(_families(module, seconds, given.peers, names))
    elif given.part == "overhead":
        print(record(_overhead(seconds)).groupby("method").seconds.describe().round(1))
    elif given.part == "engines":
        record(_engines(seconds, names))
    elif given.part == "just_in_time":
        above = record(_just_in_time(seconds, names)).percent_above
        print(
            f"{above.mean():.2f}% above the best known on average, and {above.max():.2f}% at most"
        )
    else:
        record(_scale() if given.part == "scale" else _variants(given.part, seconds, names))


if __name__ == "__main__":
    main()
