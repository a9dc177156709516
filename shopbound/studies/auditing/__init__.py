"""Trying a formulation against enumeration on tiny instances."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from shopbound import catalog
from shopbound.errors import InputError, InvalidSolutionError, SolverError
from shopbound.files.datasets.named import resolve
from shopbound.instances.base import Instance, Solution
from shopbound.instances.own_problem import OwnInstance, Problem
from shopbound.instances.problems import check, definition, list_problems, solution_from_dict
from shopbound.instances.values import shown, whole
from shopbound.models.compiling import build_program
from shopbound.models.formulation import Formulation, Scope
from shopbound.models.own_formulation import OwnFormulation
from shopbound.runtime.control import Control
from shopbound.solvers.compiler import CompiledModel
from shopbound.solvers.interface import OPEN_SOLVERS, require_solver, solve_program
from shopbound.solvers.program import Mask, Program, Request, Update, Vector
from shopbound.solvers.rounding import rounded_up
from shopbound.studies.auditing.agreement import disagreements
from shopbound.studies.auditing.counterexample import Counterexample as Counterexample
from shopbound.studies.auditing.counterexample import Fault
from shopbound.studies.auditing.separators import SeparatorAudit
from shopbound.studies.selection import Sources, several

_Finding = tuple[Fault, str, Solution | None]

_PROBES = 2
_OPTIMA = 12  # Against so many optimal solutions, a separator's cuts are held one by one.
_MILP_ROUNDS = 5
_PRESOLVE_SECONDS = 1.0


def audit(
    formulation: str | Formulation | Problem | Sequence[OwnInstance],
    problem: str | Problem | None = None,
    *,
    instances: Sources | None = None,
    count: int = 50,
    seed: int = 0,
    solver: str = "highs",
) -> Counterexample | None:
    """The smallest instance tried on which a formulation is wrong, or None if it passes all.

    Each tiny instance is solved by complete enumeration, and the model must have that optimum: as
    it is, under a cutoff, and after presolve. The model's optimal solution, and others that random
    objectives lead to, must be feasible and cost no more than the model says. If the instance has
    no solution, the model must be infeasible. No cut of a separator may remove an optimal solution,
    even if others remain. Passing is evidence, not proof.

    Your own `Problem` has no enumeration. ``audit(problem, instances=cases)``, or ``audit(cases)``,
    compares its formulations with each other and with the solutions that ``check`` accepts.

    Parameters
    ----------
    problem
        Needed only for a name that several problems have.
    instances
        Your own, small enough to enumerate, in place of ``count`` random ones. Those have a real
        shop's fields only for ``disjunctive`` itself, so give some to audit your cuts on them.
    """
    seed, solver = whole(seed, "seed"), require_solver(solver)
    if isinstance(formulation, OwnInstance | list | tuple) and instances is None:
        return _audit_own(None, problem, resolve(formulation), solver, seed)
    if isinstance(formulation, Problem):
        return _audit_own(None, formulation, instances, solver, seed)
    if isinstance(problem, Problem) or isinstance(formulation, OwnFormulation):
        return _audit_own(formulation, problem, instances, solver, seed)
    given = None if instances is None else resolve(instances)
    if given == []:
        raise InputError("an audit needs at least one instance")
    if given and isinstance(given[0], OwnInstance):
        return _audit_own(formulation, None, given, solver, seed)
    chosen = catalog.formulation(problem or _problem(formulation, given), formulation)  # type: ignore[arg-type]
    if chosen.rules:
        raise InputError(
            f"{chosen.name} has rules, so the plain problem's optima can't judge it; "
            "audit the formulation before you restrict it"
        )
    count = whole(count, "count", least=1)
    kinds = _kinds(chosen)
    tried = given or [kinds[n % len(kinds)](seed * count + n // len(kinds)) for n in range(count)]
    for instance in sorted(tried, key=lambda each: _entries(each.fields())):
        catalog.formulation(instance, chosen)
        optima = [solution_from_dict(instance, fields) for fields in _optima(instance)]
        optimum = check(instance, optima[0]) if optima else None
        for fault, reason, solution in _faults(instance, chosen, optima, solver, seed):
            return Counterexample(chosen.name, fault, instance, optimum, solution, reason)
    return None


def _kinds(formulation: Formulation) -> list[Callable[[int], Instance]]:
    """What makes its tiny instances: those of the problem, and of each variant that lists it."""
    if formulation.variant is not None:
        return [formulation.variant.tiny]
    variants = catalog.entry(formulation.problem).variants
    listing = (kind for kind, entry in variants.items() if formulation in entry.formulations)
    return [definition(formulation.problem).tiny, *(kind.tiny for kind in listing)]


def _audit_own(
    formulation: Any, problem: object, instances: Any, solver: str, seed: int
) -> Counterexample | None:
    given = [] if instances is None else several(instances)
    if isinstance(instances, Mapping):
        raise InputError("instances must be a list; for the data of one instance, pass [data]")
    if isinstance(problem, Problem):
        given = [each if isinstance(each, Instance) else problem.instance(each) for each in given]
    if not given:
        raise InputError(
            "an audit of your own problem needs some tiny instances; "
            "pass instances by that keyword, as in audit(problem, instances=[...])"
        )
    for each in given:
        is_other = isinstance(problem, Problem) and getattr(each, "owner", None) is not problem
        if is_other or not isinstance(each, OwnInstance):
            raise InputError(f"expected an instance of your own problem, but got {shown(each)}")
    for instance in sorted(given, key=lambda each: _entries(each.fields())):
        chosen = None if formulation is None else catalog.formulation(instance, formulation)
        for counterexample in disagreements(instance, chosen, solver, seed):
            return counterexample
    return None


def _problem(formulation: object, instances: list[Instance] | None) -> str:
    if isinstance(formulation, Formulation):
        return formulation.problem
    if not isinstance(formulation, str):
        hint = "; add an inequality to one with strengthened or separated" * callable(formulation)
        raise InputError(f"expected a Formulation or a name, but got {shown(formulation)}{hint}")
    if instances:
        return instances[0].problem
    base = formulation.partition("+")[0]
    owners = [name for name in list_problems() if base in catalog.list_formulations(name)] or [
        name for name in list_problems() if base in catalog.methods(name, "formulations")
    ]
    if not owners:
        raise InputError(f"no problem has a formulation called {base!r}")
    if len(owners) > 1:
        raise InputError(f"{' and '.join(owners)} each have a formulation {base!r}; pass problem")
    return owners[0]


def _entries(data: Any) -> int:
    """The size of an instance: how many values its data hold."""
    if isinstance(data, Mapping):
        data = list(data.values())
    return sum(map(_entries, data)) if isinstance(data, list | tuple) else data is not None


@lru_cache(maxsize=512)
def _optima(instance: Instance) -> list[dict[str, Any]]:
    """The first optimal solution, and others from all over the enumeration."""
    best = None
    optima: list[Solution] = []
    for solution in definition(instance).enumerate(instance):
        value = check(instance, solution)
        if best is None or value < best:
            best, optima = value, []
        if value == best:
            optima.append(solution)
    return [solution.fields() for solution in optima[:: 1 + len(optima) // _OPTIMA]]


def _faults(
    instance: Instance, formulation: Formulation, optima: Sequence[Solution], solver: str, seed: int
) -> Iterator[_Finding]:
    if optima:
        yield from _Trial(instance, formulation, optima, solver, seed).faults()
        return
    built = build_program(instance, formulation, Scope(), Control())
    if solve_program(solver, Request(built.program, proof=False)).point is not None:
        yield "admits_infeasible", "the model is feasible, but the instance has no solution", None


def _decisions(program: Program) -> Mask:
    return program.integer & np.isfinite(program.lower) & np.isfinite(program.upper)


class _Trial:
    """One formulation on one instance. Costs are in ticks."""

    def __init__(
        self,
        instance: Instance,
        formulation: Formulation,
        optima: Sequence[Solution],
        solver: str,
        seed: int,
    ) -> None:
        self._instance, self._formulation, self._solver = instance, formulation, solver
        self._optima, self._optimum = optima, int(check(instance, optima[0]) * instance.scale)
        self._rng = np.random.default_rng(seed)

    def faults(self) -> Iterator[_Finding]:
        best = self._optima[0]
        for setting, scope in self._scopes():
            built = build_program(self._instance, self._formulation, scope, Control())
            outcome = self._solved(built.program)
            if self._cuts_off(outcome):
                yield "cuts_off_optimum", f"{setting} has {self._found(outcome)}", best
            elif outcome.point is None:
                yield "admits_infeasible", f"{setting} is unbounded", best
            else:
                probes = self._probes(built.program, _PROBES if scope == Scope() else 0)
                for point in (outcome.point, *probes):
                    if flaw := self._flaw(built, point):
                        yield "admits_infeasible", f"{setting} has a solution {flaw}", best
                if self._formulation.separators:
                    yield from self._faults_of_cuts(setting, built, outcome.point)

    def _faults_of_cuts(
        self, setting: str, built: CompiledModel, optimal: Vector
    ) -> Iterator[_Finding]:
        trial, program = SeparatorAudit(built, self._solver), built.program
        is_published = built.model.scope == Scope()
        known = list(trial.points_of(self._optima)) if is_published else []
        trial.run_loop(program.cost)
        for _ in range(_PROBES * is_published):
            trial.run_loop(self._priced(program))
        for _, point in known:
            trial.ask(point)
        spared = [piece for piece in self._formulation.separators if piece.traits.omits]
        for solution, point in known:
            if culprit := trial.culprit(point, spared):
                yield "cuts_off_optimum", f"{culprit}, which an optimal solution violates", solution
        trial.ask(optimal)
        for _ in range(_MILP_ROUNDS):
            outcome = self._solved(trial.program)
            if self._cuts_off(outcome):
                culprit = trial.culprit(optimal) or "its separators yield cuts"
                reason = f"{setting} has {self._found(outcome)}, since {culprit}"
                yield "cuts_off_optimum", reason, self._optima[0]
            if outcome.point is None or not trial.ask(outcome.point):
                return

    def _found(self, outcome: Update) -> str:
        is_empty = outcome.status == "infeasible"
        return "no solution" if is_empty else f"the optimum {self._shown(outcome.bound)}"

    def _scopes(self) -> Iterator[tuple[str, Scope]]:
        yield "the model", Scope()
        yield "under a cutoff at the optimum, the model", Scope(self._optimum)
        if presolve := catalog.entry(self._instance).presolve:
            reductions = presolve(self._instance, self._optimum, Control(), _PRESOLVE_SECONDS)
            yield "after presolve, the model", Scope(self._optimum, reductions)

    def _solved(self, program: Program) -> Update:
        """Solvers err too, so a lost optimum needs a second opinion."""
        for solver in dict.fromkeys([self._solver, *OPEN_SOLVERS]):
            outcome = solve_program(solver, Request(program, proof=False))
            if outcome.status == "stopped":
                raise SolverError(f"{solver} stopped before it had solved {self._instance!r}")
            if not self._cuts_off(outcome):
                break
        return outcome

    def _cuts_off(self, outcome: Update) -> bool:
        if outcome.status == "optimal":
            return rounded_up(outcome.bound) > self._optimum
        return outcome.status == "infeasible"

    def _probes(self, program: Program, count: int) -> Iterator[Vector]:
        """Points away from the optimum: random prices on the decisions, then the least cost."""
        for _ in range(count if _decisions(program).any() and self._formulation.can_decode else 0):
            priced = replace(program, cost=self._priced(program))
            request = Request(priced, root_only=True, proof=False)
            if (point := solve_program(self._solver, request).point) is not None:
                yield point

    def _priced(self, program: Program) -> Vector:
        prices = self._rng.uniform(-1, 1, len(program.cost)) * (1 + abs(self._optimum))
        return program.cost + _decisions(program) * prices

    def _flaw(self, built: CompiledModel, point: Vector) -> str | None:
        claimed = built.program.objective(point)
        reach = claimed + 0.05 + 1e-5 * abs(claimed)  # Big-M times the solver's tolerance.
        if reach < self._optimum:
            return f"of objective {self._shown(claimed)}, below the optimum"
        if not self._formulation.can_decode:
            return None
        built.load(point)
        try:
            cost = check(self._instance, self._formulation.decode(built.model, self._instance))
        except InvalidSolutionError as error:
            return f"that breaks a rule: {error.violations[0]}"
        if cost * self._instance.scale > reach:
            return f"of objective {self._shown(claimed)}, which really costs {cost}"
        return None

    def _shown(self, cost: float) -> str:
        return f"{round(cost / self._instance.scale, 4) + 0.0:.10g}"
