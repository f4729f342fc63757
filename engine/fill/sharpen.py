"""Making copied texture as crisp as the photo is beside it.

What lies out of frame is nearer the camera than anything it can be copied from, and has been
resampled as well. Left alone, it would show as a soft border around the photo.
"""

import cv2
import numpy as np

from ..types import Array

SHARPEN = (0.3, 0.9)  # For a source as fine as the texels, and for one half as fine or less.
SHARPEN_SIGMA = 1.3  # Texels, for a source as fine as they are.
MAX_SIGMA = 4.0
MAX_HALO = 12.0  # Gray levels.
GRAIN_GAIN = 1.5  # Resampling leaves the sharpest texels about two thirds of the photo's grain.
_DEVIATIONS_A_MEDIAN = 1.48


def sharpened(made: Array, hole: Array, sharpest: Array, source_blur: float, seed: int) -> Array:
    """`made` (rows, columns, 3) float32 with steeper edges, and with as much grain in the hole as
    in the mask `sharpest`. `source_blur` is the usual halvings of resolution of what was copied."""
    sigma = min(SHARPEN_SIGMA * 2**source_blur, MAX_SIGMA)
    gray = cv2.cvtColor(made, cv2.COLOR_RGB2GRAY)
    detail = gray - cv2.GaussianBlur(gray, (0, 0), sigma)
    change = np.clip(float(np.interp(source_blur, (0, 1), SHARPEN)) * detail, -MAX_HALO, MAX_HALO)
    lacking = (GRAIN_GAIN * _grain(gray, sharpest)) ** 2 - _grain(gray + change, hole) ** 2
    if lacking > 0:
        change += lacking**0.5 * np.random.default_rng(seed).standard_normal(gray.shape, np.float32)
    return cv2.add(made, cv2.merge([change] * 3))


def _grain(gray: Array, where: Array) -> float:
    """The sensor's noise and the material's own grain. The median leaves out the edges."""
    fine = (gray - cv2.blur(gray, (3, 3)))[where]
    return _DEVIATIONS_A_MEDIAN * float(np.median(np.abs(fine[:: len(fine) // 5000 + 1])))
