"""The entry points that return a `Result`: solve, search and bound."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, get_args

from shopbound import catalog
from shopbound.errors import InputError, unknown_name
from shopbound.files.datasets.named import Source, resolve_one
from shopbound.files.output import PathLike, require_writable
from shopbound.heuristics.base import Heuristic
from shopbound.heuristics.functions import FunctionStart, as_heuristic
from shopbound.instances.any_model import ModelSolution
from shopbound.instances.base import Instance, Solution
from shopbound.instances.own_problem import Function, OwnInstance, OwnSolution, unwrapped
from shopbound.instances.values import flag, shown, tabular, whole
from shopbound.milp.sources import is_milp
from shopbound.models.formulation import Formulation, Model, is_model
from shopbound.runtime.control import Control
from shopbound.solvers.interface import require_solver
from shopbound.solving import arguments
from shopbound.solving.call import Call
from shopbound.solving.certificates.files import require_certifier
from shopbound.solving.certificates.proof_runs import certify_again, with_certificate
from shopbound.solving.instance_portfolio import InstancePortfolio
from shopbound.solving.instance_solve import solve_by_default, solve_in_stages, solve_plain
from shopbound.solving.portfolio import Listener
from shopbound.solving.results.result import Result
from shopbound.solving.stages import Stage, Stages
from shopbound.warmstart.instance_milp import Handover, MilpSettings

_SEARCH_SECONDS = 5.0


def solve(
    instance: Source | Model,
    formulation: str | Formulation | Model | None = None,
    solver: str = "highs",
    warm_start: bool | str | Solution | Function = True,
    presolve: bool = True,
    cutoff: float | None = None,
    time_limit: float | None = 60,
    threads: int | None = None,
    seed: int = 0,
    *,
    bounds: bool | None = None,
    incumbent_as: Handover | None = None,
    solver_options: Mapping[str, Any] | None = None,
    certificate: PathLike | None = None,
    progress: Listener | None = None,
) -> Result:
    """Find the best solution and prove it, or get as near as the time allows.

    A heuristic, the combinatorial bounds and the MILP run side by side, and share their solutions
    and bounds. The call ends as soon as the bound meets the objective. If nothing is compiled yet
    and you name no method, a tiny instance is first given to the MILP alone.

    Parameters
    ----------
    instance
        An instance, a benchmark's name or a file. Or any MILP, as a linear Pyomo model or as an
        MPS or LP file; the model's variables then hold the best solution.
    formulation
        A name or your own `Formulation`. By default, the strongest that fits. A model from `build`
        that you have edited, or a `Formulation.restricted`, is solved as the problem that it
        states; the model's variables then hold the best solution.
    solver
        ``"highs"`` or ``"scip"``; with their extras also ``"gurobi"``, ``"cplex"`` or ``"cpsat"``.
    warm_start
        True for the default heuristic, the name of another, a solution, or False for none.
        A function ``instance -> solution`` is a heuristic too; see `search`.
        A flexible shop also takes the plan of an earlier shop, which then guides the search.
    presolve
        Use the problem's combinatorial bounds, and tighten the model under the best objective so
        far. With this and ``warm_start`` off, only the MILP runs. That is a published model only
        if you name one; the default is often our own ``tight``.
    cutoff
        Admit only solutions whose objective is this good or better.
    time_limit
        Wall seconds for the whole call, or None.
    threads
        By default, all cores.
    bounds
        Whether the combinatorial bounds run; by default as ``presolve``. With False, any proof
        comes from presolve or the solver, which suits a comparison of presolved formulations.
    incumbent_as
        How the solver gets the incumbent: as a complete ``"start"``, as a ``"cutoff"`` that admits
        only better solutions, or as ``"both"``, a start with a cutoff at its value. The default
        is ``"cutoff"`` with presolve and ``"both"`` without.
    solver_options
        The solver's own parameters, by their own names.
    certificate
        A file to which the proof of the bound is written; see `verify`. Only bounds with a proof
        then count. The manual's page on certificates lists the problems that have them.
    progress
        Called with a `Progress` some twenty times a second, in the calling thread.

    Raises
    ------
    ModelTooLargeError
        If the formulation that you name would not fit in memory, or in the solver's licence.
    """
    is_default = warm_start is True and all(
        each is None for each in (formulation, bounds, incumbent_as)
    )
    presolve = flag(presolve, "presolve")
    bounds = presolve if bounds is None else flag(bounds, "bounds")
    threads, seed = arguments.thread_count(threads), whole(seed, "seed")
    control = Control(arguments.seconds(time_limit))
    solver = require_solver(solver, solver_options)
    handover = _handover(incumbent_as, presolve)
    milp = MilpSettings(None, solver, presolve, handover, threads, seed, dict(solver_options or {}))
    if is_milp(instance):
        from shopbound.solving.model_solve import solve_model

        wanted = _model_start(warm_start, formulation)
        path = None if certificate is None else require_writable(certificate)
        arguments_of = partial(Call, milp=milp, warm_start=wanted, bounds=bounds, cutoff=cutoff)
        arguments_of = partial(arguments_of, progress=progress, certificate=path)
        return solve_model(instance, arguments_of, control)
    instance = resolve_one(instance)
    if isinstance(instance, OwnInstance):
        from shopbound.solving.own_problem.solve import OwnSolve
        from shopbound.solving.own_problem.statements import chosen_formulation

        if certificate is not None:
            raise InputError(f"a certificate needs a built-in problem, and not {instance.problem}")
        milp = replace(milp, formulation=chosen_formulation(instance, formulation))
        call = Call(instance, milp, _own_start(instance, warm_start), bounds, cutoff, progress)
        options = {"solver": solver, "presolve": presolve, "threads": threads, "seed": seed}
        options |= {"bounds": bounds, "incumbent_as": handover, "solver_options": solver_options}
        return OwnSolve(call, control, partial(solve, **options)).run()  # type: ignore[arg-type]
    catalog.entry(instance)
    is_named = formulation is not None and not is_model(formulation)
    chosen = catalog.formulation(instance, formulation) if is_named else None  # type: ignore[arg-type]
    milp = replace(milp, formulation=chosen)
    has_rules = is_model(formulation) or (chosen is not None and bool(chosen.rules))
    start, path = _warm_start(instance, warm_start), _certificate(instance, certificate, has_rules)
    call = Call(instance, milp, start, bounds, cutoff, progress, path)
    if has_rules:
        instance.require_one_objective("a model with rules")
        from shopbound.solving.rules_solve import solve_under_rules

        return solve_under_rules(chosen or formulation, call, control)
    run = solve_by_default if is_default else partial(solve_plain, favours_milp=chosen is not None)
    if len(instance.objective_names) > 1:
        return solve_in_stages(call, control, run)
    return run(call, control)


def search(
    instance: Source,
    heuristic: str | Function | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    *,
    progress: Listener | None = None,
    **parameters: Any,
) -> Result:
    """Run a heuristic alone. The result's bound is the best of the quick combinatorial ones.

    Parameters
    ----------
    heuristic
        A name from `list_heuristics`; by default the first. Or a function that takes the instance
        (of your own `Problem`, its data), and a NumPy generator if it has a second parameter. It
        returns a solution or yields better ones, and each is checked. A function that takes a
        generator is called ``iterations`` times, if that is given.
    time_limit
        Wall seconds. By default 5 if there is no iteration limit, and none if there is.
    iterations
        By default the published limit, if the heuristic has one. A run that reaches its iteration
        limit gives the same solution for the same seed, on any number of threads.
    **parameters
        The heuristic's own, as listed on its problem's page of the manual.
    """
    instance = resolve_one(instance)
    chosen = catalog.heuristic(instance, heuristic)
    if isinstance(chosen.start, FunctionStart):  # Alone, its failure leaves nothing to return.
        chosen = as_heuristic(chosen.start.function, chosen.name, strict=True)
    limit = chosen.iterations if iterations is None else whole(iterations, "iterations", least=1)
    if time_limit is None and limit is None:
        time_limit = _SEARCH_SECONDS
    threads, seed = arguments.thread_count(threads), whole(seed, "seed")
    seconds = arguments.seconds(time_limit)
    if isinstance(instance, OwnInstance):
        from shopbound.solving.own_problem.search import search_own

        return search_own(instance, chosen, seconds, limit, seed, progress, parameters)
    asked = {name: tabular(value) for name, value in parameters.items()}

    def run(stage: Stage) -> Result:
        own = chosen if heuristic or parameters else catalog.heuristic(stage.instance, None)
        portfolio = InstancePortfolio(
            stage.instance, stage.control, None, threads, seed + stage.attempt
        )
        if stage.incumbent is not None:
            portfolio.add_solution(stage.incumbent)
        portfolio.add_search(own, limit, parameters, stage.incumbent)
        if limit is None:  # Stopping at the bound would make the solution depend on the timing.
            portfolio.add_quick_bounds()
        portfolio.run(stage.progress)
        return portfolio.result(heuristic=own.name, iterations=limit, **asked)

    control = Control(seconds)
    if len(instance.objective_names) == 1:
        return run(Stage(instance, True, control, None, progress, 0))
    first = instance if heuristic or parameters else instance.stage([])
    return Stages(instance, first, control, progress, run).result()


def bound(
    instance: Source,
    method: str,
    time_limit: float | None = 10,
    *,
    warm_start: Solution | None = None,
    seed: int = 0,
    certificate: PathLike | None = None,
    threads: int | None = 1,
    progress: Listener | None = None,
) -> Result:
    """Run one combinatorial bound alone. It is valid whenever it is stopped.

    Parameters
    ----------
    method
        A name from `list_bounds`.
    warm_start
        A solution. The method stops once its bound reaches that solution's objective.
    certificate
        A file to which the proof of the bound is written, as for `solve`.
    threads
        For a method that can use several; None is all cores.
    """
    instance = resolve_one(instance)
    chosen, path = catalog.bound(instance, method), _certificate(instance, certificate)
    control, certifier = Control(arguments.seconds(time_limit)), catalog.entry(instance).certifier
    names = chosen.name, getattr(chosen, "alias_of", None)
    is_proving = path is not None and certifier is not None and certifier.anytime in names
    stage = control.stage(control.remaining / (1 if path is None or is_proving else 2))
    portfolio = InstancePortfolio(
        instance, stage, None, arguments.thread_count(threads), whole(seed, "seed")
    )
    if warm_start is not None:
        portfolio.add_solution(warm_start)
    if path is not None and is_proving:
        portfolio.add_certifier(require_certifier(instance))
        portfolio.run(progress)
        return with_certificate(portfolio, path, method=chosen.name)
    portfolio.add_bounds([chosen])
    portfolio.run(progress)
    result = portfolio.result(method=chosen.name)
    return result if path is None else certify_again(result, control, path)


def _certificate(instance: Instance, path: PathLike | None, has_rules: bool = False) -> Path | None:
    """Refuse before the work what could not be done after it."""
    if path is None:
        return None
    if not has_rules:
        require_certifier(instance)
    return require_writable(path)


def _handover(incumbent_as: Handover | None, presolve: bool) -> Handover:
    if incumbent_as is None:
        return "cutoff" if presolve else "both"
    if incumbent_as not in get_args(Handover):
        raise unknown_name("incumbent_as", incumbent_as, get_args(Handover))
    return incumbent_as


def _warm_start(instance: Instance, warm_start: object) -> str | Heuristic | Solution | None:
    if callable(warm_start):
        return as_heuristic(warm_start)
    if warm_start is True or isinstance(warm_start, str):
        return catalog.heuristic(instance, None if warm_start is True else warm_start).name
    if warm_start is False or warm_start is None or isinstance(warm_start, Solution):
        return warm_start or None
    kinds = "True, False, a heuristic's name, a function or a solution"
    raise InputError(f"warm_start must be {kinds}, but is {shown(warm_start)}")


def _own_start(instance: OwnInstance, warm_start: Any) -> str | Heuristic | Solution | None:
    """For a user's own problem, anything that is no heuristic is a solution."""
    owner = instance.owner
    if warm_start is False or warm_start is None or isinstance(warm_start, ModelSolution):
        return warm_start or None
    if warm_start is True and not owner.heuristics:
        return "structure"
    if warm_start is True or isinstance(warm_start, str) or callable(warm_start):
        return catalog.heuristic(instance, None if warm_start is True else warm_start)
    return OwnSolution(instance, unwrapped(warm_start))


def _model_start(warm_start: object, formulation: object) -> str | Solution | None:
    """The warm start of a user's own MILP, once no argument is known that needs an instance."""
    arguments.refuse_formulation(formulation)
    if isinstance(warm_start, ModelSolution):
        return warm_start
    if warm_start is True or warm_start is False or warm_start is None:
        return "structure" if warm_start else None
    if callable(warm_start):
        raise InputError(
            "to start a model from a function of yours, put both in a shopbound.Problem"
        )
    kinds = "True, False or the solution of an earlier solve"
    raise InputError(f"for a model, warm_start must be {kinds}, but is {shown(warm_start)}")
