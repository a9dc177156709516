"""Writing a model as an MPS or LP file, for another solver."""

import warnings
from dataclasses import replace

import numpy as np
from pyomo.core.base.label import cpxlp_label_from_name

from shopbound.errors import InputError
from shopbound.files.datasets.named import Source, resolve_one
from shopbound.files.output import PathLike, as_path, require_writable
from shopbound.files.programs import ProgramData, format_of, write_program
from shopbound.instances.base import Instance
from shopbound.instances.own_problem import OwnInstance
from shopbound.instances.values import exact
from shopbound.milp.pyomo_statement import PyomoStatement, state
from shopbound.milp.rules.ruled_model import for_export
from shopbound.milp.sources import is_milp, stated
from shopbound.milp.statement import Statement
from shopbound.models.formulation import Formulation, Model, Origin, is_model
from shopbound.runtime.control import Control
from shopbound.solvers.program import Program, Rows
from shopbound.solvers.pyomo_lock import PYOMO_LOCK
from shopbound.solving import arguments
from shopbound.solving.building import build
from shopbound.solving.relaxation.lp_run import LpRun
from shopbound.warmstart.tightening import tightened


def export(
    instance: Source | Model,
    path: PathLike,
    formulation: str | Formulation | Model | None = None,
    *,
    time_limit: float | None = 60,
    cutoff: float | None = None,
) -> None:
    """Write a model as an MPS or LP file. The path ends in .mps or .lp, and then .gz to compress.

    Names are kept as far as the format allows. Two that would become the same are numbered.

    Parameters
    ----------
    instance
        An instance, a benchmark's name or a file. Or any MILP, as a Pyomo model or a file.
    formulation
        For an instance: a name, a `Formulation`, or a model from `build` that you may have edited.
        In place of separators, the file has the cuts that bind at the end of `relax`.
    time_limit
        Seconds for finding those cuts. You get a warning if the time runs out.
    cutoff
        Presolve the model for solutions whose objective is this good or better. The file keeps the
        optimum if that is within the cutoff.
    """
    if format_of(as_path(path)) is None:
        raise InputError(f"can't tell the format of {path}: its name must end in .mps or .lp")
    require_writable(path)
    seconds = arguments.seconds(time_limit)
    limit = None if cutoff is None else float(exact(cutoff, "cutoff", None))
    cuts: list[tuple[str, Rows]] = []
    if not is_milp(instance) and isinstance(instance := resolve_one(instance), OwnInstance):
        instance = formulation if is_model(formulation) else build(instance, formulation)
        formulation = None
    if is_milp(instance):
        arguments.refuse_formulation(formulation)
        with PYOMO_LOCK:
            statement = stated(instance, in_full=True)
        names = statement.column_names
    else:
        instance = resolve_one(instance)
        instance.require_one_objective("a model")
        model: Model = formulation if is_model(formulation) else build(instance, formulation)
        with PYOMO_LOCK:
            if is_model(formulation) or Origin.of(model).formulation.rules:
                model, remarks = for_export(model, instance, is_ours=not is_model(formulation))
                for remark in remarks:
                    warnings.warn(remark, stacklevel=2)
            statement = state(model, 1, in_full=True)
        cuts = _binding_cuts(instance, statement, seconds)
        names = [cpxlp_label_from_name(name) for name in statement.column_names]
    program = statement.program if limit is None else tightened(statement, limit)
    if program is None:
        raise InputError(
            f"no solution of the model is within the cutoff {cutoff}; choose a looser one"
        )
    write_program(replace(_data(statement, program, cuts), column_names=names), path)


def _data(statement: Statement, program: Program, cuts: list[tuple[str, Rows]]) -> ProgramData:
    """A statement's program and some families of cuts, in the model's own sense and units."""
    factor, further = statement.factor, len(program.rows) - len(statement.program.rows)
    rows = Rows.stacked([program.rows, *(family for _, family in cuts)])
    names = [f"tightening[{n + 1}]" for n in range(further)]
    names += [f"{name}[{n + 1}]" for name, family in cuts for n in range(len(family))]
    return ProgramData(
        name=statement.name or "model",
        objective_name=statement.objective_name,
        is_maximised=factor < 0,
        column_names=statement.column_names,
        cost=program.cost / factor,
        offset=program.offset / factor,
        lower=program.lower,
        upper=program.upper,
        integer=program.integer,
        row_names=[*statement.row_names, *names],
        row_lower=rows.lower,
        row_upper=rows.upper,
        starts=rows.starts,
        columns=rows.columns,
        values=rows.values,
    )


def _binding_cuts(
    instance: Instance, statement: PyomoStatement, time_limit: float | None
) -> list[tuple[str, Rows]]:
    """For each separator, the cuts that give the model's LP the value of `relax`."""
    origin = getattr(statement.model, "_origin", None)
    if not isinstance(origin, Origin) or not origin.formulation.separators:
        return []
    work = LpRun(instance, statement.model, "highs")
    outcome = work.run_as_given(Control(time_limit))
    if outcome.interrupted:
        raise KeyboardInterrupt
    if outcome.note or outcome.status != "optimal":
        cause = outcome.note or f"the status of its LP is {outcome.status}"
        warnings.warn(f"the file lacks cuts of {outcome.formulation}: {cause}", stacklevel=3)
    if work.built is None or work.loop is None:
        return []
    columns = {id(variable): n for n, variable in enumerate(statement.compiled.variables)}
    places = np.array(
        [columns.get(id(variable), -1) for variable in work.built.variables], np.int32
    )
    return [
        (f"{piece.name.strip('<>')}_cut", replace(rows, columns=places[rows.columns]))
        for piece, rows in zip(work.separators, work.loop.binding_cuts(), strict=True)
    ]
