"""How far facades reach to the left and right of an upright edge, and how high and low.

Seen from the camera, an upright line has one bearing, whatever the tilt. So the photo is sorted
into columns by bearing and into rows by height on the facades. A box is then a rectangle of
cells, and running sums score every rectangle at once.
"""

import math
from dataclasses import dataclass, replace

import cv2
import numpy as np

from ....model.camera import EYE_HEIGHT_M
from ....types import Array
from ...cues import Calibration
from .evidence import Evidence, with_palette

COLUMNS = 200
ROWS = 100

GRAZING = math.radians(4)
"""A facade is not followed nearer than this to its vanishing point."""

USUAL_HEIGHT_M = 15.0
HEIGHT_SPREAD = 0.7
"""Of the logarithm of a building's height. Where the base is hidden, this places it."""

# What a pixel of line earns as a facade's edge, in pixels of plain facade.
_ROOF = 3.0
_BASE = 1.5
_END = 2.0
_MOST_PER_CELL = 1.5  # Pixels of line. Two edges that share a cell are no better than one.
_FAR = 0.2  # What a pixel loses for each doubling of its distance: streets outrun buildings.
_HEIGHT_PRIOR = 0.01  # Share of the score lost at one standard deviation from the usual height.


@dataclass(frozen=True, eq=False)
class Bearings:
    """Directions from the camera, about the vertical."""

    angles: Array
    """(n,): radians clockwise from +Y."""
    slopes: Array
    """(n,): rise over horizontal distance."""
    columns: Array
    """(n,)"""


@dataclass(frozen=True, eq=False)
class Panorama:
    """The evidence, sorted by bearing in one of the four turns of the world."""

    calibration: Calibration
    evidence: Evidence
    x: int
    """Which of the evidence's two horizontal axes is X in this turn."""
    borders: Array
    """(COLUMNS + 1,): the bearings between columns."""
    pixels: Bearings
    strokes: Bearings

    @classmethod
    def of(cls, evidence: Evidence, calibration: Calibration, quarters: int) -> "Panorama":
        turned = calibration.turned(quarters)
        turn = np.array(calibration.camera.rotation).T @ turned.camera.rotation
        ahead = -turned.camera.angles[0]
        ahead += 2 * math.pi * (ahead < -0.75 * math.pi)

        def polar(rays: Array) -> tuple[Array, Array]:
            x, y, z = turn.T.astype(np.float32) @ rays.T.astype(np.float32)
            angles = (np.arctan2(x, y) - ahead + math.pi) % (2 * math.pi) + ahead - math.pi
            return angles, z / np.maximum(np.hypot(x, y), 1e-6)

        pixels = polar(evidence.rays)
        first, last = float(pixels[0].min()) - 1e-4, float(pixels[0].max()) + 1e-4

        def sort(angles: Array, slopes: Array) -> Bearings:
            columns = ((angles - first) / (last - first) * COLUMNS).astype(int)
            return Bearings(angles, slopes, columns.clip(0, COLUMNS - 1))

        borders = np.linspace(first, last, COLUMNS + 1)
        strokes = sort(*polar(evidence.strokes.rays))
        return cls(turned, evidence, quarters % 2, borders, sort(*pixels), strokes)

    @property
    def centers(self) -> Array:
        return (self.borders[1:] + self.borders[:-1]) / 2

    def heading(self, axis: int) -> float:
        """The bearing of the vanishing point of X (0) or Y (1)."""
        return math.radians(90 - axis * self.calibration.corner_angle)

    def per_column(self, values: Array) -> Array:
        return np.bincount(self.pixels.columns, values, COLUMNS)


@dataclass(frozen=True)
class Extent:
    """Facades that meet at an upright edge, one unit of horizontal distance from the camera."""

    axes: tuple[int, int]
    """The axis along which the facade runs, to the left of that edge and to its right."""
    bearings: tuple[float, float, float]
    """Of the left end, the edge and the right end."""
    base: float
    """Height above the camera; always negative."""
    top: float
    score: float
    """In pixels of plain facade."""

    def reach(self, panorama: Panorama, angles: Array, grazing: float = GRAZING) -> Array:
        """The horizontal distance to the facades at each bearing."""
        return _reach(panorama, self.axes, self.bearings[1], angles, grazing)

    def covers(self, panorama: Panorama, where: Bearings) -> tuple[Array, Array]:
        """Which of the directions meet the left facade, and which the right."""
        left, edge, right = self.bearings
        heights = where.slopes * self.reach(panorama, where.angles)
        inside = (heights > self.base) & (heights < self.top)
        inside &= (where.angles > left) & (where.angles < right)
        return inside & (where.angles < edge), inside & (where.angles >= edge)


def with_colors_of(panorama: Panorama, extent: Extent) -> Panorama:
    """The panorama, with the colors found near the extent's edge counted as the building's."""
    evidence, angles = panorama.evidence, panorama.pixels.angles
    if evidence.marked is not None:
        return panorama
    inside = np.logical_or(*extent.covers(panorama, panorama.pixels))
    left, edge, right = extent.bearings
    outward = np.where(
        angles < edge, (edge - angles) / (edge - left), (angles - edge) / (right - edge)
    )
    core = inside * np.clip(1.5 - 2 * outward, 0, 1)
    return replace(panorama, evidence=with_palette(evidence, core, ~inside & ~evidence.sky))


def _reach(
    panorama: Panorama, axes: tuple[int, int], edge: float, angles: Array, grazing: float
) -> Array:
    """NaN at bearings that miss the facades, or graze them."""
    left, right = (np.float32(panorama.heading(axis)) for axis in axes)
    headings = np.where(angles < edge, left, right)
    across = np.sin(edge - headings)
    facing = np.sin(angles - headings) * np.sign(across)
    return np.abs(across) / np.where(facing > math.sin(grazing), facing, np.nan)


def fit_extent(panorama: Panorama, axes: tuple[int, int], edge: float) -> Extent | None:
    """The best ends, base and top for facades that meet at the bearing `edge`."""
    evidence, pixels, strokes = panorama.evidence, panorama.pixels, panorama.strokes
    reach = _reach(panorama, axes, edge, panorama.centers, GRAZING)
    split = int(np.searchsorted(panorama.centers, edge))
    # The columns from the edge outward, as far as each facade can be followed.
    outward = np.arange(split - 1, -1, -1), np.arange(split, COLUMNS)
    sides = [side[np.logical_and.accumulate(np.isfinite(reach[side]))] for side in outward]
    if not all(map(len, sides)):
        return None
    reach = np.nan_to_num(reach).astype(np.float32)
    # Rows are even in the angle of elevation at the edge, so about even in the photo.
    elevations = np.arctan(pixels.slopes * reach[pixels.columns])
    seen = elevations[reach[pixels.columns] > 0]
    if not len(seen):
        return None
    low, high = seen.min() - 1e-3, seen.max() + 1e-3
    levels = np.tan(np.linspace(low, high, ROWS + 1).clip(-1.55, 1.55))
    left_axis, right_axis = (axis ^ panorama.x for axis in axes)

    def table(where: Bearings, elevations: Array, values: Array, offset: float) -> Array:
        rows = ((elevations - low) * (ROWS / (high - low)) + offset).astype(int).clip(0, ROWS)
        cells = np.bincount(rows * COLUMNS + where.columns, values, (ROWS + 1) * COLUMNS)
        return cells.reshape(ROWS + 1, COLUMNS).astype(np.float32)

    gains = np.where(pixels.columns < split, evidence.gains[left_axis], evidence.gains[right_axis])
    on_left, on_right, alone = evidence.believed
    gains += alone if axes[0] == axes[1] else np.where(pixels.columns < split, on_left, on_right)
    if evidence.marked is None and axes[0] != axes[1]:
        gains = gains - _FAR * np.log2(np.maximum(reach / 1.5, 1))[pixels.columns]
    under = table(pixels, elevations, gains, 1.0).cumsum(0)
    elevations = np.arctan(strokes.slopes * reach[strokes.columns])
    lengths = evidence.strokes.lengths
    own = np.where(strokes.columns < split, lengths[:, left_axis], lengths[:, right_axis])
    level_lines = np.minimum(table(strokes, elevations, own, 0.5), _MOST_PER_CELL)
    uprights = np.minimum(table(strokes, elevations, lengths[:, 2], 1.0), 2 * _MOST_PER_CELL)
    uprights = _END * cv2.blur(uprights, (2, 1)).cumsum(0)

    # For each row: the score of everything under it, from the edge out to each column.
    tops = [(under + _ROOF * level_lines)[:, side].cumsum(1) + uprights[:, side] for side in sides]
    bases = [(under - _BASE * level_lines)[:, side].cumsum(1) + uprights[:, side] for side in sides]
    base_rows = np.arange(max(1, np.count_nonzero(levels < 0)))
    top_rows = np.arange(1, ROWS + 1)
    spans = [
        top[top_rows, None] - base[None, base_rows] for top, base in zip(tops, bases, strict=True)
    ]
    scores = spans[0].max(-1) + spans[1].max(-1)
    if evidence.marked is None:
        scores -= np.abs(scores) * _HEIGHT_PRIOR * _oddness(levels[top_rows], levels[base_rows])
    scores[top_rows[:, None] <= base_rows] = -np.inf
    top, base = np.unravel_index(np.argmax(scores), scores.shape)
    left, right = (
        side[np.argmax(span[top, base])] for side, span in zip(sides, spans, strict=True)
    )
    return Extent(
        axes,
        (float(panorama.borders[left]), edge, float(panorama.borders[right + 1])),
        min(float(levels[base]), -1e-3),
        float(levels[top + 1]),
        float(scores[top, base]),
    )


def _oddness(tops: Array, bases: Array) -> Array:
    """(tops, bases): squared deviations of the height that an eye-level camera would imply."""
    heights = EYE_HEIGHT_M * (1 + np.maximum(tops[:, None], 0) / np.maximum(-bases, 1e-3))
    oddness = np.minimum((np.log(heights / USUAL_HEIGHT_M) / HEIGHT_SPREAD) ** 2, 16)
    oddness[:, 0] = 1  # A base below the frame implies nothing.
    return oddness
