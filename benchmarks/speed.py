"""How long inference takes, against OpenCV's line detector on the same photo."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace

import cv2

from bpi.engine.inference.induce import induce
from bpi.engine.model.photo import Photo

from . import Figures, Metric, means
from .labels import Sample

LONG_SIDE_PX = 1024
RUNS = 2
"""The fastest counts, since the first run pays for imports and cold caches."""


def _cpu_seconds(job: Callable[[], object]) -> float:
    """CPU time, summed over threads: unlike the clock, it hardly depends on other programs."""
    times = []
    for _ in range(RUNS):
        start = time.process_time()
        job()
        times.append(time.process_time() - start)
    return min(times)


def _at_standard_size(photo: Photo) -> Photo:
    scale = LONG_SIDE_PX / max(photo.size)
    if scale <= 1:
        return photo.reduced(LONG_SIDE_PX)
    size = round(photo.size[0] * scale), round(photo.size[1] * scale)
    pixels = cv2.resize(photo.pixels, size, interpolation=cv2.INTER_CUBIC)
    large = replace(photo, pixels=pixels, missing=None, subject=None)
    if photo.missing is None:
        return large
    return large.without(cv2.resize(photo.missing.astype("float32"), size) > 0)


def line_detector_seconds(photo: Photo) -> float:
    gray = cv2.cvtColor(_at_standard_size(photo).pixels, cv2.COLOR_RGB2GRAY)
    return _cpu_seconds(lambda: cv2.createLineSegmentDetector().detect(gray))


def _speed(sample: Sample) -> Figures:
    photo = _at_standard_size(sample.photo)
    ours, peer = _cpu_seconds(lambda: induce(photo)), line_detector_seconds(photo)
    return {"inference s": ours, "LSD s": peer, "ratio": ours / peer}


def _totals(rows: Sequence[Figures]) -> Figures:
    mean = means(rows)
    return {
        **mean,
        "ratio of totals": mean["inference s"] / mean["LSD s"],
        "worst ratio": max(row["ratio"] for row in rows),
    }


METRICS = (Metric("speed", f"CPU time at {LONG_SIDE_PX} px, against LSD", _speed, _totals),)
