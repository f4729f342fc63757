"""Filling the labeled hole: how well and how fast, beside PyPatchMatch in the same run."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import TypeVar

import cv2
import numpy as np
from PIL import Image

from bpi.engine.inference.induce import induce
from bpi.engine.model.photo import Photo
from bpi.engine.types import Array

from . import Figures, Metric, means
from .labels import Sample
from .lpips import lpips
from .peer import pypatchmatch

LONG_SIDE_PX = 1024
MARGIN_PX = 32
PEER_PATCH = 7

Result = TypeVar("Result")


def hole_case(sample: Sample) -> tuple[Array, Photo, Callable[[Array], tuple[float, float]]]:
    """The hole, the photo without it, and what scores a fill by L1 and LPIPS."""
    assert sample.label.hole is not None
    photo = sample.photo.reduced(LONG_SIDE_PX)
    scale = photo.size[0] / sample.photo.size[0]
    x, y, width, height = (round(value * scale) for value in sample.label.hole)
    hole = np.zeros(photo.pixels.shape[:2], bool)
    hole[y : y + height, x : x + width] = True
    top, left = max(y - MARGIN_PX, 0), max(x - MARGIN_PX, 0)
    around = np.s_[top : y + height + MARGIN_PX, left : x + width + MARGIN_PX]

    def score(filled: Array) -> tuple[float, float]:
        error = float(cv2.absdiff(filled, photo.pixels)[hole].mean())
        return error, lpips(filled[around], photo.pixels[around])

    return hole, photo.without(hole), score


def timed(job: Callable[[], Result]) -> tuple[Result, float]:
    start = time.perf_counter()
    return job(), time.perf_counter() - start


@cache
def load_kernels() -> None:
    from bpi.engine.surfaces.inpaint import inpaint_in_frame

    noise = np.random.default_rng(0).integers(256, size=(300, 300, 3), dtype=np.uint8)
    inpaint_in_frame(Photo(noise).without(np.pad(np.ones((100, 100), bool), 100)))


def _command_seconds(photo: Photo, hole: Array) -> float:
    with tempfile.TemporaryDirectory() as folder:
        source, mask, output = (Path(folder, f"{name}.png") for name in ("photo", "mask", "out"))
        Image.fromarray(photo.pixels).save(source)
        Image.fromarray(hole).save(mask)
        command = [sys.executable, "-m", "bpi.cli", "inpaint", source, "--mask", mask, "-o", output]
        start = time.perf_counter()
        subprocess.run(list(map(str, command)), check=True, capture_output=True)
        return time.perf_counter() - start


def _inpainting(sample: Sample) -> Figures:
    if sample.label.hole is None:
        return {}
    from bpi.engine.surfaces import inpaint

    load_kernels()
    hole, photo, score = hole_case(sample)
    program = induce(photo)
    ours, seconds = timed(lambda: inpaint(photo, program).pixels)
    peer, peer_seconds = timed(lambda: pypatchmatch(photo, PEER_PATCH))
    return {
        **dict(
            zip(("L1", "LPIPS", "peer L1", "peer LPIPS"), score(ours) + score(peer), strict=True)
        ),
        "fill s": seconds,
        "command s": _command_seconds(photo, hole),
        "peer s": peer_seconds,
    }


def _ratios(rows: Sequence[Figures]) -> Figures:
    mean = means(rows)
    return {
        **mean,
        **{f"{name} ratio": mean[name] / mean[f"peer {name}"] for name in ("L1", "LPIPS")},
        **{f"{name} speed-up": mean["peer s"] / mean[f"{name} s"] for name in ("fill", "command")},
    }


def _ablation(sample: Sample) -> Figures:
    if sample.label.hole is None:
        return {}
    from bpi.engine.surfaces.inpaint import inpaint, inpaint_in_frame

    _, photo, score = hole_case(sample)
    program = induce(photo)
    fills = {
        "plain": inpaint_in_frame(photo),
        "rectified": inpaint(photo, replace(program, lattices=())),
        "lattice": inpaint(photo, program),
    }
    return {
        f"{name} {measure}": value
        for name, filled in fills.items()
        for measure, value in zip(("L1", "LPIPS"), score(filled.pixels), strict=True)
    }


METRICS = (
    Metric("inpainting", "The labeled hole, against PyPatchMatch", _inpainting, _ratios, slow=True),
    Metric("ablation", "The hole filled plain, rectified, and with lattices", _ablation, slow=True),
)
