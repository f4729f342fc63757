"""Which plane each pixel of the photo shows."""

import numpy as np

from .box import PLANE_LABELS, Box
from .camera import Camera
from .rectify import homography
from .types import Array

_ROWS_AT_ONCE = 256  # Keeps the working arrays small however large the photo.
_OVERLAP_M = 1e-3  # Neighbouring faces overlap by this, or rounding leaves gaps along an edge.


def plane_map(camera: Camera, box: Box, area: tuple[slice, slice] | None = None) -> Array:
    """(height, width) uint8 of `PLANE_LABELS`, at the camera's size or for an area of that."""
    rows, columns = area or (slice(0, camera.size[1]), slice(0, camera.size[0]))
    width, height = columns.stop - columns.start, rows.stop - rows.start
    labels = np.zeros((height, width), np.uint8)
    facing = [
        (plane, np.linalg.inv(homography(camera, plane)).astype(np.float32))
        for plane in box.planes
        if np.dot(np.subtract(camera.position, plane.origin), plane.normal) > 1e-9
    ]
    for top in range(0, height, _ROWS_AT_ONCE):
        band = labels[top : top + _ROWS_AT_ONCE]
        x = np.arange(width, dtype=np.float32)[None] + (columns.start + 0.5)
        y = np.arange(top, top + len(band), dtype=np.float32)[:, None] + (rows.start + 0.5)
        if camera.distortion:
            x, y = np.moveaxis(camera.undistort(np.dstack(np.broadcast_arrays(x, y))), -1, 0)
        for plane, matrix in facing:
            u, v, w = (row[0] * x + (row[1] * y + row[2]) for row in matrix)
            inside = w > 0
            for value, low, high in zip((u, v), plane.low, plane.high, strict=True):
                inside &= (value >= (low - _OVERLAP_M) * w) & (value <= (high + _OVERLAP_M) * w)
            band[inside] = PLANE_LABELS[plane.name]
    return labels
