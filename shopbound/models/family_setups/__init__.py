"""The family-setup formulations, the strongest first."""

from shopbound.models.family_setups.chantaravarapan import CHANTARAVARAPAN
from shopbound.models.family_setups.tight import TIGHT

FORMULATIONS = TIGHT, CHANTARAVARAPAN
