"""Time and peak memory of the default solve on large job shops, solver processes included."""

import argparse
from collections.abc import Iterator
from typing import Any

import shopbound as sb
from benchmarks.common import record
from benchmarks.scale import measure


def _rows(time_limits: list[float]) -> Iterator[dict[str, Any]]:
    sb.solve(sb.generate("job_shop", seed=1))
    generated = [sb.generate("job_shop", jobs=n, machines=m) for n, m in ((1000, 20), (100, 100))]
    for shop in (sb.load("ta71"), *generated):
        for time_limit in time_limits:
            yield measure(shop, time_limit)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limits", type=float, nargs="+", default=[2, 20])
    record(_rows(parser.parse_args().time_limits))


if __name__ == "__main__":
    main()
