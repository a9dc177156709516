"""Auditing a user's own problem, which has no enumeration: its formulations must agree.

A solution that ``check`` accepts is evidence against every model that has no point as good. Where
there is no such evidence, the optimum that most formulations have is taken to be right.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from shopbound import catalog
from shopbound.errors import InputError
from shopbound.instances.own_problem import OwnInstance
from shopbound.instances.values import Number, tabular
from shopbound.milp.statement import Statement
from shopbound.models.formulation import Formulation, Model
from shopbound.runtime.control import Control
from shopbound.solvers.interface import solve_program
from shopbound.solvers.program import Request
from shopbound.solving.calls import solve
from shopbound.solving.own_problem.search import Findings
from shopbound.solving.own_problem.solve import differ
from shopbound.solving.own_problem.statements import built, sense_of
from shopbound.studies.auditing.counterexample import Counterexample, Fault

_PROBES = 2
_HEURISTIC_SECONDS = 1.0
_MILP_SECONDS = 60.0


def disagreements(
    instance: OwnInstance, audited: Formulation | None, solver: str, seed: int
) -> Iterator[Counterexample]:
    """The faults of one formulation, or of all, on an instance."""
    formulations = {each.name: each for each in catalog.entry(instance).formulations}
    formulations |= {} if audited is None else {audited.name: audited}
    has_evidence = instance.owner.check is not None and (
        instance.owner.heuristics or any(each.can_decode for each in formulations.values())
    )
    if len(formulations) < 2 and not has_evidence:
        raise InputError(
            f"an audit of {instance.problem} has nothing to compare; it needs a second "
            "formulation, or a check with a heuristic or a decode function"
        )
    for found in _Comparison(instance, solver, seed).faults(list(formulations.values())):
        if audited is None or found.formulation == audited.name:
            yield found


class _Comparison:
    def __init__(self, instance: OwnInstance, solver: str, seed: int) -> None:
        self._instance, self._solver, self._seed = instance, solver, seed
        self._sense = sense_of(instance)
        self._findings = Findings(instance, Control())

    def faults(self, formulations: Sequence[Formulation]) -> Iterator[Counterexample]:
        instance = self._instance
        for heuristic in catalog.entry(instance).heuristics if instance.owner.check else ():
            self._findings.search(heuristic, _HEURISTIC_SECONDS, self._seed, None)
        optima: dict[str, Number | None] = {}
        flaws: dict[str, str] = {}
        for formulation in formulations:
            optima[formulation.name], flaw = self._solved(formulation)
            flaws |= {formulation.name: flaw} if flaw else {}
        best = self._findings.best
        value, solution = (None, None) if best is None else (best.objective, best.solution)
        for name, optimum in list(optima.items()):
            fault: Fault = "admits_infeasible" if name in flaws else "cuts_off_optimum"
            if name in flaws:
                reason = flaws[name]
            elif best is not None and self._is_better(value, optimum):
                reason = f"the model has {_told(optimum)}, but {best.source} has found a solution "
                reason += f"that is worth {tabular(value)} by check"
            else:
                continue
            del optima[name]
            yield Counterexample(name, fault, instance, value, solution, reason)
        yield from self._outvoted(optima)

    def _solved(self, formulation: Formulation) -> tuple[Number | None, str | None]:
        """The model's optimum, and what is wrong with one of its points, if anything."""
        if (made := built(self._instance, formulation, Control())) is None:
            raise KeyboardInterrupt
        model, statement = made
        result = solve(statement, None, self._solver, False, False, None, _MILP_SECONDS, threads=1)
        if result.interrupted:
            raise KeyboardInterrupt
        if result.status not in ("optimal", "infeasible"):
            raise InputError(
                f"{formulation.name} did not solve {self._instance!r} in {_MILP_SECONDS:g} s; "
                "an audit needs tiny instances"
            )
        if result.objective is None or not (formulation.can_decode and self._instance.owner.check):
            return result.objective, None
        flaw = self._flaw(formulation, model, float(result.objective))
        for claimed in () if flaw else self._probes(statement):
            flaw = flaw or self._flaw(formulation, model, claimed)
        return result.objective, flaw

    def _probes(self, statement: Statement) -> Iterator[float]:
        """Give the variables points that random prices lead to, and yield their objectives."""
        program, rng = statement.program, np.random.default_rng(self._seed)
        is_decision = program.integer & np.isfinite(program.lower) & np.isfinite(program.upper)
        size = 1 + abs(program.objective(statement.current_point()))
        for _ in range(_PROBES * int(is_decision.any())):
            prices = program.cost + is_decision * rng.uniform(-size, size, len(program.cost))
            request = Request(replace(program, cost=prices), root_only=True, proof=False)
            if (point := solve_program(self._solver, request).point) is not None:
                statement.load(point)
                yield program.objective(point) / statement.factor

    def _flaw(self, formulation: Formulation, model: Model, claimed: float) -> str | None:
        what = f"the model has a solution of objective {claimed:.10g}"
        try:
            solution = formulation.decode(model, self._instance.data)
            found = self._findings.judged(solution, formulation.name)
        except InputError as error:
            return f"{what} that is rejected: {error}"
        except Exception as error:
            return f"{what} at which decode raises {error!r}"
        assert found.objective is not None
        self._findings.keep(found)
        excess = self._sense * (found.objective - claimed)
        if excess > 1e-3 + 1e-5 * abs(claimed):  # A big-M times the solver's tolerance.
            return f"{what}, which is worth {tabular(found.objective)} by check"
        return None

    def _outvoted(self, optima: Mapping[str, Number | None]) -> Iterator[Counterexample]:
        """The best checked solution has half a vote, and a tie goes to the first formulation."""
        best = self._findings.best

        def supporters(optimum: Number | None) -> list[str]:
            return [name for name in optima if not self._differ(optima[name], optimum)]

        def is_attained(optimum: Number | None) -> bool:
            return best is not None and not self._differ(best.objective, optimum)

        right = max(
            optima.values(), key=lambda each: (len(supporters(each)), is_attained(each)), default=0
        )
        solution = best.solution if best is not None and is_attained(right) else None
        for name, optimum in optima.items():
            if self._differ(optimum, right):
                is_lower = self._is_better(optimum, right)
                fault: Fault = "admits_infeasible" if is_lower else "cuts_off_optimum"
                reason = (
                    f"the model has {_told(optimum)}, against {_told(right)} in "
                    f"{' and '.join(supporters(right))}. No checked solution settles which is "
                    "right, so the fault may also lie there. With check, and decode for each "
                    "formulation, the audit can tell"
                )
                yield Counterexample(
                    name, fault, self._instance, right, solution, reason, is_certain=False
                )

    def _differ(self, first: Number | None, second: Number | None) -> bool:
        return self._is_better(first, second) or self._is_better(second, first)

    def _is_better(self, first: Number | None, second: Number | None) -> bool:
        """None, for no solution, is worse than any value."""
        if first is None or second is None:
            return first is not None
        return differ(first, second) and self._sense * (first - second) < 0


def _told(optimum: Number | None) -> str:
    return "no solution" if optimum is None else f"the optimum {tabular(optimum)}"
