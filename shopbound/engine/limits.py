"""Which plants the engine can hold, and in how many bits it counts their times."""

from typing import Any

import numpy as np

from shopbound.engine.plant import Plant

MAX_PAIRS = 300_000
MAX_SEQUENCE = 62
"""The most modes on a machine with setups: sets of them are the bits of one word."""

NARROW, WIDE = np.dtype(np.int32), np.dtype(np.int64)
MAX_TIME = {NARROW: 2**28, WIDE: 2**54}
"""Wide ticks are slower, are compiled apart, and do not fit into a proof."""


def tick_type(plant: Plant) -> np.dtype[Any]:
    is_narrow = max(plant.latest_end, -plant.modes["lag"].min(initial=0)) < MAX_TIME[NARROW]
    return NARROW if is_narrow else WIDE


def fits(plant: Plant, limit: int) -> bool:
    """Whether the engine can hold a plant under a limit."""
    load, horizon = plant.load, plant.horizon(limit)
    if not len(plant.modes) or load @ load > MAX_PAIRS:
        return False
    if plant.is_sum and horizon * sum(plant.modes["weight"].tolist()) >= 2**60:
        return False
    most = MAX_TIME[tick_type(plant)]
    return (
        all(load[k] <= MAX_SEQUENCE for k in plant.setups) and max(horizon, plant.latest_end) < most
    )


def record_type(tick: np.dtype[Any], **fields: str) -> np.dtype[Any]:
    """A record with the fields of each type, in which ``times`` have the type ``tick``."""
    kinds = {"times": tick, "unsigned": np.uint32, "signed": np.int32}
    return np.dtype(
        [(name, kinds[k]) for k, names in fields.items() for name in names.split()], True
    )
