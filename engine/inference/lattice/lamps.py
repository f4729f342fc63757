"""A row of lamps. A ceiling seldom shows three clearly, but two alike say enough."""

import cv2
import numpy as np

from ...model.box import Plane
from ...model.program import Lattice, covering
from ...model.rectify import Rectified

_LIT = 235  # The gray level from which a pixel may be a lamp,
_BRIGHTER = 25  # if it is this much over the ceiling's usual.
_LEAST_PX = 12  # Of the photo, in a lamp.
_ALIKE = 1.4  # The factor within which two lamps are as wide.
_IN_LINE = 0.35  # Of that width.
_IN_STEP = 0.15  # Of a period.
_PERIODS = (0.3, 4.0)  # Times the corridor's width.


def lamp_row(plane: Plane, view: Rectified) -> Lattice | None:
    """For a ceiling, whose v runs toward the camera. The nearest lamp must have its like."""
    if not view.seen.any():
        return None
    gray = cv2.cvtColor(view.pixels, cv2.COLOR_RGB2GRAY)
    lit = view.seen & (gray > max(_LIT, np.median(gray[view.seen]) + _BRIGHTER))
    lit = cv2.morphologyEx(lit.view(np.uint8), cv2.MORPH_CLOSE, np.ones((3, 3), np.uint8)) > 0
    count, regions, stats, centers = cv2.connectedComponentsWithStats(lit.view(np.uint8))
    pixels = np.bincount(regions.ravel(), view.grid.footprint(view.resolution).ravel() ** 2, count)
    lamps = [k for k in np.argsort(-centers[:, 1]) if k and pixels[k] > _LEAST_PX]
    if len(lamps) < 2:
        return None
    lamps = [k for k in lamps if pixels[k] > 0.02 * pixels[lamps].max()]
    places = (centers[lamps] + 0.5) * view.grid.step + view.grid.low
    widths, lengths = (stats[lamps, 2:4] * view.grid.step).T
    alike = np.abs(np.log(widths / widths[0])) < np.log(_ALIKE)
    row = np.flatnonzero(alike & (np.abs(places[:, 0] - places[0, 0]) < _IN_LINE * widths[0]))
    if len(row) < 2:
        return None
    gaps = -np.diff(places[row, 1])
    period, across = float(gaps[0]), plane.high[0] - plane.low[0]
    steps = gaps[1:2] / period
    in_step = (np.abs(steps - steps.round()) < _IN_STEP * steps.round()).all()
    if (
        not in_step
        or not _PERIODS[0] < period / across < _PERIODS[1]
        or lengths[row[:2]].max() > 0.6 * period
    ):
        return None
    return covering(plane, places[row[1]], np.array([[0.0, period]]))
