"""Lower bounds for the CNC machine with overtime."""

from shopbound.bounds.base import AnytimeBound, QuickBound
from shopbound.bounds.cnc_overtime.branching import branching_bound
from shopbound.bounds.cnc_overtime.lagrangian import pattern_bound
from shopbound.bounds.cnc_overtime.workload import workload_bound

BOUNDS = (
    QuickBound("workload", workload_bound, "work that is due beyond the regular time"),
    AnytimeBound("day_patterns", pattern_bound, "each day picks its jobs, at prices", share=0.0),
    AnytimeBound("branching", branching_bound, "day_patterns, then an exact search", share=10.0),
)
