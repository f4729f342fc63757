"""Spreading work over threads."""

import threading

import cv2
import pytest

from bpi.engine.fill.parallel import in_parallel, together


@pytest.mark.parametrize("threads", [1, 3])
def test_nested_work_keeps_its_order_and_starts_no_more_threads(threads, monkeypatch):
    monkeypatch.setenv("BPI_THREADS", str(threads))
    used, heard = set(), []

    def leaf(value):
        used.add(threading.get_ident())
        return value

    table = in_parallel(lambda k: in_parallel(leaf, range(k)), range(4), heard.append)
    assert table == [[], [0], [0, 1], [0, 1, 2]]
    assert heard == [0, 0.25, 0.5, 0.75, 1]
    assert len(used) <= threads


def test_an_idle_thread_takes_up_nested_work(monkeypatch):
    monkeypatch.setenv("BPI_THREADS", "2")
    meeting = threading.Barrier(2, timeout=60)  # Passed only by two threads at once.
    (arrivals,) = together(lambda: together(meeting.wait, meeting.wait))
    assert sorted(arrivals) == [0, 1]


def test_a_nested_error_comes_out_and_leaves_nothing_running():
    before = threading.active_count(), cv2.getNumThreads()
    with pytest.raises(ZeroDivisionError):
        in_parallel(lambda k: in_parallel(lambda n: k / n, [2, 1, 0]), range(3))
    assert (threading.active_count(), cv2.getNumThreads()) == before
