"""How well a box's faces sort the photo's colors."""

import cv2
import numpy as np

from ....types import Array
from .chart import CELLS, Chart, over_faces

PALETTE_SIZE = 16

_LIGHTNESS_HALVED = np.array([0.5, 1, 1], np.float32)  # Lighting changes it within one face.
_PALETTE_SAMPLES = 1000
_STRIDE = 4  # Regions need less resolution than edges.


def color_information(chart: Chart, area: Array) -> Array:
    """For each corner, what knowing a point's face says of its color: nats, times the area."""
    colors = chart.colors[:, :, ::_STRIDE, ::_STRIDE] * _LIGHTNESS_HALVED
    area = area[..., ::_STRIDE, ::_STRIDE] * _STRIDE**2
    palette = _palette(colors.reshape(-1, 3), area.ravel())
    nearest = (colors.reshape(-1, 3) @ palette.T - (palette**2).sum(1) / 2).argmax(1)
    faces = over_faces(
        (nearest == np.arange(len(palette))[:, None]).reshape(-1, *area.shape) * area
    )
    gain = _entropy(faces[0] + faces[1] + faces[2]) - sum(map(_entropy, faces))
    quadrants = gain.reshape(4, *gain.shape[2:])
    return np.reshape([cv2.resize(q, (CELLS, CELLS)) for q in quadrants], chart.seen.shape)


def _entropy(histograms: Array) -> Array:
    """Over the first axis, times the histogram's total."""
    total = histograms.sum(0)
    return total * np.log(total.clip(1e-9)) - (histograms * np.log(histograms.clip(1e-9))).sum(0)


def _palette(colors: Array, weights: Array) -> Array:
    """(k, 3). Splits the widest group again and again, which unlike k-means needs no seed."""
    totals = weights.cumsum(dtype=float)
    quantiles = (np.arange(_PALETTE_SAMPLES) + 0.5) / _PALETTE_SAMPLES
    groups = [colors[np.searchsorted(totals, quantiles * totals[-1])]]
    spreads = [0.0]
    while len(groups) < PALETTE_SIZE:
        widest = int(np.argmax(spreads))
        group = groups[widest]
        offsets = group - group.mean(0)
        upper = offsets @ np.linalg.eigh(offsets.T @ offsets)[1][:, -1] > 0
        if upper.all() or not upper.any():
            break
        halves = group[upper], group[~upper]
        groups[widest : widest + 1] = halves
        spreads[widest : widest + 1] = [half.std(0).sum() * len(half) for half in halves]
    return np.array([group.mean(0) for group in groups])
