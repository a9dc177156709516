"""One solve of a user's model: recognise its structure, run its methods, and give the result."""

import math

import numpy as np

from shopbound.instances.any_model import ModelInstance, ModelSolution
from shopbound.instances.base import Solution
from shopbound.instances.values import Number
from shopbound.milp.board import LIMIT
from shopbound.milp.description import big_m_advice
from shopbound.milp.recognition import Recognition
from shopbound.milp.structure.structure import structure_of
from shopbound.runtime.scheduler import Activity, Steps, run_activities
from shopbound.solvers.program import Vector
from shopbound.solving.contained_problem import EditedInstance
from shopbound.solving.model_methods import ModelMethods
from shopbound.solving.model_starts import disagreement
from shopbound.solving.results.progress import Rules
from shopbound.solving.results.result import Result

RECOGNITION = "recognition"


class ModelPortfolio(ModelMethods):
    """Call `run`, and then `result`."""

    def run(self) -> None:
        with self._interruptible():
            self._prove_by_columns()
            is_wanted = self._searches or self._call.bounds or self._call.milp.presolve
            if is_wanted and self._has_rows():
                self._recognise()
            if not self.control.stopped:
                self._add_methods()
                for problem in self._contained:
                    problem.prove_quickly()
                self._work(self._call.progress)
        self._report(self._call.progress)

    def result(self) -> Result:
        """The outcome. The model's variables are given the best point."""
        board, edited, cuts = self.board, self._edited, self._cuts
        with board.lock:
            point = board.solution if board.admits_incumbent else None
            objective, solution, values = None, None, {}
            if point is not None:
                objective, values = self._units.objective(point), self._statement.load(point)
                solution = self._solution(point, objective, values)
            is_kept = edited is not None and edited.edits.keeps_objective
            name = self._call.instance.objective_name if is_kept else self._statement.objective_name
            rules = Rules(name, is_maximised=self._units.factor < 0)
            bound: Number | float | None = self._value(board.lower)
            if bound is None:
                bound = rules.no_bound if board.lower is None else -rules.no_bound
            elif board.closed and objective is not None:
                bound = objective
            own = (p.searching for p in self._contained if isinstance(p, EditedInstance))
            formulation = None if edited is None else edited.formulation
            asked = formulation, next(own, None), self._value(board.cutoff)
            return Result(
                self._call.instance,
                objective=objective,
                bound=bound,
                solution=solution,
                values=values,
                notes=(*board.notes, *(cuts.remarks() if cuts else ()), *self._small_big_ms()),
                cuts=cuts.counts() if cuts else {},
                rules=rules,
                **self._account(self._call.settings(*asked)),
            )

    def _small_big_ms(self) -> list[str]:
        """A proof holds for the model as it is written, which a small big-M may have spoilt."""
        if self._edited is not None or self._recognition is None or not self.board.closed:
            return []
        advice = big_m_advice(self._recognition.structure, self._statement.row_names)
        return [each.remark() for each in advice if each.is_too_small]

    def _value(self, cost: int | None) -> Number | None:
        return None if cost is None or cost > LIMIT else self._units.value(cost)

    def _solution(
        self, point: Vector, objective: Number, values: dict[str, float]
    ) -> Solution | None:
        if self._edited is not None:
            solution = self._edited.encoding.solution_of(point)
            if remark := disagreement(self._edited, solution, objective):
                self.board.note(remark)
            return solution
        if self._recognition is None and not self.control.interrupted and self._has_rows():
            structure = structure_of(self.board.program)
            self._recognition = None if structure is None else Recognition(structure)
        recognition, instance = self._recognition, self._call.instance
        assert isinstance(instance, ModelInstance)
        tasks = recognition.tasks_at(point, self._statement.column_names) if recognition else ()
        return ModelSolution(instance, values, tasks)

    def _has_rows(self) -> bool:
        """A model with a row that is false whatever the variables are is left as just that row."""
        return len(self.board.program.rows.values) > 0

    def _recognise(self) -> None:
        """In a thread of its own, so that the time limit and Ctrl-C hold."""

        def steps() -> Steps:
            needed = self._edited.needed_rows() if self._edited else None
            structure = structure_of(self.board.program, needed)
            if structure is not None:
                recognition = Recognition(structure)
                yield None
                _ = structure.machines, structure.job, structure.steps
                yield None
                _ = recognition.shop, recognition.flow_shop
                self._recognition = recognition

        stage, activity = self.control.stage(), Activity(RECOGNITION, [steps()])
        run_activities([activity], stage, threads=1)
        self._phases[RECOGNITION] = activity.seconds
        if stage.interrupted or not self.control.remaining:
            self.control.interrupted = stage.interrupted
            self.control.stop()

    def _prove_by_columns(self) -> None:
        program = self.board.program
        best = np.where(program.cost > 0, program.lower, np.where(program.cost, program.upper, 0))
        if np.isfinite(best).all():
            units = self._units
            self.board.prove(math.floor(units.cost(units.objective(best))), "variable bounds")
