"""Time and peak memory of the default solve on large job shops, solver processes included."""

import argparse
import time
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import psutil

import shopbound as sb
from benchmarks.common import record


def _measure(shop: sb.JobShop, time_limit: float) -> dict[str, Any]:
    process, peak = psutil.Process(), 0

    def watch(_progress: sb.Progress) -> None:
        nonlocal peak
        with suppress(psutil.Error):
            peak = max(peak, sum(p.memory_info().rss for p in [process, *process.children()]))

    began = time.perf_counter()
    result = sb.solve(shop, time_limit=time_limit, progress=watch)
    return {
        "instance": shop.name,
        "time_limit": time_limit,
        "seconds": time.perf_counter() - began,
        "megabytes": peak // 10**6,
        "objective": sb.check(shop, result.solution),
        "bound": result.bound,
        "status": result.status,
    }


def _rows(time_limits: list[float]) -> Iterator[dict[str, Any]]:
    sb.solve(sb.generate("job_shop", seed=1))
    generated = [sb.generate("job_shop", jobs=n, machines=m) for n, m in ((1000, 20), (100, 100))]
    for shop in (sb.load("ta71"), *generated):
        for time_limit in time_limits:
            yield _measure(shop, time_limit)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limits", type=float, nargs="+", default=[2, 20])
    record("job_shop_scale", _rows(parser.parse_args().time_limits))


if __name__ == "__main__":
    main()
