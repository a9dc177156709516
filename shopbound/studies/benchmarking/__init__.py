"""Benchmarks: instances × methods × solvers × seeds."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import product
from typing import Any, NamedTuple, get_args

import pandas as pd

from shopbound import catalog
from shopbound.errors import InputError, unknown_name
from shopbound.files.output import PathLike
from shopbound.instances.base import Instance
from shopbound.instances.own_problem import Function, OwnInstance
from shopbound.instances.values import exact, flag, whole
from shopbound.models.formulation import Formulation
from shopbound.solvers.interface import require_solver
from shopbound.solving import arguments
from shopbound.studies.benchmarking.comparison import compared
from shopbound.studies.benchmarking.own_solutions import unpacked
from shopbound.studies.benchmarking.row import searched, solved, started
from shopbound.studies.methods import AUTO, Method, ResolvedMethod, named, resolved
from shopbound.studies.runner.rows import Row
from shopbound.studies.runner.tasks import Runner, Task
from shopbound.studies.selection import (
    InstanceIndex,
    Sources,
    by_problem,
    kind_of,
    label_under_rules,
    labelled,
    labelled_instances,
    published,
    require_some,
    several,
)
from shopbound.warmstart.instance_milp import Handover

_OneMethod = str | Formulation | Function | Method
Methods = _OneMethod | Iterable[_OneMethod]

_WARM_START_SHARE = 0.2
_COLUMNS: dict[str, type] = {
    **dict.fromkeys(["instance", "method", "solver", "label"], str),
    "seed": int,
    "status": str,
    **dict.fromkeys(["objective", "bound", "gap", "best", "rpd", "rdi", "seconds"], float),
    **dict.fromkeys(["seconds_to_best", "warm_objective", "warm_seconds", "known_upper"], float),
    **dict.fromkeys(["nodes", "root_bound", "primal_integral", "horizon"], float),
    "start_accepted": object,
    "timed_out": bool,
    **dict.fromkeys(["size", "found_by", "bound_by", "note"], str),
    **dict.fromkeys(["history", "solution", "is_checked", "has_cutoff"], object),
}


class _Run(NamedTuple):
    """One row to be. ``labels`` has its instance, method, solver, label and seed."""

    labels: Row
    instance: Instance
    method: ResolvedMethod
    options: Mapping[str, Any]


def benchmark(
    instances: Sources,
    methods: Methods | None = None,
    solvers: str | Iterable[str] = "highs",
    seeds: int | Iterable[int] = 0,
    *,
    time_limit: float | None = 60,
    warm_start: bool | str | Function = True,
    warm_start_time: float | None = None,
    presolve: bool = False,
    incumbent_as: Handover | None = None,
    shuffle: bool = False,
    workers: int | None = None,
    threads: int | None = None,
    executor: Any = None,
    journal: PathLike | None = None,
    progress: bool = False,
) -> pd.DataFrame:
    """Run each method on each instance with each solver and seed, a row for each run.

    All formulations start from the same solution, found once for each instance and seed.

    Parameters
    ----------
    instances
        Instances, names, ranges (``"ta01-ta10"``), files or folders; also Pyomo models, and MPS
        and LP files, whose one formulation is called ``"model"``.
    methods
        Formulations, heuristics by name or as functions, `Method` objects, or ``"auto"`` (the
        default) for `solve` as it chooses by itself. A heuristic runs once for all solvers.
    seeds
        A seed or several.
    time_limit
        Wall seconds for each run.
    warm_start
        The heuristic behind the formulations' shared start; True for the default, False for none.
    warm_start_time
        Its seconds, which come on top of the time limit. By default a fifth of that.
    presolve, incumbent_as
        As for `solve`, for the formulations. They run without the combinatorial bounds, which
        would hide their own.
    shuffle
        Give the solver the rows and columns in another random order for each seed. The spread over
        the seeds then shows how much of a difference is chance.
    workers, threads, executor, journal, progress
        As for `compare_relaxations`.
    """
    by_label = labelled_instances(instances)
    chosen_methods = by_problem(by_label, methods, resolved, lambda _entry: [AUTO])
    require_some(chosen_methods, "method")
    solvers = list(dict.fromkeys(map(require_solver, several(solvers))))
    seeds = list(dict.fromkeys(whole(seed, "seed") for seed in several(seeds)))
    if not solvers or not seeds:
        raise InputError("a benchmark needs at least one solver and one seed")
    limit = arguments.seconds(time_limit)
    if warm_start_time is not None:
        warm_start_time = float(exact(warm_start_time, "warm_start_time"))
    elif limit is not None:
        warm_start_time = round(_WARM_START_SHARE * limit, 9)
    shared = {"warm_start": warm_start, "presolve": presolve, "incumbent_as": incumbent_as}
    runs = list(_runs(by_label, chosen_methods, solvers, seeds, shared))
    shuffle = flag(shuffle, "shuffle")
    runner = Runner(workers, threads, executor, journal, progress)

    starts = [_start_task(run, warm_start_time, runner.threads) for run in runs]
    found = runner.run("warm starts", [task for task in starts if task])
    tasks = [
        _task(run, found[start] if start else None, limit, runner.threads, shuffle)
        if start is None or start in found
        else None
        for run, start in zip(runs, starts, strict=True)
    ]
    done = runner.run("runs", [task for task in tasks if task])
    plain = {run.labels["instance"]: run.instance for run in runs if not run.method.has_rules}
    known = {label: published(instance)[1] for label, instance in plain.items()}
    rows = [
        {**_row(run, done[task]), "known_upper": known.get(run.labels["instance"])}
        for run, task in zip(runs, tasks, strict=True)
        if task in done
    ]
    record = {"solvers": solvers, "seeds": seeds, "time_limit": limit, **shared}
    record |= {"warm_start": named(warm_start), "warm_start_time": warm_start_time}
    record |= {"shuffle": True} if shuffle else {}
    index = InstanceIndex({run.labels["instance"]: run.instance for run in runs})
    return compared(runner.frame(rows, _COLUMNS, index, **record))


def _row(run: _Run, done: Row) -> Row:
    row = {"start_accepted": None, **done, **run.labels}
    if isinstance(run.instance, OwnInstance):
        row["solution"] = unpacked(run.instance, row.get("solution"))
    return {**row, "has_cutoff": run.options.get("cutoff") is not None}


def _runs(
    instances: Mapping[str, Instance],
    chosen_methods: Mapping[Hashable, Sequence[ResolvedMethod]],
    solvers: Sequence[str],
    seeds: Sequence[int],
    shared: Mapping[str, Any],
) -> Iterator[_Run]:
    for plain_name, instance in instances.items():
        found = chosen_methods[kind_of(instance)]
        for method, chosen in labelled((p.name, p) for p in found).items():
            name = label_under_rules(plain_name, chosen.formulation, (p.formulation for p in found))
            options = {
                **({**shared, "bounds": False} if chosen.formulation else {}),
                **chosen.options,
            }
            if not chosen.heuristic:
                _require_solve_options(instance, options)
            for solver, seed in product([""] if chosen.heuristic else solvers, seeds):
                label = f"{method}/{solver}" if solver and len(solvers) > 1 else method
                labels = {"instance": name, "method": method, "solver": solver, "label": label}
                yield _Run({**labels, "seed": seed}, instance, chosen, options)


def _require_solve_options(instance: Instance, options: Mapping[str, Any]) -> None:
    """Refuse now what would otherwise fail in every row."""
    for key in ("presolve", "bounds"):
        flag(options.get(key, True), key)
    arguments.cutoff_cost(options.get("cutoff"), instance.scale)
    if isinstance(start := options.get("warm_start", True), str) or callable(start):
        catalog.heuristic(instance, start)
    else:
        flag(start, "warm_start, unless it is a heuristic,")
    if options.get("incumbent_as") not in (None, *get_args(Handover)):
        raise unknown_name("incumbent_as", options["incumbent_as"], get_args(Handover))


def _start_task(run: _Run, seconds: float | None, threads: int) -> Task | None:
    """The search for a formulation's start. Equal tasks run once, and that shares it."""
    if run.method.formulation is None or not (wanted := run.options["warm_start"]):
        return None
    if wanted is True and not catalog.list_heuristics(run.instance):
        return None
    heuristic = catalog.heuristic(run.instance, None).name if wanted is True else wanted
    settings = {"time_limit": seconds, "threads": threads, "seed": run.labels["seed"]}
    call = partial(started, run.instance, heuristic, **settings)
    return Task(f"{run.labels['instance']} seed {run.labels['seed']}", call, seconds)


def _task(
    run: _Run, start: Row | None, time_limit: float | None, threads: int, shuffle: bool
) -> Task:
    labels = run.labels
    settings = {**run.options, "time_limit": time_limit, "threads": threads, "seed": labels["seed"]}
    if run.method.heuristic:
        call = partial(searched, run.instance, run.method.heuristic, **settings)
    else:
        settings["solver"] = labels["solver"]
        if start is None and run.method.formulation is not None:
            settings["warm_start"] = False  # Its MILP alone, also where there is no heuristic.
        call = partial(solved, run.instance, run.method.formulation, start, shuffle, **settings)
    return Task(f"{labels['instance']} {labels['label']} seed {labels['seed']}", call, time_limit)
