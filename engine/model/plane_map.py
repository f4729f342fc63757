"""Which plane each pixel of the photo shows."""

from collections.abc import Callable

import cv2
import numpy as np

from ..types import Array
from .box import PLANE_LABELS, Box
from .camera import Camera
from .photo import Photo
from .program import Program
from .rectify import homography

LabelAt = Callable[[Array, Array], Array]
"""From the x and y of pixels, as float32 arrays that broadcast together, to their uint8 labels."""

_PIXELS_AT_ONCE = 1 << 18  # Keeps the working arrays small however large the photo.
_OVERLAP_M = 1e-3  # Neighboring faces overlap by this, or rounding leaves gaps along an edge.
_BLOCKS = 512  # Along a large map's long side.
_LEAST_BLOCK_PX = 4  # Smaller blocks save nothing.
_NEAR_BLOCKS = np.ones((5, 5), np.uint8)


def plane_map(camera: Camera, box: Box, area: tuple[slice, slice] | None = None) -> Array:
    """(height, width) uint8 of `PLANE_LABELS`, at the camera's size or for an area of that."""
    rows, columns = area or (slice(0, camera.size[1]), slice(0, camera.size[0]))
    facing = [
        (plane, np.linalg.inv(homography(camera, plane)).astype(np.float32))
        for plane in box.planes
        if plane.clearance(camera.position) > 1e-9
    ]

    def label_at(x: Array, y: Array) -> Array:
        x, y = x + columns.start, y + rows.start
        labels = np.zeros(np.broadcast_shapes(x.shape, y.shape), np.uint8)
        if camera.distortion:
            x, y = np.moveaxis(camera.undistort(np.stack(np.broadcast_arrays(x, y), -1)), -1, 0)
        for plane, matrix in facing:
            u, v, w = (row[0] * x + (row[1] * y + row[2]) for row in matrix)
            inside = w > 0
            for value, low, high in zip((u, v), plane.low, plane.high, strict=True):
                inside &= (value >= (low - _OVERLAP_M) * w) & (value <= (high + _OVERLAP_M) * w)
            labels[inside] = PLANE_LABELS[plane.name]
        return labels

    return region_map(label_at, (columns.stop - columns.start, rows.stop - rows.start))


def label_planes(photo: Photo, program: Program) -> Array:
    """(height, width) uint8 of `PLANE_LABELS`: which plane each pixel of the photo shows.

    Where the photo has a subject, the facades take its outline instead of the box's.
    """
    camera, box = program.camera.resized(photo.size), program.box
    if photo.subject is None or box.view == "inner":
        return plane_map(camera, box)
    if box.view == "flat":
        return photo.subject * np.uint8(PLANE_LABELS["front"])
    corner_x, corner_y, _ = np.subtract(box.low, camera.position)

    def facade_at(x: Array, y: Array) -> Array:
        rays = camera.rays(np.stack(np.broadcast_arrays(x, y), -1))
        on_right = rays[..., 0] * corner_y > rays[..., 1] * corner_x
        return np.where(on_right, np.uint8(PLANE_LABELS["right"]), np.uint8(PLANE_LABELS["left"]))

    return region_map(facade_at, photo.size) * photo.subject


def region_map(label_at: LabelAt, size: tuple[int, int]) -> Array:
    """(height, width) uint8: the label of each pixel's center, for labels that form regions.

    A large map is labeled in blocks, and pixel by pixel only near a boundary, so that the work
    grows with its side and not its area. A lone sliver thinner than a block can be missed.
    """
    width, height = size
    side = max(size) // _BLOCKS
    if side < _LEAST_BLOCK_PX:
        return _on_grid(label_at, _steps(width) + 0.5, _steps(height) + 0.5)
    corners = _on_grid(label_at, *(_steps(length // side + 2) * side for length in size))
    labels = corners.repeat(side, 1).repeat(side, 0)
    blocks = labels.reshape(len(corners), side, -1, side).swapaxes(1, 2)
    mixed = np.argwhere(cv2.morphologyEx(corners, cv2.MORPH_GRADIENT, _NEAR_BLOCKS))
    within, count = _steps(side) + 0.5, _PIXELS_AT_ONCE // side**2
    for start in range(0, len(mixed), count):
        batch = mixed[start : start + count].T
        top, left = (batch * side).astype(np.float32)[..., None, None]
        blocks[tuple(batch)] = label_at(left + within, top + within[:, None])
    return labels[:height, :width]


def _on_grid(label_at: LabelAt, x: Array, y: Array) -> Array:
    rows = _PIXELS_AT_ONCE // len(x)
    bands = (y[top : top + rows, None] for top in range(0, len(y), rows))
    return np.concatenate([label_at(x[None], band) for band in bands])


def _steps(count: int) -> Array:
    return np.arange(count, dtype=np.float32)
