"""The shapes that rooms have, whatever the photo shows."""

import numpy as np

from ...camera import EYE_HEIGHT_M
from ...types import Array
from .chart import LOGS
from .ranking import Fitness

CEILING_M = (2.3, 5.0)
"""A lower one means that a glossy floor was taken for more wall, and a higher one often that a
rail was taken for the floor's edge."""

NEAREST_WALL_M = 0.5
"""A shoulder's width from the camera."""

IMPOSSIBLE, UNUSUAL = 5.0, 1.0
"""The logarithm of the odds lost for each factor of e beyond such a limit."""


def _proportions() -> Fitness:
    over_eye = LOGS[None] - LOGS[:, None]
    lowest, highest = np.log(np.subtract(CEILING_M, EYE_HEIGHT_M) / EYE_HEIGHT_M)
    heights = IMPOSSIBLE * (lowest - over_eye).clip(0) + UNUSUAL * (over_eye - highest).clip(0)
    corners: Array = np.zeros((2, 2, *over_eye.shape), np.float32)
    corners[:, 0] = IMPOSSIBLE * (np.log(NEAREST_WALL_M / EYE_HEIGHT_M) - over_eye.T).clip(0)
    return Fitness(-corners, -heights)


PROPORTIONS = _proportions()
