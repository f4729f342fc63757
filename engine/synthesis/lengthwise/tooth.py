"""The faint detail of a material: a carpet's pile, a wall's plaster, the sensor's noise.

A smooth forecast is best matched by smooth pieces, so without this a carpet comes out as streaks.
"""

import cv2
import numpy as np

from ...rectify import lookup
from ...types import Array
from .rows import Rows, in_phase, to_and_fro

STRIP_OF_SIDE = 0.07  # It is taken from so far inside the frame,
PERIOD_OF_SIDE = 0.35  # or from whole periods, if they are no longer than this.
SIGMA = 4  # Texels.
FAINT_OF_USUAL = 4.0  # More contrast is an edge or a thing. It stays, and is not carried on.
FAINT_LEVELS = (6.0, 14.0)  # The bounds of that contrast, in grey levels.
SHARPEN = 0.6  # The copy is magnified, and resampled twice: to the texture and to the screen.
MAX_HALO = 10.0


def with_tooth(made: Array, plane: Rows, seed: int) -> Array:
    """`made`, the plane filled, with the tooth from just inside the rim. Right only outside it."""
    strip = STRIP_OF_SIDE * plane.side
    if plane.period and plane.period < PERIOD_OF_SIDE * plane.side:
        at = plane.sources(in_phase(plane.columns, plane.period, strip))
    else:
        at = plane.sources(to_and_fro(plane.columns, strip, seed))
    values = made.astype(np.float32)
    detail = values - cv2.GaussianBlur(values, (4 * SIGMA + 1,) * 2, SIGMA)
    power = cv2.blur(np.square(cv2.cvtColor(detail, cv2.COLOR_RGB2GRAY)), (7, 7))
    usual = float(np.median(lookup(power, at[::4, ::4], cv2.INTER_NEAREST)))
    most = np.clip(FAINT_OF_USUAL**2 * usual, *np.square(FAINT_LEVELS)).item()
    faint = 1 / (1 + np.square(cv2.dilate(power, np.ones((5, 5))) / most))
    share = faint * lookup(faint, at, cv2.INTER_NEAREST)
    values += cv2.multiply(lookup(detail, at, cv2.INTER_NEAREST) - detail, cv2.merge([share] * 3))
    halo = (values - cv2.GaussianBlur(values, (5, 5), 1)).clip(-MAX_HALO, MAX_HALO)
    return cv2.addWeighted(values, 1, halo, SHARPEN, 0, dtype=cv2.CV_8U)
