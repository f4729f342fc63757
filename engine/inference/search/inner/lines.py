"""Where the chart has edges along each axis: by contrast, and by the detected segments."""

from dataclasses import dataclass

import numpy as np

from ....analysis.line_segments import lengths_of, points_along
from ....types import Array
from ...cues import Calibration
from .chart import CROSSWISE, LENGTHWISE, VERTICAL, Chart, filtered, mean_over, scatter

PLAIN_CONTRAST = 4.0
"""CIELAB units at which a step counts half. A black rail is no better an edge than a clear one."""

_NEARBY = range(-4, 5)  # Cells. Texture averages out over these, and a straight edge does not.
_POINTS_PER_DIAGONAL = 600
_BLUR = np.array([[0.5, 1, 0.5]], np.float32)
_STEP = np.array([[-1, 0, 1]], np.float32)
_SLANTED_STEP = np.array([[0, -0.5, 0], [0.5, 0, -0.5], [0, 0.5, 0]], np.float32)
_AXES = (  # The direction along the line, the step across it, and the blur across it.
    (CROSSWISE, _STEP, _BLUR),
    (LENGTHWISE, _SLANTED_STEP, _BLUR.T @ _BLUR / 2),
    (VERTICAL, _STEP.T, _BLUR.T),
)


@dataclass(frozen=True, eq=False)
class Strokes:
    """The segments, as seen from the camera."""

    ends: Array
    """(n, 2, 3) world directions."""
    lengths: Array
    """(n,) in diagonals of the photo."""
    affinity: Array
    """(n, 3): from 0 to 1, how well each runs along X, Y and Z."""
    sole_affinity: Array

    @classmethod
    def of(cls, calibration: Calibration) -> "Strokes":
        camera, segments = calibration.camera, calibration.segments
        lengths = lengths_of(segments) / np.hypot(*camera.size)
        return cls(
            camera.pinhole.rays(segments), lengths, calibration.affinity, calibration.sole_affinity
        )

    def points(self, weights: Array) -> tuple[Array, Array]:
        """World directions (m, 3) along the segments, and the weighted length that each has."""
        counts = np.ceil(self.lengths * _POINTS_PER_DIAGONAL * (weights > 0.01)).astype(int)
        rays, owner = points_along(self.ends, counts)
        return rays, (weights * self.lengths)[owner] / counts[owner]


@dataclass(frozen=True, eq=False)
class Lines:
    """The edges along one axis, cell by cell."""

    contrast: Array
    """From 0 to 1."""
    covered: Array
    """From 0 to 1: the share of the cell that a segment runs through."""
    sole: Array
    """The length, in diagonals, of segments that can run along no other axis."""

    @property
    def strength(self) -> Array:
        return self.contrast + self.covered

    def within(self, share: Array) -> "Lines":
        """With the edges faded by this factor at each cell."""
        return Lines(self.contrast * share, self.covered * share, self.sole)


def lines_along(axis: int, chart: Chart, strokes: Strokes) -> Lines:
    along, step, blur = _AXES[axis]
    known = (filtered((~chart.seen).astype(np.float32), np.abs(step)) == 0).astype(np.float32)
    change = mean_over(filtered(chart.colors, step) * known[..., None], along, _NEARBY)
    size = np.sqrt(np.einsum("...c,...c->...", change, change)) * known
    found = filtered(scatter(*strokes.points(strokes.affinity[:, axis])), blur)
    return Lines(
        size / (size + PLAIN_CONTRAST),
        np.minimum(found / (chart.lengths[axis] + 1e-6), 1) * chart.seen,
        scatter(*strokes.points(strokes.sole_affinity[:, axis])),
    )
