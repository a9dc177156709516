"""Reading and checking at a usual size and at ten times as many jobs: the time per byte."""

import tempfile
import time
import timeit
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import shopbound as sb
from benchmarks.common import record
from shopbound.files.formats import formats

USUAL = {
    "job_shop": ("jobs", 100),
    "batch_delivery": ("jobs", 100),
    "family_setups": ("jobs", 100),
    "cnc_overtime": ("jobs", 50),
    "tool_switching": ("jobs", 40),
    "parallel_machines": ("jobs", 200),
    "flexible_shop": ("jobs", 30),
    "flow_line": ("jobs", 15),
    "linear_arrangement": ("nodes", 100),
}


LAYOUTS = {  # The opening for so many jobs, and the lines of each job.
    "fjs": ("{jobs} 10 2\n", "10" + " 2 1 15 7 26" * 10),
    "uneven job shop": ("{jobs} 20\n", "3 15 7 26 " * 5 + "-1 -1"),
    "row per job": ("{jobs}\n10\n", "15 26 " * 5),
    "hybrid": ("{jobs}\n10\n" + "2 " * 10 + "\n", "15 26 " * 5),
    "job list": ("[", "[" + "[0, 15], " * 9 + "[1, 26]]{end}"),
    "machine columns": ("Job" + "".join(f",M{k}" for k in range(10)) + "\n", "{job}" + ",15" * 10),
    "pairs": ("Job" + ",Machine,Time" * 10 + "\n", "{job}" + ",saw,15" * 10),
    "routes": ("Job,Route\n", "{job}," + " -> ".join(["saw[15]"] * 10)),
    "choices and dates": (
        "Job,Machine,Duration (h),Release,Note\n",
        "{job},saw|mill,1:30,{job:04}-03-14 06:00,rush\n" * 10,
    ),
}


def _least_time(work: Callable[[], object]) -> float:
    """In processor time, since reading uses one thread."""
    return min(timeit.repeat(work, timer=time.process_time, number=1, repeat=3))


def _layout_seconds_per_byte(opening: str, row: str, jobs: int) -> float:
    rows = (row.format(job=2000 + j, end="]" if j == jobs else ",") for j in range(1, jobs + 1))
    with tempfile.TemporaryDirectory() as folder:
        size = Path(folder, "shop").write_text(opening.format(jobs=jobs) + "\n".join(rows))
        return _least_time(lambda: sb.read(Path(folder, "shop"))) / size


def _seconds_per_byte(instance: sb.Instance, suffix: str) -> float:
    solution = sb.search(instance, time_limit=0.3).solution
    with tempfile.TemporaryDirectory() as folder:
        shop, plan = Path(folder, f"shop{suffix}"), Path(folder, f"plan{suffix}")
        sb.write(instance, shop)
        sb.write(solution, plan)

        def read_and_check() -> None:
            again = sb.read(shop)
            sb.check(again, sb.read_solution(again, plan))

        size = sum(file.stat().st_size for file in Path(folder).iterdir())
        return _least_time(read_and_check) / size


def _rows() -> Iterator[dict[str, Any]]:
    for problem, (unit, count) in USUAL.items():
        pair = [sb.generate(problem, **{unit: size}) for size in (count, 10 * count)]
        for suffix in (".json", ".csv") if formats(problem).instance_form else (".json",):
            usual, large = (1e6 * _seconds_per_byte(instance, suffix) for instance in pair)
            yield {"problem": problem, "format": suffix, "usual": usual, "large": large}
    for name, layout in LAYOUTS.items():
        usual, large = (1e6 * _layout_seconds_per_byte(*layout, jobs) for jobs in (100, 1000))
        yield {"problem": "any", "format": name, "usual": usual, "large": large}


def main() -> None:
    rows = record(_rows())
    print(f"microseconds a byte; the largest growth is {(rows.large / rows.usual).max():.2f} times")


if __name__ == "__main__":
    main()
