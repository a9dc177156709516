"""Showing what shopbound makes of a model or of a file."""

import os
from typing import Any

from shopbound.errors import InputError
from shopbound.files.describing import Description, describe_file
from shopbound.instances.base import Instance
from shopbound.instances.values import shown
from shopbound.milp.description import ModelDescription, described
from shopbound.milp.sources import is_milp, stated
from shopbound.solvers.pyomo_lock import PYOMO_LOCK


def describe(source: Any, **options: Any) -> ModelDescription | Description:
    """What is recognised in a model, in its own names. Print the outcome.

    For a linear Pyomo model, or an MPS or LP file, that is the tasks, the machines and the
    objective; the rows that were not understood; and any big-M that is too small or needlessly
    large, with the least value that would do. Nothing is solved, and the model is not changed.

    For any other file, it is what `read` makes of each sheet and column. The ``options`` are then
    those of `read`.
    """
    if not is_milp(source):
        if not isinstance(source, str | os.PathLike):
            hint = "; shopbound.build(instance) gives its model" * isinstance(source, Instance)
            raise InputError(
                f"describe takes a Pyomo model or a path, but got {shown(source)}{hint}"
            )
        return describe_file(source, **options)
    if options:
        raise InputError(f"describe takes no option for a model, but got {', '.join(options)}")
    with PYOMO_LOCK:
        return described(stated(source))
