"""Shaving (Carlier and Pinson 1994; Martin and Shmoys 1996): cut off what fails when assumed."""

from shopbound.bounds.job_shop.engine.nogoods import Nogoods
from shopbound.bounds.job_shop.engine.propagation import propagate
from shopbound.bounds.job_shop.engine.state import State, assume, backtrack
from shopbound.runtime.compiled import Flags, halted, inlined, kernel


@kernel
def restrict(state: State, store: Nogoods, v: int, value: int) -> bool:
    """Raise a bound on the current level, and propagate; return False on a failure."""
    return assume(state, v, value) and propagate(state, store)


@inlined
def _fails(state: State, store: Nogoods, v: int, value: int) -> bool:
    at = state.at[0]
    at.level += 1
    failed = not restrict(state, store, v, value)
    backtrack(state, at.level - 1)
    return failed


@kernel
def shave(state: State, store: Nogoods, first: int, end: int, halt: Flags) -> int:
    """Shave the upper ends of some time variables; return how many shrank, or -1 on a failure.

    Bisection finds the least value that propagation refutes.
    """
    shrunk = 0
    for v in range(first, end):
        possible, refuted = state.bound[v], state.span[v] - state.bound[v ^ 1]
        if halted(halt) or possible == refuted or not _fails(state, store, v, refuted):
            continue
        while possible + 1 < refuted:
            middle = (possible + refuted) // 2
            if _fails(state, store, v, middle):
                refuted = middle
            else:
                possible = middle
        if not restrict(state, store, v ^ 1, state.span[v] - refuted + 1):
            return -1
        shrunk += 1
    return shrunk
