"""Between sRGB and linear light."""

import numpy as np

from ..types import Array


def decoded(signal: Array) -> Array:
    """sRGB from 0 to 1 as linear light."""
    return np.where(signal > 0.04045, ((signal + 0.055) / 1.055) ** 2.4, signal / 12.92)


_LIGHT = decoded(np.arange(256) / 255).astype(np.float32)
_BETWEEN = decoded((np.arange(255) + 0.5) / 255)


def to_light(pixels: Array) -> Array:
    """uint8 sRGB as float32 linear light."""
    return _LIGHT[pixels]


def to_srgb(light: Array) -> Array:
    """Linear light as the nearest uint8 sRGB."""
    return np.searchsorted(_BETWEEN, light).astype(np.uint8)
