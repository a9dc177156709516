"""Import paths and names of earlier releases, and what does their job now."""

import importlib
import importlib.util
import sys
from collections.abc import Sequence
from functools import partial
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import ModuleType
from typing import Any

# A module of such a package is found under its own name in the new one, unless it is listed below.
PACKAGES = {
    "charts": "studies.charts",
    "checker": "verifier",
    "library": "files.datasets",
    "plots": "output",
    "reports": "output",
    "runner": "studies.runner",
    "tables": "studies.tables",
    "warmstart.rules": "milp.rules",
}

MODULES = {
    "checker.budgets": "verifier.linear",
    "checker.knowledge": "verifier.domains",
    "checker.plants": "verifier.premises",
    "engine.budgets": "engine.linear",
    "engine.plant": "engine.data",
    "engine.rehearsal": "engine.precompile",
    "heuristics.flexible_shop.tabu_walk": "heuristics.flexible_shop.tabu_moves",
    "heuristics.job_shop.tabu_walk": "heuristics.job_shop.tabu_moves",
    "instances.download": "files.datasets.download",
    "instances.files": "files.access",
    "instances.forms": "files.sheets.forms",
    "instances.named": "files.datasets.named",
    "instances.output": "files.output",
    "instances.sheets": "files.sheets.rows",
    "instances.spreadsheets": "files.sheets.grids",
    "instances.table_files": "files.sheets.books",
    "instances.text": "files.text",
    "plots.comparisons": "studies.charts.comparisons",
    "plots.timelines": "studies.charts.timelines",
    "reports.plans": "output.views",
    "reports.results": "output.report",
    "studies.benchmark_row": "studies.benchmarking.row",
    "studies.bound_row": "studies.lower_bounds.row",
    "studies.budget": "studies.lower_bounds.time_shares",
    "studies.cut_trial": "studies.auditing.separators",
    "studies.export": "studies.tables.export",
    "studies.proof_folder": "studies.lower_bounds.certificates",
    "studies.ruled_row": "studies.lower_bounds.rules_row",
    "studies.views": "studies.tables.views",
    "warmstart.arguments": "solving.arguments",
    "warmstart.building": "solving.building",
    "warmstart.call": "solving.call",
    "warmstart.certified": "solving.certificates.proof_runs",
    "warmstart.certifying": "solving.certificates.files",
    "warmstart.contest": "solving.portfolio",
    "warmstart.cutting": "models.cutting_planes",
    "warmstart.exported_cuts": "solving.export",
    "warmstart.first_answer": "solving.first_answer",
    "warmstart.lp_result": "solving.results.relaxation",
    "warmstart.milp": "warmstart.instance_milp",
    "warmstart.pipeline": "solving.calls",
    "warmstart.plain": "solving.instance_solve",
    "warmstart.race": "solving.instance_portfolio",
    "warmstart.rehearsal": "solving.precompile",
    "warmstart.relaxation": "solving.relaxation.relax",
    "warmstart.relaxing": "solving.relaxation.lp_run",
    "warmstart.result": "solving.results.result",
    "warmstart.result_format": "solving.results.storage",
    "warmstart.rounding": "solvers.rounding",
    "warmstart.rules.algebra": "milp.algebra",
    "warmstart.rules.case": "milp.rules.edited_model",
    "warmstart.rules.cliques": "milp.cliques",
    "warmstart.rules.layout": "milp.rules.items",
    "warmstart.rules.ledger": "milp.board",
    "warmstart.rules.mirror": "milp.rules.encoding",
    "warmstart.rules.points": "milp.points",
    "warmstart.rules.proof": "warmstart.model_milp",
    "warmstart.rules.ruled_cuts": "warmstart.model_cuts",
    "warmstart.rules.ruled_race": "solving.model_portfolio",
    "warmstart.rules.search": "milp.search.completion",
    "warmstart.rules.solving": "solving.rules_solve",
    "warmstart.rules.statement": "milp.pyomo_statement",
    "warmstart.rules.timing": "milp.search.local_search",
    "warmstart.rules.units": "milp.units",
    "warmstart.rules.walk": "milp.search.solver_neighbourhoods",
    "warmstart.separation": "models.separation",
    "warmstart.standing": "solving.results.progress",
    "warmstart.witness": "solving.bound_check",
}

# For a module of today, the names that it has lost. Each has a new name there, or a new place.
NAMES = {
    "engine.attempt": {"Parcel": "Message"},
    "engine.branching": {
        "Agenda": "ActivityHeap",
        "new_agenda": "new_heap",
        "reward": "bump",
        "fade": "decay",
    },
    "engine.data": {"Plant": "ProblemData", "Plan": "Assignment"},
    "engine.explanation": {"crowd": "edge_set"},
    "engine.linear": {
        "Budgets": "LinearConstraints",
        "price": "cost_of",
        "check_budgets": "propagate_linear",
    },
    "engine.precompile": {"rehearse": "precompile"},
    "engine.proof_log": {"is_crowded": "is_half_full"},
    "heuristics.batch_delivery.annealing": {"Desk": "Scratch"},
    "heuristics.batch_delivery.swaps": {"Plan": "Batching", "new_plan": "new_batching"},
    "heuristics.flexible_shop.plan": {"Plan": "Candidate"},
    "heuristics.flexible_shop.tabu_moves": {
        "Walk": "TabuState",
        "new_walk": "new_tabu_state",
        "begin_walk": "begin_tabu",
    },
    "heuristics.flow_line.insertion": {"Desk": "Scratch", "new_desk": "new_scratch"},
    "heuristics.flow_line.plan": {"Plan": "Timetable", "new_plan": "new_timetable"},
    "heuristics.job_shop.arrays": {"plant_of": "data_of"},
    "heuristics.job_shop.tabu_moves": {"Walk": "TabuState", "new_walk": "new_tabu_state"},
    "heuristics.parallel_machines.plan": {"Plan": "MachineOrders"},
    "heuristics.single_machine": {"Walk": "AnnealingState"},
    "instances.flexible_shop.ticks": {"last_fit": "instances.flexible_shop.spans.last_fit"},
    "instances.problems": {"best_known": "files.datasets.named.best_known"},
    "milp.rules.edited_model": {"Case": "EditedModel"},
    "milp.rules.encoding": {"Mirror": "Encoding"},
    "milp.rules.items": {"Layout": "Items"},
    "output.views": {"Plan": "View"},
    "solvers.program": {"Status": "RunState"},
    "solving.bound_check": {"reliance": "models.suspects.reliance"},
    "solving.building": {
        "build_program": "models.compiling.build_program",
        "export": "solving.export.export",
        "using_pyomo": "solvers.pyomo_lock.using_pyomo",
    },
    "solving.instance_portfolio": {"Race": "InstancePortfolio"},
    "solving.portfolio": {"Contest": "Portfolio"},
    "solving.relaxation.lp_run": {"Relaxing": "LpRun"},
    "solving.results.relaxation": {"Status": "LpStatus"},
    "studies.auditing.separators": {"CutTrial": "SeparatorAudit"},
    "studies.lower_bounds.rules_row": {"RuledRow": "RulesRow"},
    "studies.methods": {"Plan": "ResolvedMethod", "plan": "resolved"},
    "verifier.domains": {"Knowledge": "Domains"},
    "verifier.linear": {"Budget": "LinearConstraint"},
    "verifier.premises": {"Plant": "Premises"},
    "verifier.refutation": {"BUDGET": "LINEAR"},
    "warmstart.instance_milp": {"Milp": "InstanceMilp"},
    "warmstart.model_cuts": {"RuledCuts": "ModelCuts"},
}


class Finder:
    """Imports a former path. A module is the very one that does its job now."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, _target: ModuleType | None = None, /
    ) -> ModuleSpec | None:
        package, _, inner = name.partition(".")
        if package != "shopbound":
            return None
        if inner in NAMES:
            spec = PathFinder.find_spec(name, path)
            if spec is not None and isinstance(spec.loader, SourceFileLoader):
                spec.loader = _WithFormerNames(name, spec.loader.path)
            return spec
        if (present := _present_path(inner)) is None:
            return None
        spec = ModuleSpec(name, self, loader_state=present)  # type: ignore[arg-type]
        if inner in PACKAGES:  # A user may have put the module of a new problem there.
            spec.submodule_search_locations = [str(Path(__file__).parent / inner)]
        return spec

    def create_module(self, _spec: ModuleSpec) -> None:
        """Let Python make a placeholder."""

    def exec_module(self, placeholder: ModuleType) -> None:
        """An import returns whatever stands in ``sys.modules`` when this ends."""
        assert placeholder.__spec__ is not None
        present = _imported(placeholder.__spec__.loader_state)
        if hasattr(placeholder, "__path__"):  # A package keeps its name, for its modules' sake.
            vars(placeholder)["__getattr__"] = partial(getattr, present)
        else:
            sys.modules[placeholder.__name__] = present


class _WithFormerNames(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = partial(_former_name, self.name.removeprefix("shopbound."))
        super().exec_module(module)


def _former_name(module: str, name: str) -> Any:
    if name not in NAMES[module]:
        raise AttributeError(f"module 'shopbound.{module}' has no attribute {name!r}")
    home, _, present = NAMES[module][name].rpartition(".")
    return getattr(_imported(home or module), present)


def _present_path(former: str) -> str | None:
    package, _, module = former.rpartition(".")
    if former in MODULES or package not in PACKAGES:
        return MODULES.get(former) or PACKAGES.get(former)
    present = f"{PACKAGES[package]}.{module}"
    return present if importlib.util.find_spec(f"shopbound.{present}") else None


def _imported(path: str) -> ModuleType:
    return importlib.import_module(f"shopbound.{path}")
