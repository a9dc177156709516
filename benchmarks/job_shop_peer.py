"""PyJobShop with CP-SAT, run by the interpreter of its own environment.

Reads one JSON request per line and answers in kind. The time covers building and solving.
"""

import json
import sys
import time
from importlib.metadata import version

from pyjobshop import Model


def solve(jobs: list[list[list[int]]], time_limit: float, workers: int) -> dict[str, object]:
    began = time.perf_counter()
    model = Model()
    machines = [model.add_machine() for _ in range(1 + max(m for job in jobs for m, _ in job))]
    for route in jobs:
        job, previous = model.add_job(), None
        for machine, duration in route:
            task = model.add_task(job)
            model.add_mode(task, machines[machine], duration)
            if previous is not None:
                model.add_end_before_start(previous, task)
            previous = task
    result = model.solve("ortools", time_limit=time_limit, display=False, num_workers=workers)
    seconds = time.perf_counter() - began
    return {"objective": result.objective, "bound": result.lower_bound, "seconds": seconds}


if __name__ == "__main__":
    print(f"pyjobshop {version('pyjobshop')}, ortools {version('ortools')}", flush=True)
    for line in sys.stdin:
        print(json.dumps(solve(**json.loads(line))), flush=True)
