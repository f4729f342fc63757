"""Doors and pillars that the frame cuts off.

On a wall the frame's edge is a slanting line. No patch shows how a door that occurs only once goes
on past it, so the door would end on that slant. Instead it runs on to the floor or the ceiling.
"""

import cv2
import numpy as np

from ..rectify import Rectified, lookup
from ..types import Array
from .guide import Guide
from .lighting import estimate_lighting
from .smooth import resized

RUN_OF_HEIGHT = 0.12  # How far back from the frame's edge a thing must stay the same.
STEADY_LEVELS = 14.0  # Grey levels by which it may vary along that run.
LEAST_ODDNESS = 0.5
GAP_OF_HEIGHT = 0.04  # A narrower gap is a handle or a highlight; a narrower run is noise.
EDGE_TEXELS = 3  # Left out, as the photo's outermost pixels are often off in tone.


def with_uprights(view: Rectified, guide: Guide) -> Rectified:
    """The view of a wall, with its cut-off uprights completed and counted as seen."""
    rows = len(view.seen)
    if view.seen.all() or not view.seen.any():
        return view
    oddness = resized(estimate_lighting(view.pixels, view.seen, guide).oddness, view.seen.shape)
    run, gap = max(2, round(RUN_OF_HEIGHT * rows)), np.ones((1, round(GAP_OF_HEIGHT * rows) | 1))
    down, across = np.indices(view.seen.shape)
    source = down.copy()
    for inward in (1, -1):
        first = view.seen[::inward].argmax(0)
        edge = (first if inward > 0 else rows - 1 - first) + inward * EDGE_TEXELS
        along = (edge + inward * np.arange(run)[:, None]).clip(0, rows - 1), across[:run]
        steady = view.pixels[along].std(0).max(-1) < STEADY_LEVELS
        cut = (first > 0) & view.seen[along].all(0)
        upright = cut & steady & (oddness[along].mean(0) > LEAST_ODDNESS)
        upright = _tidied(upright, gap) & cut
        past = (edge - down) * inward
        # To and fro along the run, so that it keeps its grain.
        mirrored = edge + inward * (run - 1 - np.abs(past % (2 * run - 2) - (run - 1)))
        source = np.where(upright & (past > 0), mirrored, source)
    at = np.dstack([across, source]).astype(np.float32)
    pixels, seen, resolution = (
        lookup(image, at, cv2.INTER_NEAREST)
        for image in (view.pixels, view.seen.view(np.uint8), view.resolution)
    )
    return Rectified(view.grid, pixels, seen > 0, resolution)


def _tidied(columns: Array, gap: Array) -> Array:
    closed = cv2.morphologyEx(columns.view(np.uint8)[None], cv2.MORPH_CLOSE, gap)
    return cv2.morphologyEx(closed, cv2.MORPH_OPEN, gap)[0] > 0
