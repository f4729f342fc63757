"""Putting matched pieces together without a visible seam, and without averaging them."""

import cv2
import numpy as np
from numba import njit

from ..types import Array
from .workers import in_parallel

MAX_STEP = 24.0
"""Grey levels. A larger step across a seam is an object's edge; hiding it would make it glow."""

_CYCLES = 3
_compiled = njit(cache=True, nogil=True, error_model="numpy", fastmath={"nsz", "arcp", "contract"})


def copy_seamlessly(values: Array, hole: Array, offsets: Array, reach: float) -> Array:
    """`values` (rows, columns, 3) float32 with its hole copied through `offsets`.

    Each seam's step is spread over about `reach` texels. The correction is smooth, so every piece
    keeps all its detail.
    """

    def channel(index: int) -> Array:
        copied, steps = _copy(np.ascontiguousarray(values[..., index]), hole, offsets)
        return copied + _membrane(steps, hole, 1 / reach**2)

    return cv2.merge(in_parallel(channel, range(3)))


@_compiled
def _copy(values: Array, hole: Array, offsets: Array) -> tuple[Array, Array]:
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
                # What each side's source has across the seam, against what is there now.
                step = np.float32(0)
                if hole[y, x]:
                    step += copied[y2, x2] - _beyond(values, offsets, y, x, y2, x2)
                if hole[y2, x2]:
                    step -= copied[y, x] - _beyond(values, offsets, y2, x2, y, x)
                if hole[y, x] and hole[y2, x2]:
                    step /= 2
                step = min(max(step, -MAX_STEP), MAX_STEP)
                steps[y, x] += step
                steps[y2, x2] -= step
    return copied, steps


@njit(inline="always")
def _beyond(values: Array, offsets: Array, y: int, x: int, y2: int, x2: int) -> float:
    row = min(max(y2 + offsets[y, x, 1], 0), values.shape[0] - 1)
    return values[row, min(max(x2 + offsets[y, x, 0], 0), values.shape[1] - 1)]


def _membrane(load: Array, free: Array, stiffness: float) -> Array:
    """Solve `(stiffness - Laplacian) height = load` where free, with height 0 elsewhere."""
    masks = [free]
    while min(masks[-1].shape) > 4:
        masks.append(_all_free(masks[-1]))
    height = np.zeros((load.shape[0] + 2, load.shape[1] + 2), np.float32)
    for _ in range(_CYCLES):
        _cycle(height, load, masks, stiffness)
    return height[1:-1, 1:-1]


def _cycle(height: Array, load: Array, masks: list[Array], stiffness: float) -> None:
    """One multigrid V-cycle. `height` has a border of one texel."""
    if len(masks) > 1:
        _relax(height, load, masks[0], stiffness, 1)
        rest = _residual(height, load, masks[0], stiffness)
        coarse = np.zeros((rest.shape[0] + 2, rest.shape[1] + 2), np.float32)
        _cycle(coarse, rest, masks[1:], 4 * stiffness)
        _add_doubled(height, coarse, masks[0])
    _relax(height, load, masks[0], stiffness, 2 if len(masks) > 1 else 30)


@_compiled
def _all_free(free: Array) -> Array:
    coarse = np.ones(((free.shape[0] + 1) // 2, (free.shape[1] + 1) // 2), np.bool_)
    for y in range(free.shape[0]):
        for x in range(free.shape[1]):
            coarse[y >> 1, x >> 1] &= free[y, x]
    return coarse


@njit(inline="always")
def _mirror_border(height: Array) -> None:
    """The image's own edge is free, not held at 0."""
    for x in range(height.shape[1]):
        height[0, x], height[-1, x] = height[1, x], height[-2, x]
    for y in range(height.shape[0]):
        height[y, 0], height[y, -1] = height[y, 1], height[y, -2]


@_compiled
def _relax(height: Array, load: Array, free: Array, stiffness: float, sweeps: int) -> None:
    share = np.float32(1 / (4 + stiffness))
    for half in range(2 * sweeps):
        _mirror_border(height)
        for y in range(free.shape[0]):
            above, here, below = height[y], height[y + 1], height[y + 2]
            for x in range((y + half) & 1, free.shape[1], 2):
                if free[y, x]:
                    around = above[x + 1] + below[x + 1] + here[x] + here[x + 2]
                    here[x + 1] = (around + load[y, x]) * share
    _mirror_border(height)


@_compiled
def _residual(height: Array, load: Array, free: Array, stiffness: float) -> Array:
    rest = np.zeros(((free.shape[0] + 1) // 2, (free.shape[1] + 1) // 2), np.float32)
    weight = np.float32(4 + stiffness)
    for y in range(free.shape[0]):
        above, here, below = height[y], height[y + 1], height[y + 2]
        for x in range(free.shape[1]):
            if free[y, x]:
                around = above[x + 1] + below[x + 1] + here[x] + here[x + 2]
                rest[y >> 1, x >> 1] += around + load[y, x] - weight * here[x + 1]
    return rest


@_compiled
def _add_doubled(height: Array, coarse: Array, free: Array) -> None:
    for y in range(free.shape[0]):
        near, far = coarse[(y >> 1) + 1], coarse[(y >> 1) + 2 * (y & 1)]
        for x in range(free.shape[1]):
            if free[y, x]:
                x1, x2 = (x >> 1) + 1, (x >> 1) + 2 * (x & 1)
                height[y + 1, x + 1] += (9 * near[x1] + 3 * (near[x2] + far[x1]) + far[x2]) / 16
