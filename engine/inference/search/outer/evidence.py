"""What each part of a photo says for or against being a facade."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from ....analysis.line_segments import lengths_of, points_along
from ....model.camera import Camera
from ....model.scaling import resized
from ....perception.classes import Face, Kind
from ....types import Array
from ...cues import Calibration, Cues

MAP_SIDE_PX = 256
"""Evidence is gathered on a copy this long."""

_LINE_REACH_PX = 4.0  # A line speaks for the wall around it, this far.
_FULL_DENSITY = 0.06  # Line length per area, in 1/px, at which a wall is plainly a wall.


# What a pixel earns as part of a facade. The unit is one pixel that plainly is.
_UPRIGHT = 0.5
_OWN = 0.7
_CROSSING = -0.9
_SKY = -4.0
_BLANK = -0.12
_GROUND = -0.15  # Under the horizon,
_UNDERFOOT = -0.5  # and more where that is perceived as ground.
_MARKED = 2.0
_BELIEVED = 2.0  # From no belief to full. The network knows trees and neighbors; lines do not.
_PALETTE = 1.2

# The color histogram: coarse in lightness, which shadows change, and fine in hue.
_BINS = 16
_LAB_BIN = np.array([10.0, 4.0, 4.0])
_LAB_OFFSET = np.array([10.0, 30.0, 30.0])


@dataclass(frozen=True, eq=False)
class Strokes:
    """Points about a pixel apart along the segments that follow an axis."""

    rays: Array
    """(n, 3): world directions."""
    lengths: Array
    """(n, 3): the pixels of length that each stands for, along X, Y and Z."""


@dataclass(frozen=True, eq=False)
class Evidence:
    """One entry for each intact pixel of a small copy of the photo."""

    rays: Array
    """(n, 3): world directions."""
    gains: Array
    """(2, n): what the pixel earns on a facade that runs along X, and on one along Y."""
    believed: Array
    """(3, n): what it earns besides, by the network, on a left, a right and a sole facade."""
    lines: Array
    """(3, n): from 0 to 1, how thickly lines along X, Y and Z lie around it."""
    colors: Array
    """(n, 4): CIELAB, and the local contrast in the same unit."""
    sky: Array
    """(n,) bool"""
    strokes: Strokes
    marked: Array | None
    """(n,) bool: the user's subject."""
    camera: Camera
    """At the size of the small copy."""
    intact: Array
    """(height, width) bool: the pixels of the small copy that have an entry."""


def gather_evidence(cues: Cues, calibration: Calibration) -> Evidence:
    photo = cues.photo.reduced(MAP_SIDE_PX)
    width, height = photo.size
    camera = calibration.camera.resized(photo.size)
    rays = camera.rays(np.dstack(np.meshgrid(np.arange(width), np.arange(height))) + 0.5)
    above = rays[..., 2] > 0
    points, lengths = _along(cues.segments * np.divide(photo.size, cues.photo.size), calibration)
    cells = points[:, 1].astype(int).clip(0, height - 1) * width
    cells += points[:, 0].astype(int).clip(0, width - 1)

    def thickness(length: Array) -> Array:
        drawn = np.bincount(cells, length, width * height).reshape(height, width)
        density = cv2.GaussianBlur(drawn.astype(np.float32), (0, 0), _LINE_REACH_PX)
        return np.tanh(density / _FULL_DENSITY)

    sky = above & (cues.perception.chance(Kind.SKY, size=photo.size) > 0.5)
    if photo.subject is not None:
        sky &= ~photo.subject
    # Wires cross the sky, and what lies outside the subject is another building.
    kernel = np.ones((3, 3), np.uint8)
    ignored = cv2.erode((sky if photo.subject is None else ~photo.subject).astype(np.uint8), kernel)
    lengths = lengths * (ignored.ravel()[cells, None] == 0)
    lines = np.array([thickness(length) for length in lengths.T]) * ~sky
    # Below the horizon, level lines are as likely on the ground, unless upright ones join them.
    lines[:2] *= np.where(above, 1, lines[2])

    lab = cv2.cvtColor(photo.pixels.astype(np.float32) / 255, cv2.COLOR_RGB2Lab)
    contrast = cv2.blur(np.abs(lab[..., 0] - cv2.blur(lab[..., 0], (5, 5))), (3, 3)) * 2
    gains = _OWN * lines[:2] + _CROSSING * lines[1::-1] * (1 - lines[:2] / 2)
    if photo.subject is None:
        underfoot = _GROUND + _UNDERFOOT * cues.perception.chance(Kind.FLOOR, size=photo.size)
        gains += _UPRIGHT * lines[2] + _SKY * sky + _BLANK + underfoot * ~above
    else:
        gains = np.where(photo.subject, gains + _MARKED, -_MARKED)

    intact = np.ones((height, width), bool) if photo.missing is None else ~photo.missing
    return Evidence(
        rays[intact].astype(np.float32),
        gains[:, intact],
        _believed(cues, photo.size)[:, intact],
        lines[:, intact],
        np.dstack([lab, contrast])[intact],
        sky[intact],
        Strokes(camera.rays(points), lengths),
        None if photo.subject is None else photo.subject[intact],
        camera,
        intact,
    )


def _believed(cues: Cues, size: tuple[int, int]) -> Array:
    """(3, height, width) for `Evidence.believed`. An even chance earns nothing."""
    left, right = (
        resized(cues.perception.faces[..., k], size[::-1])
        for k in (Face.LEFT_FACADE, Face.RIGHT_FACADE)
    )
    if cues.photo.subject is None:
        subject = resized(cues.perception.building, size[::-1])
        chances = np.array([subject - right, subject - left, subject]) - 0.5
    else:
        # The network is not told of the subject, and may have its eye on another building.
        chances = np.array([left - right, right - left, np.zeros_like(left)]) / 4
    # What it takes for an interior has no facade, yet the user may know better.
    return _BELIEVED * (1 - cues.perception.views["inner"]) * chances


def with_palette(evidence: Evidence, inside: Array, outside: Array) -> Evidence:
    """The evidence, leaning toward colors that are commoner inside than outside.

    Both are (n,) weights. This parts a building from a neighbor whose lines run the same way.
    """
    bins = ((evidence.colors[:, :3] + _LAB_OFFSET) / _LAB_BIN).astype(int).clip(0, _BINS - 1)
    cells = np.ravel_multi_index(tuple(bins.T), (_BINS,) * 3)

    def commonness(weights: Array) -> Array:
        counts = np.bincount(cells, weights, _BINS**3).reshape((_BINS,) * 3)
        for axis in range(3):
            counts = (2 * counts + np.roll(counts, 1, axis) + np.roll(counts, -1, axis)) / 4
        return counts.ravel()[cells] / max(weights.sum(), 1) + 1e-4

    within, without = commonness(inside), commonness(outside)
    lean = (within - without) / (within + without)
    return replace(evidence, gains=evidence.gains + _PALETTE * lean * ~evidence.sky)


def _along(segments: Array, calibration: Calibration) -> tuple[Array, Array]:
    """Points (n, 2) along the segments, and their `Strokes.lengths`."""
    clear = calibration.sole_affinity
    lengths = lengths_of(segments)
    counts = np.ceil(lengths).astype(int) * clear.any(1)
    points, owner = points_along(segments, counts)
    return points, clear[owner] * (lengths[owner] / counts[owner])[:, None]
