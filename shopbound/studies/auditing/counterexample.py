"""What an audit finds."""

from dataclasses import dataclass
from typing import Any, Literal

from shopbound.instances.base import Instance, Solution
from shopbound.instances.own_problem import OwnInstance
from shopbound.instances.values import Number

Fault = Literal["cuts_off_optimum", "admits_infeasible"]


@dataclass(frozen=True, repr=False)
class Counterexample:
    """An instance on which a formulation is wrong.

    Attributes
    ----------
    fault
        ``cuts_off_optimum`` or ``admits_infeasible``.
    optimum, solution
        The true optimum and a solution that attains it, by enumeration; None if there is none.
        For your own `Problem`, the value that the formulation was held against, and a checked
        solution of that value if one is known.
    reason
        What the model did instead.
    is_certain
        False if the formulation only disagrees with others, any of which may be the wrong one.
    """

    formulation: str
    fault: Fault
    instance: Instance
    optimum: Number | None
    solution: Any
    reason: str
    is_certain: bool = True

    def __repr__(self) -> str:
        cuts_off = self.fault == "cuts_off_optimum"
        verdict = "cuts off the optimum" if cuts_off else "admits an infeasible solution"
        instance, solution = self.instance, self.solution
        data = instance.data if isinstance(instance, OwnInstance) else instance.to_dict()
        if not self.is_certain:
            return f"{self.formulation} may be wrong: {self.reason}\ninstance  {data}"
        best = "none" if self.optimum is None else str(self.optimum)
        if solution is not None:
            best += f", by {solution.to_dict() if isinstance(solution, Solution) else solution}"
        return f"{self.formulation} {verdict}: {self.reason}\ninstance  {data}\noptimum   {best}"
