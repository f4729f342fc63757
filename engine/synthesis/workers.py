"""Spreading kernels over the cores."""

import os
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

THREADS_VARIABLE = "BPI_THREADS"

_share = threading.local()  # Of the cores, for the work of a thread that `in_parallel` started.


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

    The threads end with the call, as Blender asks of add-ons. They divide the cores among
    them, so a call within a call starts no more threads than there are cores.
    """
    items, results = list(items), []
    cores = getattr(_share, "cores", 0) or thread_count()
    threads = max(1, min(cores, len(items)))
    pool = ThreadPoolExecutor(
        threads, initializer=setattr, initargs=(_share, "cores", cores // threads)
    )
    try:
        report(0.0)
        for result in (pool.map if threads > 1 else map)(work, items):
            results.append(result)
            report(len(results) / len(items))
    finally:
        pool.shutdown(cancel_futures=True)
    return results
