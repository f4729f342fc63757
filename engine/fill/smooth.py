"""Smooth fields over images with holes."""

import cv2
import numpy as np

from ..model.scaling import resized
from ..types import Array
from .compiling import compiled, inlined


def shrunk(pixels: Array, known: Array, shape: tuple[int, ...]) -> tuple[Array, Array]:
    """The mean of the known pixels under each of a smaller image's, and the share known."""
    mask = known.view(np.uint8)
    share = resized(mask.astype(np.float32), shape)
    total = resized(cv2.copyTo(pixels, mask).astype(np.float32), shape)
    return np.atleast_3d(total) / np.maximum(share, 1e-6)[..., None], share


def spread(values: Array, weight: Array, sigma: tuple[float, float] = (0.6, 0.6)) -> Array:
    """The weighted Gaussian mean of `values` (rows, columns, channels) around each pixel.

    Where the weights are too faint it draws on ever wider surroundings, so it reaches any pixel.
    `sigma` is in pixels, along columns and rows.
    """
    weighted = np.empty((*weight.shape, values.shape[2] + 1), np.float32)
    weighted[..., :-1], weighted[..., -1] = values * weight[..., None], weight
    return spread_weighted(weighted, float(sigma[0]), float(sigma[1]))


@compiled
def spread_weighted(weighted: Array, across: float, down: float) -> Array:
    """`spread` for compiled code. The last channel is the weight, and is in the others."""
    levels = [blurred(weighted, across, down)]
    halving = np.array([1, 4, 6, 4, 1], np.float32) / np.float32(16)
    doubling = np.array([0, 1, 3, 3, 1], np.float32) / np.float32(8)
    while max(levels[-1].shape[0], levels[-1].shape[1]) > 1:
        levels.append(_filtered(levels[-1], halving, halving)[::2, ::2].copy())
    channels = weighted.shape[2] - 1
    wide = np.zeros((1, 1, channels), np.float32)
    for depth in range(len(levels) - 1, -1, -1):
        level = levels[depth]
        rows, columns = level.shape[:2]
        mean = np.empty((rows, columns, channels), np.float32)
        for y in range(rows):
            for x in range(columns):
                for c in range(channels):
                    mean[y, x, c] = wide[y >> 1, x >> 1, c]
        wide = _filtered(mean, doubling, doubling)
        for y in range(rows):
            for x in range(columns):
                mass = max(level[y, x, channels], 1e-12)
                trust = min(4 * mass, 1.0) if rows * columns > 1 else 1.0
                for c in range(channels):
                    wide[y, x, c] += trust * (level[y, x, c] / mass - wide[y, x, c])
    return wide


@compiled
def blurred(image: Array, across: float, down: float) -> Array:
    """A Gaussian blur of (rows, columns, channels) float32, for compiled code."""
    return _filtered(image, _gaussian(across), _gaussian(down))


@compiled
def _gaussian(sigma: float) -> Array:
    radius = int(3 * sigma + 0.7)
    taps, total = np.empty(2 * radius + 1, np.float32), 0.0
    for k in range(len(taps)):
        taps[k] = np.exp(-0.5 * ((k - radius) / sigma) ** 2)
        total += taps[k]
    for k in range(len(taps)):
        taps[k] /= total
    return taps


@compiled
def _filtered(image: Array, across: Array, down: Array) -> Array:
    """By a kernel of odd length each way. The edges run on."""
    rows, columns, channels = image.shape
    length, margin = columns * channels, len(across) // 2 * channels
    lines, result = image.reshape(rows, length), np.zeros((rows, length), np.float32)
    for y in range(rows):
        padded = np.zeros(length + 2 * margin, np.float32)
        for k in range(len(down)):
            _add(
                padded[margin:],
                lines[min(max(y + k - len(down) // 2, 0), rows - 1)],
                down[k],
                length,
            )
        for x in range(margin):
            padded[x] = padded[margin + x % channels]
            padded[margin + length + x] = padded[margin + length - channels + x % channels]
        for k in range(len(across)):
            _add(result[y], padded[k * channels :], across[k], length)
    return result.reshape(image.shape)


@inlined
def _add(total: Array, values: Array, weight: float, length: int) -> None:
    for x in range(length):
        total[x] += weight * values[x]
