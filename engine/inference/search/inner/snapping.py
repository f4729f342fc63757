"""Moving a box from the chart's cells onto the segments, to within a pixel."""

from dataclasses import dataclass, fields

import numpy as np

from ....types import Array
from .chart import STEP
from .far_wall import CEILING, FLOOR, LEFT, RIGHT
from .lines import Strokes

SKIRTING = 0.13
"""The tallest skirting board, as the logarithm of how much lower its foot is than its top: 20 cm
below an eye at 1.6 m."""

FOOT_SHARE = 0.5
"""A line under the floor's edge, and this long against it, is the foot of a skirting board."""

_REACHES = STEP * np.array([1.0, 0.7, 0.5, 0.3, 0.2, 0.1])  # How far a segment pulls, by round.
_LINE_WIDTH_PX = 1.0  # But never less than this.
_STIFFNESS = 0.01  # Diagonals. A face with less segment than this near it hardly moves.
_FOOT_REACH = STEP / 3


@dataclass(frozen=True, eq=False)
class EdgePoints:
    """Points of the segments, each with the one edge of a box that it could lie on."""

    logs: Array
    """(n, 2): the point's row and column on the chart, as logarithms."""
    faces: Array
    """(n, 2): the wall, and the floor or ceiling, of its quadrant."""
    across: Array
    """(n, 2): the direction on the chart that leaves the edge."""
    lengths: Array
    blur: Array
    """A line's width there, as a logarithm."""

    @classmethod
    def of(cls, strokes: Strokes, focal_px: float) -> "EdgePoints":
        found = [strokes.points(strokes.affinity[:, axis]) for axis in range(3)]
        rays, lengths = (np.concatenate(part) for part in zip(*found, strict=True))
        across = np.repeat([[0, 1], [1, -1], [1, 0]], [len(each) for _, each in found], 0)
        slopes = np.abs(rays[:, ::2]).clip(1e-6) / rays[:, 1:2].clip(1e-6)
        faces = np.where(rays[:, ::2] > 0, (RIGHT, CEILING), (LEFT, FLOOR))
        blur = _LINE_WIDTH_PX / focal_px * np.linalg.norm(across / slopes, axis=1)
        return cls(np.log(slopes), faces, across, lengths, blur)

    def near(self, logs: Array, reach: float) -> "EdgePoints":
        kept = np.abs(np.einsum("nk,nk->n", self.logs - logs[self.faces], self.across)) < reach
        return EdgePoints(*(getattr(self, field.name)[kept] for field in fields(self)))

    def pull(self, logs: Array, reach: float) -> tuple[Array, Array]:
        """Each point's distance from its edge of an outline, and the length that it counts for."""
        offsets = self.logs - logs[self.faces]
        x, z = self.across.T
        # The junction lies outside the corner, and the far wall's edges inside it.
        beside = (offsets[:, 0] * -z + offsets[:, 1] * np.where(z, 0, -x)) > 0
        misses = offsets[:, 0] * x + offsets[:, 1] * z
        widths = np.maximum(self.blur, reach)
        return misses, self.lengths * beside * np.exp(
            -((misses / widths) ** 2) / 2
        ) * reach / widths


def snap(outline: Array, points: EdgePoints) -> Array:
    """The nearby outline whose eight edges the segments follow best."""
    points = points.near(np.log(outline), SKIRTING + 2 * STEP)
    logs = _settle(np.log(outline), points, _REACHES)
    drops = np.arange(0, SKIRTING, _FOOT_REACH)
    lower = np.eye(4)[FLOOR]
    below = points.faces[:, 1] == FLOOR
    on_floor = below & (points.across[:, 1] != 0)
    support = np.array(
        [points.pull(logs + lower * drop, _FOOT_REACH)[1] @ on_floor for drop in drops]
    )
    peaks = (support[1:-1] > support[:-2]) & (support[1:-1] >= support[2:])
    feet = drops[1:-1][peaks & (support[1:-1] > max(FOOT_SHARE * support[0], _STIFFNESS))]
    if len(feet):
        logs = _settle(logs + lower * feet[-1], points, _REACHES[_REACHES < _FOOT_REACH])
    return np.exp(logs)


def _settle(logs: Array, points: EdgePoints, reaches: Array) -> Array:
    """Least squares, again and again, over the points that are near enough."""
    design = np.zeros((len(points.faces), 4))
    np.put_along_axis(design, points.faces, points.across, 1)
    for reach in reaches:
        misses, weights = points.pull(logs, reach)
        weighted = design.T * weights
        logs = logs + np.linalg.solve(weighted @ design + _STIFFNESS * np.eye(4), weighted @ misses)
    return logs
