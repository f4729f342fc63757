"""Drawing a dragged point onto the photo's lines. With none near, it stays as it is."""

import math

import numpy as np

from ..types import Array

ALONG_RAD = math.radians(4)  # Between a line and the edge that may snap to it.
CROSSING_RAD = math.radians(20)  # Lines that meet more narrowly do not fix a point.


def snap_to_edge(lines: Array, pixel: Array, direction: Array, radius: float) -> Array:
    """The nearest point of a line that runs in the direction. A longer line pulls harder."""
    normals, offsets, gaps, lengths = _measure(lines, pixel)
    along = np.abs(normals @ direction) < math.sin(ALONG_RAD) * np.linalg.norm(direction)
    near = np.flatnonzero(along & (np.abs(offsets) < radius) & (gaps < lengths))
    if not len(near):
        return pixel
    best = near[((radius - np.abs(offsets)) * np.sqrt(lengths))[near].argmax()]
    return pixel - normals[best] * offsets[best]


def snap_to_crossing(lines: Array, pixel: Array, radius: float, from_afar: bool) -> Array:
    """Where the lines that pass the pixel meet. They end near it, unless `from_afar`."""
    point = pixel
    for reach in (radius, radius / 3):  # The second round drops those that only pass by.
        normals, offsets, gaps, lengths = _measure(lines, point)
        near = (np.abs(offsets) < reach) & (from_afar | (gaps < 2 * radius))
        weighted = normals[near].T * (lengths**2 / (lengths + gaps))[near]
        spread = weighted @ normals[near]
        least, most = np.linalg.eigvalsh(spread)
        if least <= most * math.tan(CROSSING_RAD / 2) ** 2:
            break
        point = point - np.linalg.solve(spread, weighted @ offsets[near])
    return point if math.dist(point, pixel) < radius else pixel


def _measure(lines: Array, pixel: Array) -> tuple[Array, Array, Array, Array]:
    """Each line's unit normal, the pixel's distance along that and past its end, and its length."""
    spans, from_middle = lines[:, 1] - lines[:, 0], pixel - lines.mean(1)
    lengths = np.linalg.norm(spans, axis=1)
    units = spans / lengths[:, None]
    normals = units[:, ::-1] * (-1, 1)
    gaps = (np.abs((from_middle * units).sum(1)) - lengths / 2).clip(0)
    return normals, (from_middle * normals).sum(1), gaps, lengths
