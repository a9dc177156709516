"""Instances by name, range, file or folder."""

import re
from collections.abc import Callable, Iterable, Mapping
from difflib import get_close_matches
from functools import cache
from itertools import groupby
from os import PathLike as AnyPath
from pathlib import Path
from typing import Any

from shopbound.errors import InputError
from shopbound.files.access import read, read_all
from shopbound.files.datasets.scripts import in_script, instance_from, instances_in
from shopbound.files.output import PathLike, as_path
from shopbound.files.sheets.books import without_side_tables
from shopbound.instances import problems
from shopbound.instances.base import BestKnown, Instance
from shopbound.instances.own_problem import Problem
from shopbound.instances.problems import companion, definition, list_problems
from shopbound.instances.values import Number, shown

Source = Instance | PathLike

# The sets whose names need no folder, and how those names begin.
_OPTIONAL_FOLDERS = {
    "barnes": ("mt", "set"),
    "behnke": ("behnke",),
    "brandimarte": ("mk",),
    "dauzere": ("0", "1"),
    "dmu": ("dmu",),
    "fattahi": ("fattahi",),
    "kacem": ("kacem",),
}


def _shelf(problem: str | Instance) -> Any:
    """What has a problem's ``benchmarks`` and ``best_known``."""
    return companion("files.datasets", problem) or definition(problem)


def best_known(instance: Instance) -> BestKnown | None:
    """Published bounds on the optimum, if the instance's data are those of a benchmark."""
    look_up = _shelf(instance).best_known
    return None if look_up is None else look_up(instance)


@cache
def _loaders() -> dict[str, Callable[[], Instance]]:
    return {
        name: loader
        for problem in list_problems()
        for name, loader in _shelf(problem).benchmarks().items()
    }


def list_instances(problem: str | None = None) -> list[str]:
    """The names that `load` takes, for one problem or for all."""
    return list(_loaders() if problem is None else _shelf(problem).benchmarks())


def load(name: str) -> Instance:
    """A named benchmark instance, such as ``"ta01"``, ``"mk01"`` or ``"hurink_edata/la21"``."""
    if not isinstance(name, str):
        raise InputError(f"expected an instance's name, but got {shown(name)}")
    loader = _loaders().get(_short(name))
    if loader is None:
        near = get_close_matches(name.lower(), _loaders(), n=1)
        hint = f" (did you mean {near[0]!r}?)" if near else ""
        valid = as_ranges(_loaders())
        raise InputError(f"no file or instance is called {name!r}{hint}; valid names: {valid}")
    return loader()


def _short(name: str) -> str:
    """A name without the folder of its set, if it needs none."""
    folder, _, rest = name.lower().rpartition("/")
    return rest if rest.startswith(_OPTIONAL_FOLDERS.get(folder, ())) else name.lower()


def as_ranges(names: Iterable[str]) -> str:
    """Names in short, such as "ft06, la01-la40"."""
    ranges = []
    for _, group in groupby(enumerate(names), key=lambda item: _run_key(*item)):
        first, *rest = (name for _, name in group)
        ranges.append(f"{first}-{rest[-1].rpartition('/')[2]}" if rest else first)
    return ", ".join(ranges)


def _run_key(position: int, name: str) -> tuple[str, str, int]:
    """The same for names that differ only in their last number, which counts up."""
    match = re.fullmatch(r"(.*?)(\d+)(\D*)", name)
    return (match[1], match[3], int(match[2]) - position) if match else (name, "", 0)


def resolve(sources: Source | Iterable[Source], **reading: Any) -> list[Instance]:
    """The instances that names, ranges (``"ta01-ta10"``), files and folders stand for.

    An existing path comes before a name. The keywords are those of `read`; without ``index``, a
    file gives all its instances. ``"problem.py:cases"`` stands for what a Python file defines, and
    with ``problem="problem.py:name"``, a file holds the data of an instance of that `Problem`.
    """
    if isinstance(sources, Instance):
        return [sources]
    if isinstance(sources, str | AnyPath):
        return _resolve_path_or_name(sources, reading)
    if not isinstance(sources, Iterable) or isinstance(sources, bytes):
        raise _no_source(sources)
    return [instance for source in members(sources) for instance in resolve(source, **reading)]


def resolve_one(source: Source) -> Instance:
    """The one instance that ``source`` stands for."""
    if isinstance(source, Instance):
        return source
    if not isinstance(source, str | AnyPath):
        raise _no_source(source)
    if script := in_script(source):
        first, *others = instances_in(*script)
        if others:
            raise InputError(f"{source} stands for {1 + len(others)} instances; name one of them")
        return first
    return load(source) if isinstance(source, str) and not is_path(source) else read(source)


def members(sources: Iterable[Any]) -> Iterable[Any]:
    """The sources in a collection. A dict is refused unless its keys are names or paths."""
    for key in sources if isinstance(sources, Mapping) else ():
        if isinstance(key, str) and not (
            is_path(key) or _short(_expanded(key.lower())[0]) in _loaders()
        ):
            raise _no_source(sources)
    return sources


def _no_source(given: object) -> InputError:
    hint = "for data of your own, pass shopbound.Problem(name, formulations).instance(data)"
    if isinstance(given, Problem):
        hint = "pass one of its instances, which problem.instance(data) makes"
    elif callable(given):
        hint = "if that function builds a Pyomo model, call it and pass the model"
    elif isinstance(given, Mapping) and all(isinstance(each, Instance) for each in given.values()):
        hint = "pass the values of this dict"
    return InputError(f"expected an instance, a name or a path, but got {shown(given)}; {hint}")


def check(instance: Source, solution: Any) -> Number:
    """Verify a solution against an instance, and return its objective in exact arithmetic.

    Parameters
    ----------
    instance
        An instance, a benchmark's name or a file.
    solution
        A solution, its ``to_dict()``, or a whole stored result.

    Raises
    ------
    InvalidSolutionError
        With every violated rule in ``violations``.
    """
    return problems.check(resolve_one(instance), solution)


def is_path(source: PathLike) -> bool:
    """Whether a source means a file or a folder, and not a name."""
    path = as_path(source)
    if not isinstance(source, str) or path.suffix or path.exists():
        return True
    folder = source.lower().partition("/")[0]
    return len(path.parts) > 1 and not (
        folder in _OPTIONAL_FOLDERS or any(name.startswith(f"{folder}/") for name in _loaders())
    )


def _resolve_path_or_name(source: PathLike, reading: dict[str, Any]) -> list[Instance]:
    if script := in_script(source):
        return instances_in(*script)
    if isinstance(source, str) and not is_path(source):
        return [load(name) for name in _expanded(source.lower())]
    path = as_path(source)
    if path.is_dir():
        return resolve(files_in(path), **reading)
    if script := in_script(reading.get("problem")):
        return [instance_from(path, *script)]
    if reading.get("index") is not None:
        return [read(path, **reading)]
    return read_all(path, **{key: value for key, value in reading.items() if key != "index"})


def files_in(folder: Path) -> list[Path]:
    """The files that a folder stands for, with "shop2" before "shop10"."""
    files = [file for file in folder.iterdir() if file.is_file() and file.name[0] != "."]
    if not files:
        raise InputError(f"{folder}: the folder holds no files")
    return sorted(without_side_tables(files), key=_natural_order)


def _expanded(source: str) -> list[str]:
    names = list(_loaders())
    first, dash, last = source.partition("-")
    if source in names or not dash:
        return [source]
    if "/" in first and "/" not in last:
        last = f"{first.partition('/')[0]}/{last}"
    first, last = _short(first), _short(last)
    if first not in names or last not in names:
        return [source if first not in names else last]
    if names.index(first) > names.index(last):
        raise InputError(f"the range {source} runs backwards")
    return names[names.index(first) : names.index(last) + 1]


def _natural_order(file: Path) -> list[str | int]:
    return [int(part) if part.isdecimal() else part for part in re.split(r"(\d+)", file.name)]
