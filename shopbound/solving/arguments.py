"""Validation of the arguments that the entry points share."""

import math
import numbers
from fractions import Fraction

from shopbound.errors import InputError
from shopbound.instances.values import MAX_TICKS, Number, exact, whole
from shopbound.runtime.machine import cores
from shopbound.solvers.interface import PACKAGES

_MAX_THREADS = 1024


def seconds(time_limit: object) -> float | None:
    """A time limit; None and infinity mean none."""
    if time_limit is None or time_limit == math.inf:
        return None
    return float(exact(time_limit, "time_limit"))


def thread_count(threads: object) -> int:
    """A number of threads; None means all cores."""
    return cores() if threads is None else whole(threads, "threads", least=1, most=_MAX_THREADS)


def refuse_formulation(formulation: object) -> None:
    """A user's model is its own formulation. A solver's name in that place is a likely slip."""
    if formulation is not None:
        is_solver = isinstance(formulation, str) and formulation in PACKAGES
        cure = f"to solve or relax it, pass solver={formulation!r}" if is_solver else "leave it out"
        raise InputError(f"a model that is given alone takes no formulation; {cure}")


def cutoff_cost(cutoff: object, scale: Number, most: int = MAX_TICKS) -> int | None:
    """The largest cost that a cutoff admits, where a cost is ``scale`` times the objective."""
    if cutoff is None or cutoff == math.copysign(math.inf, scale):
        return None
    cost = Fraction(exact(cutoff, "cutoff", least=None)) * scale
    if not isinstance(cutoff, numbers.Rational):  # The float nearest to 301/6 lies just below it.
        cost += min(abs(cost) * Fraction(1, 2**50), Fraction(1, 1000))
    return max(-most, min(math.floor(cost), most))
