"""Lower bounds and presolve for the job shop."""

from shopbound.bounds.base import QuickBound
from shopbound.bounds.job_shop.simple import job_bound, machine_bound

BOUNDS = (
    QuickBound("job", job_bound, "the longest job"),
    QuickBound("machine", machine_bound, "a machine's load, with its least head and tail"),
)
