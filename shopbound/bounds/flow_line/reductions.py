"""Presolve: a cutoff turned into time windows, and the machines that these rule out."""

import numpy as np

from shopbound.bounds.flow_line.translation import LineTranslation
from shopbound.bounds.flow_line.windows import Windows, within
from shopbound.engine.engine import Engine, Verdict
from shopbound.instances.flow_line import FlowLine
from shopbound.runtime.control import Control


def presolve(
    line: FlowLine, cutoff: int | None, control: Control, seconds: float
) -> Windows | None:
    """Windows that hold in every schedule within the cutoff; None if there is no such schedule.

    Under a cutoff, the engine shaves them for some seconds.
    """
    horizon = line.horizon if cutoff is None else min(cutoff, line.horizon)
    windows = within(line, horizon, line.ticks.time >= 0)
    if windows is None or cutoff is None:
        return windows
    translation = LineTranslation(line)
    engine = translation.narrowed(horizon, control, seconds)
    if not isinstance(engine, Engine):
        return None if engine is Verdict.REFUTED else windows
    kept = translation.visits[engine.possible[translation.visits]]
    cells = translation.modes["job"][kept], translation.modes["machine"][kept]
    allowed = np.zeros_like(windows.allowed)
    allowed[cells] = True
    if (windows := within(line, horizon, allowed)) is not None:
        windows.head[cells] = np.maximum(windows.head[cells], engine.heads[kept])
        windows.tail[cells] = np.maximum(windows.tail[cells], engine.tails[kept])
    return windows
