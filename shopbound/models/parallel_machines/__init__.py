"""The formulations for parallel machines. Neither admits idle time."""

from shopbound.models.parallel_machines.arc_time_indexed import ARC_TIME_INDEXED
from shopbound.models.parallel_machines.time_indexed import TIME_INDEXED

__all__ = ["ARC_TIME_INDEXED", "FORMULATIONS", "TIME_INDEXED"]

FORMULATIONS = TIME_INDEXED, ARC_TIME_INDEXED
