"""Putting matched pieces together without a visible seam, and without averaging them."""

import cv2
import numpy as np
from numba import njit

from ..types import Array
from .membrane import Membrane
from .workers import in_parallel

MAX_STEP = 24.0
"""Grey levels. A larger step across a seam is an object's edge; hiding it would make it glow."""

_compiled = njit(cache=True, nogil=True, error_model="numpy", fastmath={"nsz", "arcp", "contract"})


def into(pixels: Array, hole: Array, made: Array) -> Array:
    """A copy of the pixels with `made`, of any type, rounded into the hole."""
    if made.dtype != np.uint8:
        made = cv2.add(made, 0, dtype=cv2.CV_8U)  # type: ignore[call-overload]
    return cv2.copyTo(made, hole.view(np.uint8), pixels.copy())


def copy_seamlessly(
    values: Array, hole: Array, offsets: Array, reach: float, max_step: float = MAX_STEP
) -> Array:
    """`values` (rows, columns, 3) float32 with its hole copied through `offsets`.

    Each seam's step is spread over about `reach` texels. The correction is smooth, so every piece
    keeps all its detail.
    """

    membrane = Membrane(hole, 1 / reach**2)

    def channel(index: int) -> Array:
        copied, steps = _copy(np.ascontiguousarray(values[..., index]), hole, offsets, max_step)
        return copied + membrane.height(steps)

    return cv2.merge(in_parallel(channel, range(3)))


@_compiled
def _copy(values: Array, hole: Array, offsets: Array, max_step: float) -> tuple[Array, Array]:
    """The plain copy, and at each hole texel by how much it lies below what its neighbours across
    seams would have it be."""
    rows, columns = hole.shape
    copied, steps = values.copy(), np.zeros_like(values)
    for y in range(rows):
        for x in range(columns):
            if hole[y, x]:
                copied[y, x] = values[y + offsets[y, x, 1], x + offsets[y, x, 0]]
    for y in range(rows):
        for x in range(columns):
            for y2, x2 in ((y, x + 1), (y + 1, x)):
                if y2 == rows or x2 == columns or not (hole[y, x] or hole[y2, x2]):
                    continue
                if (
                    offsets[y, x, 0] == offsets[y2, x2, 0]
                    and offsets[y, x, 1] == offsets[y2, x2, 1]
                    and hole[y, x] == hole[y2, x2]
                ):
                    continue
                # What each side's source has across the seam, against what is there now.
                step = 0.0
                if hole[y, x]:
                    step += copied[y2, x2] - _beyond(values, offsets, y, x, y2, x2)
                if hole[y2, x2]:
                    step -= copied[y, x] - _beyond(values, offsets, y2, x2, y, x)
                if hole[y, x] and hole[y2, x2]:
                    step /= 2
                step = min(max(step, -max_step), max_step)
                steps[y, x] += step
                steps[y2, x2] -= step
    return copied, steps


@njit(inline="always")
def _beyond(values: Array, offsets: Array, y: int, x: int, y2: int, x2: int) -> float:
    row = min(max(y2 + offsets[y, x, 1], 0), values.shape[0] - 1)
    return values[row, min(max(x2 + offsets[y, x, 0], 0), values.shape[1] - 1)]
