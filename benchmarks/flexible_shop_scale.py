"""Time and peak memory of the default solve on 10,000 operations with every field."""

import argparse
from collections.abc import Iterator
from typing import Any

import shopbound as sb
from benchmarks.common import record
from benchmarks.scale import measure
from shopbound.instances.flexible_shop.ticks import OBJECTIVES

_FIELDS = "releases", "setups", "downtime", "lags", "precedences", "deadlines", "fixed"


def _rows(objectives: list[str], time_limit: float) -> Iterator[dict[str, Any]]:
    for objective in objectives:
        fields = {"objective": objective, **dict.fromkeys(_FIELDS, True)}
        sb.solve(sb.generate("flexible_shop", **fields), time_limit=0.5)  # Load the compiled code.
        shop = sb.generate("flexible_shop", jobs=1000, operations=10, machines=20, **fields)
        yield {"goal": objective, **measure(shop, time_limit)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--objectives", nargs="+", choices=OBJECTIVES, default=list(OBJECTIVES))
    parser.add_argument("--time-limit", type=float, default=20)
    arguments = parser.parse_args()
    record(_rows(arguments.objectives, arguments.time_limit))


if __name__ == "__main__":
    main()
