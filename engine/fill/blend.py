"""Putting matched pieces together without a visible seam, and without averaging them."""

from functools import partial

import cv2
import numpy as np

from ..model.masks import bounds
from ..types import Array
from .compiling import compiled, inlined
from .membrane import membrane
from .parallel import together

MAX_STEP = 24.0
"""Gray levels. A larger step across a seam is an object's edge; hiding it would make it glow."""


def into(pixels: Array, hole: Array, made: Array) -> Array:
    """A copy of the pixels with `made`, of any type, rounded into the hole."""
    if made.dtype != np.uint8:
        made = cv2.add(made, 0, dtype=cv2.CV_8U)  # type: ignore[call-overload]
    return cv2.copyTo(made, hole.view(np.uint8), pixels.copy())


def copy_seamlessly(
    values: Array,
    hole: Array,
    offsets: Array,
    reach: float,
    max_step: float = MAX_STEP,
    to_forecast: bool = False,
) -> Array:
    """`values` (rows, columns, 3) float32 with its hole copied through `offsets`.

    Each seam's step is spread over about `reach` texels. The correction is smooth, so every piece
    keeps all its detail. With `to_forecast`, the broader tone is that which the hole holds now.
    """
    area = bounds(hole, 1)
    top, left = area[0].start, area[1].start
    free = hole[area].copy()
    copied, steps = _copy(
        np.ascontiguousarray(values), free, offsets[area].copy(), top, left, max_step
    )
    if to_forecast:
        steps += np.moveaxis(values[area] - copied, -1, 0) * np.float32(1 / reach**2)
    jobs = [partial(membrane, free, 1 / reach**2, load) for load in steps]
    *heights, result = together(*jobs, values.copy)
    result[area] = copied + cv2.merge(heights)
    return result


@compiled
def _copy(
    values: Array, hole: Array, offsets: Array, top: int, left: int, max_step: float
) -> tuple[Array, Array]:
    """Over the area that `hole` and `offsets` cover: the plain copy, and (3, rows, columns) by how
    much each texel lies below what its neighbors across seams would have it be."""
    rows, columns = hole.shape
    copied, steps = (
        np.empty((rows, columns, 3), np.float32),
        np.zeros((3, rows, columns), np.float32),
    )
    for y in range(rows):
        for x in range(columns):
            down, across = offsets[y, x, 1] * hole[y, x], offsets[y, x, 0] * hole[y, x]
            for c in range(3):
                copied[y, x, c] = values[top + y + down, left + x + across, c]
    for y in range(rows):
        for x in range(columns):
            for y2, x2 in ((y, x + 1), (y + 1, x)):
                if y2 == rows or x2 == columns or not (hole[y, x] or hole[y2, x2]):
                    continue
                both = hole[y, x] and hole[y2, x2]
                own, other = (
                    (offsets[y, x, 0], offsets[y, x, 1]),
                    (offsets[y2, x2, 0], offsets[y2, x2, 1]),
                )
                if both and own == other:
                    continue
                for c in range(3):
                    # What each side's source has across the seam, against what is there now.
                    step = 0.0
                    if hole[y, x]:
                        step += copied[y2, x2, c] - _read(values, top + y2, left + x2, own, c)
                    if hole[y2, x2]:
                        step -= copied[y, x, c] - _read(values, top + y, left + x, other, c)
                    step = min(max(step / 2 if both else step, -max_step), max_step)
                    steps[c, y, x] += step * hole[y, x]
                    steps[c, y2, x2] -= step * hole[y2, x2]
    return copied, steps


@inlined
def _read(values: Array, y: int, x: int, offset: tuple[int, int], channel: int) -> float:
    row = min(max(y + offset[1], 0), values.shape[0] - 1)
    return values[row, min(max(x + offset[0], 0), values.shape[1] - 1), channel]
