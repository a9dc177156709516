"""Lower bounds and presolve for the flow line."""

from shopbound.bounds.base import AnytimeBound, QuickBound
from shopbound.bounds.flow_line.branching import branching_bound
from shopbound.bounds.flow_line.simple import job_bound, machine_bound, stage_bound
from shopbound.bounds.flow_line.windows import presolve

__all__ = ["BOUNDS", "presolve"]

BOUNDS = (
    QuickBound("job", job_bound, "the longest job, on its fastest route"),
    QuickBound("stage", stage_bound, "a stage's work and setups, spread over its machines"),
    QuickBound("machine", machine_bound, "the work and setups that only one machine can do"),
    AnytimeBound("branching", branching_bound, "branch and bound, for up to ten jobs", share=2),
)
