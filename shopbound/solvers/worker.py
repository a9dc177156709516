"""The main program of a solver process: requests in, updates out, both pickled."""

import importlib
import math
import os
import pickle
import queue
import sys
import threading
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from shopbound.errors import ShopboundError, SolverError
from shopbound.solvers.program import Report, Request, Update
from shopbound.solvers.row_generation import Backend, solve_lp


def main(solver: str) -> None:
    """Serve requests until the parent closes the pipe or dies."""
    channel = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # A solver's log must not end up among the updates.
    requests: queue.SimpleQueue[Request] = queue.SimpleQueue()
    threading.Thread(target=_receive, args=(requests,), daemon=True).start()
    load = importlib.import_module(f"shopbound.solvers.{solver}").Backend

    def send(message: Update | ShopboundError) -> None:
        try:
            pickle.dump(message, channel)
            channel.flush()
        except OSError:
            os._exit(0)

    while True:
        try:
            send(_solve(load, requests.get(), send))
        except ShopboundError as error:
            send(error)
        except MemoryError:
            send(SolverError(f"{solver} ran out of memory"))


def _receive(requests: queue.SimpleQueue[Request]) -> None:
    try:
        while True:
            requests.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


def _solve(load: Callable[[Request], Backend], request: Request, send: Report) -> Update:
    program = request.program
    if not len(program.cost):
        load(replace(request, start=None))  # The options are still validated.
        point = np.zeros(0)
        feasible = program.admits(point)
        return Update("optimal", program.offset, point) if feasible else Update("infeasible")
    if np.any(program.lower > program.upper):
        return Update("infeasible")
    if not program.integer.any():
        return solve_lp(load, request)

    best_bound = -math.inf

    def report(update: Update) -> None:
        nonlocal best_bound
        if update.point is not None:
            send(update)
        elif best_bound < update.bound < math.inf:
            best_bound = update.bound
            send(update)

    return load(request).solve_milp(report)


if __name__ == "__main__":
    main(sys.argv[1])
