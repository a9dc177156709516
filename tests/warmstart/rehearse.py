"""Rehearse one problem, counting as compiled only what this process has come to call.

Other tests fill the disk cache, which would hide a function that the rehearsal misses.
"""

import sys
from types import FunctionType

from numba.core.dispatcher import Dispatcher

import shopbound as sb
from shopbound import catalog
from shopbound.runtime import cache
from shopbound.warmstart.first_answer import first_answer
from shopbound.warmstart.rehearsal import left_over, scenes


def reached():
    """The functions that Python has called, and all that those name in turn."""
    modules = [module for name, module in list(sys.modules.items()) if name.startswith("shopbound")]
    values = (value for module in modules for value in vars(module).values())
    waiting = [
        value.py_func for value in values if isinstance(value, Dispatcher) and value.overloads
    ]
    found = set()
    while waiting:
        if (function := waiting.pop()) not in found:
            found.add(function)
            named = (function.__globals__.get(name) for name in function.__code__.co_names)
            named = (getattr(value, "py_func", value) for value in named)
            waiting += [value for value in named if isinstance(value, FunctionType)]
    return found


def main(problem):
    cache._is_compiled = lambda dispatcher: dispatcher.py_func in reached()
    for _, run in scenes([problem]):
        run()

    assert left_over(problem) == [], left_over(problem)
    assert cache.uncompiled("shopbound.heuristics.network_annealing") == []
    entry = catalog.entry(problem)
    steps = [bound.steps for bound in entry.bounds if hasattr(bound, "steps")]
    assert not any(map(cache.needs_compiler, [*(each.start for each in entry.heuristics), *steps]))
    assert first_answer(sb.generate(problem), 1) is None


if __name__ == "__main__":
    main(sys.argv[1])
