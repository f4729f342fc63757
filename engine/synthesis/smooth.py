"""Smooth fields over images with holes."""

import cv2
import numpy as np

from ..types import Array


def resized(values: Array, shape: tuple[int, ...]) -> Array:
    """The image at (rows, columns): averaged where that is smaller, interpolated where larger."""
    shrinks = shape[0] <= values.shape[0] and shape[1] <= values.shape[1]
    method = cv2.INTER_AREA if shrinks else cv2.INTER_LINEAR
    return cv2.resize(values, (shape[1], shape[0]), interpolation=method)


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
    weight = weight.astype(np.float32)
    total, mass = (
        cv2.GaussianBlur(part, (0, 0), sigma[0], sigmaY=sigma[1], borderType=cv2.BORDER_REPLICATE)
        for part in (values * weight[..., None], weight)
    )
    return _pushed_and_pulled(total.reshape(values.shape), mass)


def _pushed_and_pulled(total: Array, mass: Array) -> Array:
    mean = total / np.maximum(mass, 1e-12)[..., None]
    if max(mass.shape) <= 2:
        return np.broadcast_to(total.sum((0, 1)) / max(mass.sum(), 1e-12), total.shape).copy()
    coarse = _pushed_and_pulled(np.atleast_3d(cv2.pyrDown(total)), cv2.pyrDown(mass))
    wide = np.atleast_3d(cv2.pyrUp(coarse, dstsize=mass.shape[::-1]))
    trust = np.minimum(mass * 4, 1)[..., None]
    return mean * trust + wide * (1 - trust)
