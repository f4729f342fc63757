"""`fill.smooth.spread` in OpenCV. It is slower, but inference then need not load numba."""

import cv2
import numpy as np

from ..model.scaling import resized
from ..types import Array

_HALVING = np.array([1, 4, 6, 4, 1], np.float32) / 16
_DOUBLING = np.array([0, 1, 3, 3, 1], np.float32) / 8
_SHRINK = 4


def spread(values: Array, weight: Array, sigma: tuple[float, float] = (0.6, 0.6)) -> Array:
    weighted = np.empty((*weight.shape, values.shape[2] + 1), np.float32)
    weighted[..., :-1], weighted[..., -1] = values * weight[..., None], weight
    kernels = (cv2.getGaussianKernel(2 * int(3 * each + 0.7) + 1, each) for each in sigma)
    levels = [_filtered(weighted, *kernels)]
    while max(levels[-1].shape[:2]) > 1:
        levels.append(_filtered(levels[-1], _HALVING, _HALVING)[::2, ::2])
    top = levels.pop()
    wide = top[..., :-1] / np.maximum(top[..., -1:], 1e-12)
    for level in reversed(levels):
        doubled = wide.repeat(2, 0).repeat(2, 1)[: level.shape[0], : level.shape[1]]
        wide, mass = _filtered(doubled, _DOUBLING, _DOUBLING), np.maximum(level[..., -1:], 1e-12)
        wide += np.minimum(4 * mass, 1) * (level[..., :-1] / mass - wide)
    return wide


def widely(values: Array, weight: Array, sigma: float) -> Array:
    """The weighted mean of (rows, columns, channels) around each pixel."""
    shape = tuple(-(-side // _SHRINK) for side in weight.shape)
    weight = weight.astype(np.float32)
    small = resized(weight, shape)
    mean = np.atleast_3d(resized(values * weight[..., None], shape)) / (small[..., None] + 1e-12)
    return np.atleast_3d(resized(spread(mean, small, (sigma / _SHRINK,) * 2), weight.shape))


def _filtered(image: Array, across: Array, down: Array) -> Array:
    return np.atleast_3d(cv2.sepFilter2D(image, -1, across, down, borderType=cv2.BORDER_REPLICATE))
