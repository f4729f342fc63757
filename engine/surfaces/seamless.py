"""Bands of a texture that join up with themselves, and with the texture where it is cut."""

import cv2
import numpy as np

from ..fill.blend import copy_seamlessly
from ..types import Array

OVERLAP_OF_BAND = 0.3  # The share of a band in which its join may wander.
JOIN_STEP = 70.0  # Gray levels. The two ends are far apart, and may be lit quite differently.
SEAM_SEARCH_SIDE = 160  # Texels: the join follows shapes, and needs no more to find them.


def looping_band(texture: Array, axis: int, start: int, length: int) -> Array:
    """`length` texels from `start` along an array axis, ending in what precedes `start`.

    So the band can be repeated any number of times at a cut before `start`. Its tail crosses over
    along the line where the two ends differ least. Needs `0 < start <= size - length`.
    """
    if axis == 0:
        return looping_band(texture.swapaxes(0, 1), 1, start, length).swapaxes(0, 1)
    overlap = max(1, min(round(OVERLAP_OF_BAND * length), start))
    # One more column on the far side, held fixed, pins the tail to the band's own head.
    strip = np.ascontiguousarray(texture[:, start - overlap : start + length], np.float32)
    strip = np.concatenate([strip, strip[:, overlap : overlap + 1]], 1)
    join = _quietest_line(np.abs(strip[:, :overlap] - strip[:, length:-1]).sum(-1))

    columns = np.arange(strip.shape[1])
    free = np.broadcast_to((columns > overlap) & (columns < columns[-1]), strip.shape[:2]).copy()
    offsets = np.zeros((*free.shape, 2), np.int32)
    offsets[..., 0] = -length * (columns >= length + join[:, None])
    blended = copy_seamlessly(strip, free, offsets, length, JOIN_STEP)
    return cv2.convertScaleAbs(np.maximum(blended[:, overlap:-1], 0))


def _quietest_line(cost: Array) -> Array:
    """For each row, the column of the cheapest connected line from top to bottom."""
    rows, columns = cost.shape
    scale = min(1.0, SEAM_SEARCH_SIDE / max(rows, columns))
    size = max(1, round(columns * scale)), max(1, round(rows * scale))
    total = cv2.resize(cost, size, interpolation=cv2.INTER_AREA)
    for row in range(1, len(total)):
        total[row] += cv2.erode(total[row - 1 : row], np.ones((1, 3), np.uint8))[0]
    line = [int(total[-1].argmin())]
    for above in total[-2::-1]:
        left = max(line[-1] - 1, 0)
        line.append(left + int(above[left : line[-1] + 2].argmin()))
    found = (np.array(line[::-1]) + 0.5) * columns / size[0]
    return np.interp(np.linspace(0, len(line) - 1, rows), np.arange(len(line)), found).astype(int)


def seamless_tile(texture: Array) -> Array:
    """Most of the texture, made to repeat both ways."""
    for axis in (0, 1):
        length = int(texture.shape[axis] / (1 + OVERLAP_OF_BAND))
        texture = looping_band(texture, axis, texture.shape[axis] - length, length)
    return np.ascontiguousarray(texture)
