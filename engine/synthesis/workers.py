"""Spreading kernels over the cores."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

THREADS_VARIABLE = "BPI_THREADS"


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

    The threads end with the call, as Blender asks of add-ons.
    """
    items, results = list(items), []
    threads = min(thread_count(), len(items))
    pool = ThreadPoolExecutor(max(threads, 1))
    try:
        report(0.0)
        for result in (pool.map if threads > 1 else map)(work, items):
            results.append(result)
            report(len(results) / len(items))
    finally:
        pool.shutdown(cancel_futures=True)
    return results
