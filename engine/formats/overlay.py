"""Drawing a program over its photo."""

from collections.abc import Iterator

import cv2
import numpy as np

from ..model.box import Plane
from ..model.camera import Camera
from ..model.photo import Photo
from ..model.program import Lattice, Program
from ..types import Array

Color = tuple[int, int, int]

PLANE_COLORS: dict[str, Color] = {
    "left": (255, 96, 96),
    "right": (64, 200, 255),
    "floor": (96, 240, 96),
    "ceiling": (255, 128, 255),
    "far": (255, 170, 40),
    "front": (64, 200, 255),
}
EDGE_COLOR: Color = (255, 235, 0)

MAX_SIDE_PX = 2048
"""Twice what inference looks at. A larger overlay shows no more, and is slow to save."""

_OUTLINE_COLOR: Color = (0, 0, 0)
_PIXELS_PER_STROKE = 700  # Lines are one pixel wide for each so many along the photo's long side.
_LEAST_SPACING_STROKES = 7  # Dots that crowd closer would hide the pattern they mark.
_CURVE_POINTS = 17  # A straight edge bends under lens distortion.
_FRAME_MARGIN = 0.25  # Of the frame: undoing barrel distortion moves its edges out by less.
_SUBPIXEL_BITS = 4


def draw_overlay(photo: Photo, program: Program) -> Array:
    """(height, width, 3) uint8: the photo with the box's edges and each plane's lattice,
    reduced to `MAX_SIDE_PX`."""
    photo = photo.reduced(MAX_SIDE_PX)
    canvas = photo.pixels.copy()
    camera = program.camera.resized(photo.size)
    stroke = max(1, round(max(photo.size) / _PIXELS_PER_STROKE))
    for lattice in program.lattices:
        _draw_lattice(canvas, camera, program.box.plane(lattice.plane), lattice, stroke)
    edges = [
        curve
        for plane in program.box.planes
        for start, end in zip(plane.corners, np.roll(plane.corners, 1, 0), strict=True)
        for curve in _visible_curve(camera, start, end)
    ]
    _draw_curves(canvas, edges, _OUTLINE_COLOR, 2 * stroke + 2)
    _draw_curves(canvas, edges, EDGE_COLOR, 2 * stroke)
    return canvas


def _draw_lattice(
    canvas: Array, camera: Camera, plane: Plane, lattice: Lattice, stroke: int
) -> None:
    """A dot at each Draw position, joined to its next neighbor along each loop."""
    positions = lattice.positions()
    positions = positions[plane.contains(positions)]
    pixels = camera.project(plane.to_world(positions))
    shown = camera.contains(pixels)
    for vector in lattice.vectors:
        step = camera.project(plane.to_world(positions + vector)) - pixels
        shown &= ~(np.linalg.norm(step, axis=1) < _LEAST_SPACING_STROKES * stroke)
    color = PLANE_COLORS[plane.name]
    counters = np.rint((positions - lattice.origin) @ np.linalg.pinv(lattice.vectors)).astype(int)
    dots = dict(zip(map(tuple, counters[shown]), pixels[shown], strict=True))
    links = [
        np.array([pixel, dots[neighbor]])
        for counter, pixel in dots.items()
        for step in np.eye(len(lattice.vectors), dtype=int)
        if (neighbor := tuple(counter + step)) in dots
    ]
    _draw_curves(canvas, links, color, stroke)
    for center in _fixed_point(pixels[shown]).tolist():
        for radius, fill in ((2 * stroke + 2, _OUTLINE_COLOR), (2 * stroke + 1, color)):
            radius <<= _SUBPIXEL_BITS
            cv2.circle(canvas, center, radius, fill, cv2.FILLED, cv2.LINE_AA, _SUBPIXEL_BITS)


def _visible_curve(camera: Camera, start: Array, end: Array) -> Iterator[Array]:
    """The photo pixels along the part of a world segment that is in or near the frame, if any."""
    ends = np.array([[*start, 1.0], [*end, 1.0]]) @ camera.projection.T
    low, high = np.outer([-_FRAME_MARGIN, 1 + _FRAME_MARGIN], camera.size)
    depth = ends[:, 2:]
    first, last = 0.0, 1.0
    for a, b in np.hstack([ends[:, :2] - low * depth, high * depth - ends[:, :2]]).T:
        if a <= 0 and b <= 0:
            return
        if a < 0:
            first = max(first, a / (a - b))
        elif b < 0:
            last = min(last, a / (a - b))
    if first < last:
        x, y = (
            point[:2] / point[2] for point in ends[0] + np.outer([first, last], np.diff(ends.T))
        )
        pixels = camera.distort(np.linspace(x, y, _CURVE_POINTS))
        yield pixels[np.isfinite(pixels).all(1)]


def _draw_curves(canvas: Array, curves: list[Array], color: Color, width: int) -> None:
    points = [_fixed_point(curve) for curve in curves if len(curve)]
    cv2.polylines(canvas, points, False, color, width, cv2.LINE_AA, _SUBPIXEL_BITS)


def _fixed_point(pixels: Array) -> Array:
    """OpenCV puts the first pixel's center at 0, and takes fractions as shifted integers."""
    return np.rint((pixels - 0.5) * (1 << _SUBPIXEL_BITS)).astype(np.int32)
