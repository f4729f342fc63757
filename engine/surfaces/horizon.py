"""A far treeline in the haze, so that the land does not end where the photo does."""

import math

import cv2
import numpy as np

from ..types import Array
from .backdrop import HEM_RAD, ZENITH_RAD

_TALLEST_RAD = math.radians(2.5)  # Trees at some 300 m. What is nearer would be seen to be flat.
_LOW_SKYLINE = 0.1  # The quantile of the skyline's height that stands for what is far off.
_RAGGED = 0.2  # Of its height.
_CROWN_TEXELS = 12
_TONES = (0.1, 0.45)  # Quantiles of the land's brightness, for its shade and its light.
_HAZE = 0.2  # The sky's share in it.


def with_treeline(band: Array, pixels: Array, is_sky: Array, is_land: Array, seed: int) -> Array:
    """The sky's band with one, as low as the photo's skyline is and in its colors.

    `pixels` are the photo's on the same band, and the land is what shows beside the box.
    """
    step = (ZENITH_RAD + HEM_RAD) / len(band)
    level, rows = HEM_RAD / step, round((HEM_RAD + 2 * _TALLEST_RAD) / step)
    land = pixels[round(level) : rows][is_land[round(level) : rows]]
    if not len(land) or not is_sky.any():
        return band
    room = np.where(is_sky.any(0), is_sky.argmax(0) - level, np.inf).clip(
        0, 2 * _TALLEST_RAD / step
    )
    height = min(np.quantile(room[is_sky.any(0)], _LOW_SKYLINE), _TALLEST_RAD / step)
    rng = np.random.default_rng(seed % 2**64)
    top = height * (1 + _RAGGED * ragged_noise(rng, (1, band.shape[1]), 4 * _CROWN_TEXELS))
    # It sinks gently toward any sky that the photo has lower down.
    room = cv2.erode(room[None], np.ones((1, 2 * _CROWN_TEXELS)))
    top = level + np.minimum(top, cv2.blur(room, (2 * _CROWN_TEXELS, 1)))
    cover = (top - np.arange(rows)[:, None]).clip(0, 1)[..., None] * (1 - _HAZE)
    parts = np.array_split(land[np.argsort(land.sum(1), kind="stable")], min(len(land), 10))
    shade, light = (parts[int(each * len(parts))].mean(0) for each in _TONES)
    lit = (0.5 + 0.25 * ragged_noise(rng, (rows, band.shape[1]), _CROWN_TEXELS)).clip(0, 1)[
        ..., None
    ]
    band = band.copy()
    band[:rows] = band[:rows] + cover * (shade + lit * (light - shade) - band[:rows])
    return band


def ragged_noise(rng: np.random.Generator, shape: tuple[int, int], coarsest: float) -> Array:
    """float32 of unit deviation, at every scale up to so many texels. It wraps around."""
    rows = shape[0] + (shape[0] > 1) * 4 * round(coarsest)
    frequency = np.hypot(np.fft.fftfreq(rows)[:, None], np.fft.rfftfreq(shape[1]))
    spectrum = np.fft.rfft2(rng.normal(size=(rows, shape[1]))) / (frequency + 1 / coarsest) ** 1.5
    noise = np.fft.irfft2(spectrum, (rows, shape[1]))[: shape[0]]
    return ((noise - noise.mean()) / noise.std()).astype(np.float32)
