"""Doors and posts that the frame cuts off.

On a wall the frame's top and bottom are slanting lines. No patch shows how a door that occurs only
once goes on past them, so it would end on that slant. Instead it runs on to the floor or ceiling.
"""

from collections.abc import Callable

import cv2
import numpy as np

from ...types import Array

RUN_OF_HEIGHT = 0.12  # How far back from the frame's edge an upright must stay the same.
STEADY_LEVELS = 14.0  # Gray levels by which a door may vary along that run.
POST_LEVELS = 4.0  # Gray levels a texel, across the edge of a post.
POST_LEAN = 2.5  # Times the change along that edge.
GAP_OF_HEIGHT = 0.04  # A narrower gap is a handle or a highlight; a narrower door is noise.
MOST_SLOPE = 5  # Rows a column. A steeper edge is the frame's side, which cuts nothing upright.
EDGE_TEXELS = 3  # Left out, as the photo's outermost pixels are often off in tone.

_Run = tuple[Array, Array]
"""The rows and columns of the texels just inside the frame's edge, outermost first."""


def doors(pixels: Array, seen: Array, odd: Array) -> tuple[Array, Array]:
    """The wall with what is odd and steady run on, and where that was."""

    def found(run: _Run, cut: Array) -> Array:
        steady = cut & (pixels[run].std(0).max(-1) < STEADY_LEVELS) & (odd[run].mean(0) > 0.5)
        return _tidied(_tidied(steady, cv2.MORPH_CLOSE, len(seen)), cv2.MORPH_OPEN, len(seen))

    return _run_on(pixels, seen, found)


def posts(pixels: Array, seen: Array) -> Array:
    """A post may cross a rail, and on a busy wall it is not odd. Its edges tell it."""

    def found(run: _Run, cut: Array) -> Array:
        gray = cv2.GaussianBlur(cv2.cvtColor(pixels[run], cv2.COLOR_RGB2GRAY), (0, 0), 0.8)
        sideways, upward = (cv2.Sobel(gray, cv2.CV_32F, k, 1 - k, scale=1 / 8) for k in (1, 0))
        step = np.abs([np.median(sideways[:n], 0) for n in (len(gray) // 2, len(gray))]).min(0)
        lean = cv2.blur(np.abs(upward).mean(0, keepdims=True), (5, 1))[0]
        edges = cut & (step > np.maximum(POST_LEVELS, POST_LEAN * lean))
        return np.convolve(_tidied(edges, cv2.MORPH_CLOSE, len(seen)), np.ones(5), "same") > 0

    return _run_on(pixels, seen, found)[0]


def _run_on(
    pixels: Array, seen: Array, found: Callable[[_Run, Array], Array]
) -> tuple[Array, Array]:
    """`found` picks among the columns that the frame cuts."""
    rows, length = len(seen), max(2, round(RUN_OF_HEIGHT * len(seen)))
    result, made = pixels.copy(), np.zeros_like(seen)
    for inward in (1, -1):
        first = seen[::inward].argmax(0)
        edge = (first if inward > 0 else rows - 1 - first) + inward * EDGE_TEXELS
        run = (edge + inward * np.arange(length)[:, None]).clip(0, rows - 1), np.arange(len(edge))
        cut = (first > 0) & seen[run].all(0)
        steep = np.abs(np.roll(edge, 2) - np.roll(edge, -2)) > 4 * MOST_SLOPE
        past = (edge - np.arange(rows)[:, None]) * inward
        down, across = np.nonzero((past > EDGE_TEXELS) & cut & ~steep & found(run, cut))
        # To and fro along the run, so that it keeps its grain.
        back = length - 1 - np.abs(past[down, across] % (2 * length - 2) - (length - 1))
        result[down, across], made[down, across] = pixels[run[0][back, across], across], True
    return result, made


def _tidied(columns: Array, operation: int, rows: int) -> Array:
    gap = np.ones((1, round(GAP_OF_HEIGHT * rows) | 1))
    return cv2.morphologyEx(columns.view(np.uint8)[None], operation, gap)[0] > 0
