"""Rugs and carpets, which never shine.

Most of a rug would mirror nothing much from where the photo was taken, so that it does not is no
evidence. It is known by its look, and its outline by its color.
"""

import cv2
import numpy as np

from ..model.masks import disc
from ..model.scaling import resized
from ..types import Array
from .spreading import spread

_CARPET = (0.25, 0.35)  # Under even odds: a floor that fails to shine harms less than a shiny rug.
_DARK = 0.01  # Light below which color is mostly noise.
_SHADING = 0.3  # The weight of brightness beside hue, since light and shade change it too.
_ALIKE = (
    0.25  # Between two colors of one material, in natural logarithms of their channels' ratios.
)
_AROUND = 0.05  # Of the panorama's width: so far off, a like color is likely the same material.
_NARROWEST = 0.003  # Likewise half a rug's least width.
_WIDTH_PX = 768  # Of the panorama on which they are found.
_SAMPLES = 300


def find_rugs(floor: Array, chance: Array, seen: Array, width: int) -> Array:
    """(rows, columns): 1 on a rug, which may run on where the floor is not `seen`.

    All are on the chart of a panorama so wide: the floor's light, and the coarse chance of carpet.
    """
    shape = tuple(-(-side * _WIDTH_PX // width) for side in seen.shape)
    known = resized(seen.astype(np.float32), shape) > 0.99
    if not known.any():
        return np.zeros(seen.shape, np.float32)
    ratios = np.array([[1, -1, 0], [0, 1, -1], [_SHADING / 3] * 3]) / _ALIKE
    colors = cv2.transform(np.log(resized(floor, shape) + _DARK), ratios)[known]
    looks = np.hstack([colors, np.argwhere(known) / (_AROUND * _WIDTH_PX)], dtype=np.float32)
    some = np.s_[:: len(looks) // _SAMPLES + 1]
    # Squared distances, less each row's own part, which the weighted mean does not depend on.
    apart = np.square(looks[some]).sum(1) - 2 * looks @ looks[some].T
    weights = np.exp((apart.min(1, keepdims=True) - apart) / 2)
    pooled: Array = np.zeros(shape, np.float32)
    pooled[known] = weights @ resized(chance, shape)[known][some] / weights.sum(1)
    pooled = np.where(known, pooled, spread(pooled[..., None], known.astype(np.float32))[..., 0])
    narrow = disc(round(_NARROWEST * _WIDTH_PX))
    for operation in (cv2.MORPH_CLOSE, cv2.MORPH_OPEN):
        pooled = cv2.morphologyEx(pooled, operation, narrow)
    return ((resized(pooled, seen.shape) - _CARPET[0]) / (_CARPET[1] - _CARPET[0])).clip(0, 1)
