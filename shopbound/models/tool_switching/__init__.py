"""The tool-switching formulations."""

from shopbound.models.tool_switching.laporte import LAPORTE
from shopbound.models.tool_switching.positional import TANG_DENARDO, TIGHT

__all__ = ["FORMULATIONS", "LAPORTE", "TANG_DENARDO", "TIGHT"]

FORMULATIONS = TANG_DENARDO, LAPORTE, TIGHT
