"""Making copied texture as crisp as the photo is beside it.

What lies out of frame is nearer the camera than anything it can be copied from, and has been
resampled as well. Left alone, it would show as a soft border around the photo.
"""

import cv2
import numpy as np

from ..types import Array

SHARPEN = 0.7  # About what two resamplings take away.
SHARPEN_SIGMA = 1.3  # Texels, for a source as fine as they are.
MAX_SIGMA = 4.0
MAX_HALO = 12.0  # Grey levels.
GRAIN_GAIN = 1.5  # From the median of absolute values to a standard deviation.


def crispened(made: Array, source_blur: float, sharpest: Array, seed: int) -> Array:
    """`made` (rows, columns, 3) float32 with steeper edges, and with the grain of the texels in
    the mask `sharpest`. `source_blur` is the usual halvings of resolution of what was copied."""
    sigma = min(SHARPEN_SIGMA * 2**source_blur, MAX_SIGMA)
    grey = cv2.cvtColor(made, cv2.COLOR_RGB2GRAY)
    detail = grey - cv2.GaussianBlur(grey, (0, 0), sigma)
    fine = grey - cv2.blur(grey, (3, 3))
    # The median leaves out the edges: this is the sensor's noise and the material's own tooth.
    grain = GRAIN_GAIN * float(np.median(np.abs(fine[sharpest][::4])))
    noise = np.random.default_rng(seed).standard_normal(grey.shape, np.float32)
    change = np.clip(SHARPEN * detail, -MAX_HALO, MAX_HALO) + grain * noise
    return cv2.add(made, cv2.merge([change] * 3))
