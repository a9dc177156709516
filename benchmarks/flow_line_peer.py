"""PyJobShop with CP-SAT on a flow line. It runs in the peer's own environment.

Reads ``{"line": ..., "time_limit": ..., "threads": ...}`` from standard input, and writes the
makespan, the bound and the machines' sequences. PyJobShop's setups are all anticipatory, and its
lags belong to the operation: the line must have no others.
"""

import json
import sys
from itertools import accumulate, pairwise, permutations

from pyjobshop import Model


def build(line):
    """The model, and the job of each of its tasks."""
    model, owners = Model(), []
    machines = [
        model.add_machine(breaks=[(0, release)] if release else None)
        for release in line["machine_release"]
    ]
    tasks = [{} for _ in machines]
    for job, times in enumerate(line["processing"]):
        handle, previous = model.add_job(), None
        for stage in pairwise(accumulate(line["stages"], initial=0)):
            eligible = [m for m in range(*stage) if times[m] is not None]
            if eligible:
                task = model.add_task(handle)
                owners.append(job)
                for m in eligible:
                    tasks[m][job] = task
                    model.add_mode(task, machines[m], times[m])
                if previous is not None:
                    model.add_end_before_start(previous[0], task, previous[1])
                previous = task, line["lag"][job][eligible[0]]
    for m, machine in enumerate(machines):
        for i, j in permutations(tasks[m], 2):
            model.add_setup_time(machine, tasks[m][i], tasks[m][j], line["setup"][m][i][j])
    return model, owners


def main():
    request = json.load(sys.stdin)
    model, owners = build(request["line"])
    result = model.solve(
        time_limit=request["time_limit"], num_workers=request["threads"], display=False
    )
    answer = {"makespan": None, "bound": result.lower_bound, "sequences": None}
    if result.objective < float("inf"):
        sequences = [[] for _ in request["line"]["setup"]]
        timed = zip(result.best.tasks, owners, strict=True)
        for task, job in sorted(timed, key=lambda pair: pair[0].start):
            sequences[task.resources[0]].append(job)
        answer.update(makespan=round(result.objective), sequences=sequences)
    json.dump(answer, sys.stdout)


if __name__ == "__main__":
    main()
