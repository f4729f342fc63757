"""What a second core is worth to the fill."""

import os
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from hashlib import sha512
from unittest.mock import patch

import cv2

from bpi.engine.errors import InputError

from . import Figures, Metric, means
from .inpainting import LONG_SIDE_PX, hole_case, load_kernels, timed
from .labels import Sample

_SPIN = """
import os, sys
os.sched_setaffinity(0, [int(sys.argv[1])])
os.sched_setscheduler(0, os.SCHED_IDLE, os.sched_param(0))
parent = os.getppid()
while os.getppid() == parent: pass
"""


def _cores(sample: Sample) -> Figures:
    from bpi.engine.fill.parallel import THREADS_VARIABLE, in_parallel
    from bpi.engine.solving import make_scenery
    from bpi.engine.surfaces import inpaint

    load_kernels()
    whole, zeros = sample.photo.reduced(LONG_SIDE_PX), bytes(5 * 10**7)
    program = replace(sample.program, camera=sample.program.camera.resized(whole.size))
    jobs: dict[str, Callable[[], object]] = {
        "scene": lambda: make_scenery(whole, program),
        # Perfectly parallel work, to show what a second core is worth on this machine just now.
        "control": lambda: in_parallel(lambda part: sha512(part).digest(), [zeros] * 2),
    }
    if sample.label.hole is not None:
        photo = hole_case(sample)[1]
        jobs["hole"] = lambda: inpaint(photo, program)
    figures: dict[str, float] = {}
    for name, job in jobs.items():
        for threads in (1, 2):
            cv2.setNumThreads(threads)
            with patch.dict(os.environ, {THREADS_VARIABLE: str(threads)}):
                figures[f"{name} s on {threads}"] = timed(job)[1]
    cv2.setNumThreads(-1)
    return figures


@contextmanager
def _awake() -> Iterator[None]:
    """A virtual machine gives an idle core back to its host, and may wait milliseconds to have it
    again. A loop on each core prevents that, at a priority that yields to all else."""
    if not hasattr(os, "SCHED_IDLE"):
        raise InputError("cores-awake needs Linux")
    loops = [
        subprocess.Popen([sys.executable, "-c", _SPIN, str(k)]) for k in os.sched_getaffinity(0)
    ]
    try:
        yield
    finally:
        for loop in loops:
            loop.kill()
            loop.wait()


def _gains(rows: Sequence[Figures]) -> Figures:
    mean = means(rows)
    names = [name for name in ("scene", "hole", "control") if f"{name} s on 1" in mean]
    return {**mean, **{f"{n} gain": mean[f"{n} s on 1"] / mean[f"{n} s on 2"] for n in names}}


METRICS = (
    Metric("cores", "Seconds to fill on one core and on two", _cores, _gains, slow=True),
    Metric("cores-awake", "The same, with no core left to sleep", _awake()(_cores), _gains, True),
)
