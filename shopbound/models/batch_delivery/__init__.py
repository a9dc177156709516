"""The batch-delivery formulations. Equation numbers are those of Jacob (2014)."""

from shopbound.models.batch_delivery.jacob import JACOB, JACOB_SYMMETRY, add_symmetry
from shopbound.models.batch_delivery.tight import TIGHT

__all__ = ["FORMULATIONS", "INEQUALITIES", "JACOB", "JACOB_SYMMETRY", "TIGHT"]

FORMULATIONS = JACOB, JACOB_SYMMETRY, TIGHT
INEQUALITIES = (add_symmetry,)
