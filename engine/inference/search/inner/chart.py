"""The photo rectified once for every box that shares the camera's axes.

A world direction (x, y, z) from the camera falls in one of four quadrants, by the signs of x and
z, at row log|x / y| and column log|z / y|. There a vertical line is a row, a crosswise line is a
column, and a line that runs to the far wall is a diagonal. A corner of the far wall is one cell
and fixes all that its quadrant shows, so running sums measure every corner at once.

Arrays on the chart end in (2, 2, n, n): left or right, below or above, row, column.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from ....model.camera import Camera
from ....model.photo import Photo
from ....model.rectify import sample
from ....types import Array

STEP = 1 / 32
"""Of the logarithm, from cell to cell: 5 cm of a wall at eye height above the floor."""

CELLS = 224
LOGS = (np.log(0.006) + STEP * np.arange(CELLS)).astype(np.float32)
"""Each cell's logarithm: from a third of a degree off the vanishing point to 81 degrees."""

CROSSWISE, LENGTHWISE, VERTICAL = (1, 0), (1, 1), (0, 1)
"""The step in row and column along a line that runs along X, Y or Z."""

_SIGNS = np.array([-1, 1], np.float32)
_CORE = 0.02  # Diagonals from the vanishing point. Nothing is resolved nearer to it.


@dataclass(frozen=True, eq=False)
class Chart:
    camera: Camera
    colors: Array
    """(2, 2, n, n, 3) float32 CIELAB."""
    seen: Array
    """In the frame, and intact."""
    pixels: Array
    """(2, 2, n, n, 2): where each cell lies in the photo."""
    area: Array
    """Each cell's share of the frame; 0 where not seen."""
    lengths: Array
    """(3, 2, 2, n, n): each cell's length along X, Y and Z, in diagonals of the photo."""
    emphasis: Array
    """(n, n): what a length counts for. Distant things are small in the photo and yet as telling
    as near ones, so this is halfway between measuring in pixels and in meters."""


def chart_of(photo: Photo, camera: Camera) -> Chart:
    """The camera must have the photo's size."""
    slopes = _SIGNS[:, None] * np.exp(LOGS)
    x, z = slopes[:, None, :, None], slopes[None, :, None, :]
    matrix = camera.projection[:, :3].astype(np.float32)
    u, v, depth = (row[0] * x + (row[2] * z + row[1]) for row in matrix)
    inverse_depth = 1 / np.maximum(depth, np.float32(1e-3))
    u, v = u * inverse_depth, v * inverse_depth
    pixels = camera.distort(np.stack([u, v], -1)).astype(np.float32, copy=False)
    seen = (depth > 1e-3) & camera.contains(pixels)
    pixels[~seen] = 0

    (xu, xv), (zu, zv) = (
        [(axis[k] - at * axis[2]) * inverse_depth * (STEP * slope) for k, at in enumerate((u, v))]
        for axis, slope in ((matrix[:, 0], x), (matrix[:, 2], z))
    )
    area = np.abs(xu * zv - xv * zu) * seen
    rgb, intact = sample(photo, pixels.reshape(-1, CELLS, 2), np.sqrt(area).reshape(-1, CELLS))
    seen &= intact.reshape(seen.shape)
    lab = cv2.cvtColor(rgb, cv2.COLOR_RGB2Lab) * np.array([100 / 255, 1, 1], np.float32)
    lab -= np.array([0, 128, 128], np.float32)
    diagonal = np.float32(np.hypot(*camera.size))
    radius = np.hypot(x[0, 0], z[0, 0]) * np.float32(camera.focal_px / diagonal)
    return Chart(
        camera,
        lab.reshape(*seen.shape, 3),
        seen,
        pixels,
        area * seen / np.float32(camera.size[0] * camera.size[1]),
        np.sqrt([xu**2 + xv**2, (xu + zu) ** 2 + (xv + zv) ** 2, zu**2 + zv**2])
        * (seen / diagonal),
        0.5 / np.sqrt(np.minimum(radius, 0.5) + _CORE),
    )


def scatter(rays: Array, weights: Array) -> Array:
    """The sum in each cell of the weights (n,) of world directions (n, 3)."""
    slopes = rays[:, ::2] / np.maximum(rays[:, 1:2], 1e-6)
    cells = (np.log(np.abs(slopes) + 1e-9) - LOGS[0]) / STEP
    cells -= np.maximum(cells.max(1, keepdims=True) - (CELLS - 1), 0)
    index = (*(slopes > 0).T, *cells.round().clip(0, CELLS - 1).astype(int).T)
    shape = (2, 2, CELLS, CELLS)
    sums = np.bincount(np.ravel_multi_index(index, shape), weights, np.prod(shape))
    return sums.reshape(shape).astype(np.float32)


def along_junction(values: Array) -> Array:
    """For each corner, the sum along the edge that runs from it toward the camera."""
    sums = values.copy()
    for row in range(values.shape[-2] - 2, -1, -1):
        sums[..., row, :-1] += sums[..., row + 1, 1:]
    return sums


def over_far(values: Array) -> Array:
    """For each corner, the sum over the far wall."""
    quadrants = values.reshape(-1, *values.shape[-2:])
    depth = cv2.CV_32F if values.dtype == np.float32 else cv2.CV_64F
    return np.reshape([cv2.integral(q, sdepth=depth)[1:, 1:] for q in quadrants], values.shape)


def over_faces(values: Array) -> tuple[Array, Array, Array]:
    """For each corner, the sums over the wall, the floor or ceiling, and the far wall."""
    rows = values.cumsum(-1)
    far = over_far(values)
    wall = np.zeros_like(rows)
    for row in range(values.shape[-2] - 1, 0, -1):
        beyond = wall[..., row, :] + rows[..., row, :]
        wall[..., row - 1, :-1] = beyond[..., 1:]
        wall[..., row - 1, -1] = beyond[..., -1]
    return wall, far[..., -1:, -1:] - far - wall, far


def filtered(values: Array, kernel: Array) -> Array:
    """Each quadrant correlated with the kernel. The values may have a last axis of channels."""
    quadrants = values.reshape(4, *values.shape[2:])
    results = [cv2.filter2D(q, -1, kernel, borderType=cv2.BORDER_REPLICATE) for q in quadrants]
    return np.reshape(results, values.shape)


def mean_over(values: Array, direction: tuple[int, int], steps: range) -> Array:
    """For each cell, the mean of those that lie so many steps from it in the direction."""
    reach = max(map(abs, steps))
    kernel = np.zeros([2 * reach * abs(along) + 1 for along in direction], np.float32)
    for step in steps:
        kernel[tuple(reach * abs(along) + step * along for along in direction)] = 1 / len(steps)
    return filtered(values, kernel)
