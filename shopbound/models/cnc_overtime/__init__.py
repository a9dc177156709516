"""The formulations of the CNC machine with overtime. Days and positions count from 0."""

from shopbound.models.cnc_overtime.mchea import MCHEA
from shopbound.models.cnc_overtime.tight import TIGHT

__all__ = ["FORMULATIONS", "MCHEA", "TIGHT"]

FORMULATIONS = MCHEA, TIGHT
