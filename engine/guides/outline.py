"""Where the parts of a box lie in its photo. Pixels here are a pinhole's, with no distortion."""

import numpy as np

from ..model.box_parts import PARTS, Part
from ..model.program import Program
from ..types import Array

_NEAREST_M = 1e-3  # In front of the camera, where an edge that runs past it is cut off.
_REACH = 20.0  # Frames from the photo, where an edge is cut off if it misses the frame itself.


def outline(program: Program) -> dict[str, Array]:
    """By name, the pixel (1, 2) of each point, and the ends (2, 2) of each edge's stretch in
    frame, or failing that near it. A part behind the camera is left out."""
    corners, matrix = program.box.corners.reshape(8, 3), program.camera.projection
    seen = corners @ matrix[:, :3].T + matrix[:, 3]
    places = {
        name: _place(seen, matrix[:, 1], part, program.camera.size)
        for name, part in PARTS[program.view].items()
    }
    return {name: place for name, place in places.items() if place is not None}


def _place(seen: Array, ahead: Array, part: Part, size: tuple[int, int]) -> Array | None:
    if len(part) < 2:
        point = seen[part[0]] if part else ahead
        return point[None, :2] / point[2] if point[2] > _NEAREST_M else None
    for margin in (0.0, _REACH):
        ends = _clipped(seen[list(part)], size, margin)
        if ends is not None:
            return ends
    return None


def _clipped(ends: Array, size: tuple[int, int], margin: float) -> Array | None:
    """The pixels of a segment's stretch within the frame and a margin, from homogeneous ends."""
    first, last = 0.0, 1.0
    (width, height), grown = size, 1 + margin
    inside = [
        (
            *(x + margin * width * w, grown * width * w - x),
            *(y + margin * height * w, grown * height * w - y),
            w - _NEAREST_M,
        )
        for x, y, w in ends.tolist()
    ]
    for a, b in zip(*inside, strict=True):
        if a <= 0 and b <= 0:
            return None
        if a < 0:
            first = max(first, a / (a - b))
        elif b < 0:
            last = min(last, a / (a - b))
    if first >= last:
        return None
    points = ends[0] + np.outer([first, last], ends[1] - ends[0])
    return points[:, :2] / points[:, 2:]
