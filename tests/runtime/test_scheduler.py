"""The scheduler, on a clock that only the activities move."""

import itertools

import pytest

from shopbound.runtime import scheduler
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
