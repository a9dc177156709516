"""The family-setup formulations."""

from shopbound.models.family_setups.chantaravarapan import CHANTARAVARAPAN
from shopbound.models.family_setups.tight import TIGHT

__all__ = ["CHANTARAVARAPAN", "FORMULATIONS", "TIGHT"]

FORMULATIONS = CHANTARAVARAPAN, TIGHT
