"""Aborting Python code from another thread."""

import logging
import subprocess
import sys
import threading
from contextlib import suppress

from shopbound.runtime.control import Aborted, Control


def test_a_profiler_runs_after_a_model_was_built():
    script = """
import cProfile
import shopbound as sb

sb.relax(sb.JobShop([[(0, 3), (1, 2)], [(1, 4), (0, 1)]]), "manne")
cProfile.Profile().runcall(lambda: print("profiled"))
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=120)

    assert run.stdout.strip() == b"profiled"


def test_an_abort_ends_the_block_and_leaves_nothing_behind():
    control, outcome = Control(), []
    inside, leave = threading.Event(), threading.Lock()

    def work():
        with suppress(Aborted):
            with control.abortable("test"):
                inside.set()
                leave.acquire()
            outcome.append("not aborted")
        outcome.append(sum(number for number in range(1000)))

    with leave:
        worker = threading.Thread(target=work)
        worker.start()
        inside.wait()
        control.abort()
    worker.join()

    assert outcome == [499500]
    assert not logging.getLogger("test").filters
