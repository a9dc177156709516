"""What a study runs on: instances and methods, each under a label of its own."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

from shopbound import catalog
from shopbound.errors import InputError
from shopbound.files.datasets.named import Source, best_known, files_in, members, resolve
from shopbound.instances.base import Instance
from shopbound.instances.own_problem import OwnInstance
from shopbound.instances.values import tabular
from shopbound.milp.sources import is_milp
from shopbound.models.formulation import Formulation, Model
from shopbound.solving.own_problem.statements import instance_of_milp, sense_of

T = TypeVar("T")
Sources = Source | Model | Iterable[Source | Model]
Formulations = str | Formulation | Iterable[str | Formulation]


def labelled(items: Iterable[tuple[str, T]]) -> dict[str, T]:
    """Items by name. Of those that share one, the second is "name (2)"."""
    pairs = list(items)
    names = {name for name, _ in pairs}
    found: dict[str, T] = {}
    for name, item in pairs:
        label, count = name, 1
        while label in found or (count > 1 and label in names):
            count += 1
            label = f"{name} ({count})"
        found[label] = item
    return found


class InstanceIndex(dict[str, str]):
    """The size of each instance of a table by its label, and the ``instances`` themselves.

    It lies in the table's ``attrs``, which pandas copies with every operation and may write to a
    file. So a copy is the index itself, and a file gets only the sizes.
    """

    def __init__(self, instances: Mapping[str, Instance]) -> None:
        super().__init__({label: each.dimensions() for label, each in instances.items()})
        self.instances = instances

    def __deepcopy__(self, _memo: object) -> "InstanceIndex":
        return self

    def __reduce__(self) -> Any:
        return dict, (dict(self),)


def instances_of(sources: Sources) -> list[Instance]:
    """As `resolve`; but a Pyomo model, an MPS file or an LP file is an instance too."""
    if is_milp(sources):
        return [instance_of_milp(sources)]
    if holds_milps(sources):
        sources = files_in(Path(sources))  # type: ignore[arg-type]
    if isinstance(sources, str | bytes) or not isinstance(sources, Iterable):
        return resolve(sources)  # type: ignore[arg-type]
    return [instance for source in members(sources) for instance in instances_of(source)]


def holds_milps(source: object) -> bool:
    """Whether a source is a folder with an MPS or LP file."""
    if not isinstance(source, str | PathLike) or not Path(source).is_dir():
        return False
    return any(map(is_milp, Path(source).iterdir()))


def labelled_instances(sources: Sources) -> dict[str, Instance]:
    """The instances by label. One without a name is "instance 3" if it stands third."""
    instances = instances_of(sources)
    if not instances:
        raise InputError("a study needs at least one instance")
    for each in instances:
        if isinstance(each, OwnInstance):
            sense_of(each)  # Once and for all, so that no row has to build a model for it.
    return labelled((each.name or f"instance {n}", each) for n, each in enumerate(instances, 1))


def several(value: Any) -> list[Any]:
    """One item or many, as a list."""
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def kind_of(instance: Instance) -> Hashable:
    """The instance's problem, or its variant if that has methods of its own."""
    if isinstance(instance, OwnInstance):
        return instance.owner
    variant = catalog.variant(instance)
    return instance.problem if variant is None else variant.name


def by_problem(
    instances: Mapping[str, Instance],
    wanted: Any,
    find: Callable[[Instance, Any], T],
    default: Callable[[catalog.Entry], Sequence[Any]],
) -> dict[Hashable, list[T]]:
    """For each `kind_of` among the instances, those of the ``wanted`` methods that it has.

    A method that none of the problems has is an error.
    """
    problems = {kind_of(instance): instance for instance in instances.values()}
    if wanted is None:
        return {
            p: [find(i, item) for item in default(catalog.entry(i))] for p, i in problems.items()
        }
    found: dict[Hashable, list[T]] = {problem: [] for problem in problems}
    for item in several(wanted):
        errors = []
        for problem, instance in problems.items():
            try:
                found[problem].append(find(instance, item))
            except InputError as error:
                errors.append(error)
        if len(errors) == len(problems):
            raise errors[0]
    return found


def require_some(methods: Mapping[Hashable, Sequence[Any]], kind: str) -> None:
    """Refuse a study in which a problem would have no row."""
    for problem, found in methods.items():
        if not found:
            raise InputError(f"no {kind} for {getattr(problem, 'name', problem)} was given")


def label_under_rules(
    label: str, formulation: Formulation | None, among: Iterable[Formulation | None]
) -> str:
    """An instance's label in the rows of one of a study's formulations.

    Under rules it is another problem. Where a study mixes several, that gets a label of its own.
    """
    first: dict[Hashable, str] = {}
    for other in among:
        if other is None:
            first.setdefault((), "")
        else:
            first.setdefault(other.problem_key, other.rules_variant or other.name)
    if len(first) == 1 or formulation is None or not formulation.rules:
        return label
    names = labelled((name, rules) for rules, name in first.items() if rules)
    return next(f"{label} under {name}" for name in names if names[name] == formulation.problem_key)


def published(instance: Instance) -> tuple[float | None, float | None]:
    """The best known lower and upper bound, where the instance is a benchmark."""
    known = best_known(instance)
    return (None, None) if known is None else (tabular(known.lower), tabular(known.upper))
