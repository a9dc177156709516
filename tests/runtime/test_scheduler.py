"""The scheduler, on a clock that only the activities move."""

import itertools
import threading

import pytest

from shopbound.runtime import scheduler
from shopbound.runtime.clock import CLOCK
from shopbound.runtime.control import Control
from shopbound.runtime.scheduler import Activity, paced, run_activities


@pytest.fixture
def work(monkeypatch):
    """Makes streams whose every step takes 10 ms, and which stop the call after 3,000 in all."""
    steps, control = [0], Control()
    monkeypatch.setattr(scheduler, "now", lambda: steps[0] / 100)

    def work():
        while steps[0] < 3000:
            steps[0] += 1
            yield None
        control.stop()

    work.control = control
    return work


def test_time_is_shared_by_weight(work):
    small, large = Activity("small", [work()]), Activity("large", [work()], share=3)
    run_activities([small, large], work.control, threads=1)
    assert large.seconds / small.seconds == pytest.approx(3, rel=0.05)


def test_an_activity_that_gains_nothing_fades_to_a_tenth(work):
    stuck = Activity("stuck", [work()], gains=lambda: 0)
    gaining = Activity("gaining", [work()], gains=itertools.count(1).__next__)
    run_activities([stuck, gaining], work.control, threads=1)
    assert 7 < gaining.seconds / stuck.seconds <= 10


def test_an_error_stops_the_others_and_closes_them():
    closed = []

    def endless():
        try:
            while True:
                yield None
        finally:
            closed.append(True)

    def failing():
        yield None
        raise KeyError("failed")

    with pytest.raises(KeyError, match="failed"):
        run_activities([Activity("a", [endless()]), Activity("b", [failing()])], Control(), 1)
    assert closed == [True]


@pytest.mark.parametrize("total", [0, 1, 1000])
def test_batches_add_up(total):
    assert sum(paced(total)) == total


@pytest.mark.parametrize("answered", [True, False])
def test_only_a_call_without_an_answer_waits_for_the_compiler(answered):
    control, may_end, compiled = Control(), threading.Event(), []

    def compiling():
        CLOCK.hold()
        CLOCK.compiling = True
        control.answered = answered
        control.stop()
        may_end.wait(60 if answered else 1)
        compiled.append(True)
        CLOCK.release()
        yield None

    run_activities([Activity("late", [compiling()])], control, threads=1)
    at_the_return = bool(compiled), scheduler.is_still_compiling()
    may_end.set()
    scheduler.finish_compiling()

    assert at_the_return == (not answered, answered)
    assert compiled
    assert not scheduler.is_still_compiling()
