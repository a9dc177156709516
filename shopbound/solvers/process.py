"""Solver processes.

A solver runs in a child process because neither can be relied on to stop: HiGHS overruns its time
limit on large models and ignores Ctrl-C. A child can be paused and killed, its crash costs only
its own work, and two solves at once share no global state. Idle children are kept for reuse.
"""

from __future__ import annotations

import atexit
import os
import pickle
import queue
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, cast

import psutil

from shopbound.errors import ShopboundError, SolverError
from shopbound.solvers.program import Request, Update

_LAST_WORD = 0.05  # Seconds to wait for a solve that is about to end anyway, to keep its process.

_idle: list[SolverProcess] = []
_idle_lock = threading.Lock()


class SolverProcess:
    """A child process that runs one solver; take it with `acquire`, in a ``with`` block."""

    def __init__(self, solver: str) -> None:
        self.solver = solver
        self._busy = False
        self._owner = os.getpid()
        self._messages: queue.SimpleQueue[Update | ShopboundError] = queue.SimpleQueue()
        self._child = _spawn(solver)
        threading.Thread(target=self._listen, daemon=True).start()

    @classmethod
    def acquire(cls, solver: str) -> SolverProcess:
        """An idle process, or a new one, which starts up in the background."""
        with _idle_lock:
            _idle[:] = [p for p in _idle if p._owner == os.getpid() and p._child.poll() is None]
            for process in _idle:
                if process.solver == solver:
                    _idle.remove(process)
                    return process
        return cls(solver)

    def submit(self, request: Request) -> None:
        """Begin a solve; `poll` tells how it goes."""
        self._busy = True
        pipe = cast(IO[bytes], self._child.stdin)
        with suppress(OSError):  # The listener reports a child that has died.
            pickle.dump(request, pipe, pickle.HIGHEST_PROTOCOL)
            pipe.flush()

    def poll(self, seconds: float) -> Update | None:
        """All news within ``seconds``, merged into one update; None if there is none."""
        news = None
        with suppress(queue.Empty):
            while self._busy:
                message = self._messages.get(timeout=seconds if news is None else 0)
                if isinstance(message, ShopboundError):
                    self._busy = False
                    raise message
                self._busy = message.status == "running"
                news = message if news is None else _merged(news, message)
        return news

    def pause(self) -> None:
        """Take the processor away from the solver. Its own time limit keeps running."""
        with suppress(psutil.Error):
            self._child.suspend()

    def resume(self) -> None:
        with suppress(psutil.Error):
            self._child.resume()

    def __enter__(self) -> SolverProcess:
        return self

    def __exit__(self, *_error: object) -> None:
        self.resume()
        with suppress(ShopboundError):
            for _ in range(3):
                self.poll(_LAST_WORD / 3)
        if self._busy or self._child.poll() is not None:
            self._kill()
        else:
            with _idle_lock:
                _idle.append(self)

    def _kill(self) -> None:
        with suppress(psutil.Error):
            self._child.kill()
        with suppress(OSError):
            self._child.stdin.close()

    def _listen(self) -> None:
        with self._child.stdout as pipe, suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                self._messages.put(pickle.load(pipe))
        self._messages.put(SolverError(f"{self.solver} crashed (exit status {self._child.wait()})"))


def _merged(earlier: Update, later: Update) -> Update:
    point = earlier.point if later.point is None else later.point
    return Update(later.status, max(earlier.bound, later.bound), point)


def _spawn(solver: str) -> Any:
    home = str(Path(__file__).parents[2])
    paths = [path for path in sys.path if path]
    environment = {
        **os.environ,
        "PYTHONPATH": os.pathsep.join(paths if home in paths else [*paths, home]),
        "OPENBLAS_NUM_THREADS": "1",
    }
    # In a process group of its own, the child does not see the terminal's Ctrl-C.
    group: dict[str, Any] = {"process_group": 0}
    if sys.platform == "win32":
        group = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    command = [sys.executable, "-P", "-m", "shopbound.solvers.worker", solver]
    return psutil.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment, **group
    )


@atexit.register
def _dismiss_idle() -> None:
    for process in _idle:
        if process._owner == os.getpid():
            process._kill()
