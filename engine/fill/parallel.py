"""Spreading kernels over the cores."""

import os
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, TypeVar

import cv2

Item = TypeVar("Item")
Result = TypeVar("Result")

THREADS_VARIABLE = "BPI_THREADS"
CORES_AN_OPENCV_THREAD = 4  # On fewer cores, its own threads only get in the way of ours.

_own = threading.local()  # On a thread that `in_parallel` started, its pool.


def thread_count() -> int:
    """`BPI_THREADS` if it is set, else the cores that this process may use."""
    wanted = os.environ.get(THREADS_VARIABLE, "")
    if wanted.isdigit() and int(wanted):
        return int(wanted)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_parallel(
    work: Callable[[Item], Result],
    items: Iterable[Item],
    report: Callable[[float], None] = lambda share: None,
) -> list[Result]:
    """`work` on each item, in order. `report` hears the share done, on the caller's thread.

    The threads end with the call, as Blender asks of add-ons. A call within a call starts none:
    its items go to whichever of them is idle.
    """
    items, results = list(items), []
    if hasattr(_own, "pool"):
        return _shared(work, items)
    pool: ThreadPoolExecutor = ThreadPoolExecutor(
        thread_count(), initializer=lambda: setattr(_own, "pool", pool)
    )
    before = cv2.getNumThreads()
    cv2.setNumThreads(max(1, thread_count() // CORES_AN_OPENCV_THREAD))
    try:
        report(0.0)
        for result in pool.map(work, items):
            results.append(result)
            report(len(results) / len(items))
    finally:
        pool.shutdown(cancel_futures=True)
        cv2.setNumThreads(before)
    return results


def together(*jobs: Callable[[], Any]) -> list[Any]:
    """`in_parallel` for unlike jobs."""
    return in_parallel(lambda job: job(), jobs)


def _shared(work: Callable[[Item], Result], items: list[Item]) -> list[Result]:
    """This thread works from the first item on, and the idle ones from the last back."""
    jobs = [partial(work, item) for item in items]
    offers = [_own.pool.submit(lambda k: jobs[k](), k) for k in range(len(jobs) - 1, 0, -1)][::-1]
    results = [job() for job in jobs[:1]]
    for job, offer in zip(jobs[1:], offers, strict=True):
        results.append(job() if offer.cancel() else offer.result())
    jobs.clear()  # A cancelled offer stays in the pool's queue, and would keep their arrays.
    return results
