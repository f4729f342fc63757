"""The shapes that rooms and streets have, whatever the photo shows."""

import math

import numpy as np

from ....model.camera import EYE_HEIGHT_M
from .chart import LOGS
from .ranking import Fitness

CEILING_M = (2.3, 5.0)
"""A lower one means that a glossy floor was taken for more wall, and a higher one often that a
rail was taken for the floor's edge."""

LOWEST_EAVES_M = 4.0
"""Under the sky. Walls that run on down through their mirror image in water measure less."""

NEAREST_WALL_M = 0.5
"""A shoulder's width from the camera."""

IMPOSSIBLE, UNUSUAL = 5.0, 1.0
"""The logarithm of the odds lost for each factor of e beyond such a limit."""

NO_STREET = 25.0
"""Likewise for eaves that are too low. It must outweigh the network, which reads a reflection in
water as more wall."""


def _proportions(lowest_m: float, highest_m: float, too_low: float) -> Fitness:
    over_eye = LOGS[None] - LOGS[:, None]
    lowest, highest = (math.log(height / EYE_HEIGHT_M - 1) for height in (lowest_m, highest_m))
    heights = too_low * (lowest - over_eye).clip(0) + UNUSUAL * (over_eye - highest).clip(0)
    corners = np.zeros((2, 2, *over_eye.shape), np.float32)
    corners[:, 0] = IMPOSSIBLE * (math.log(NEAREST_WALL_M / EYE_HEIGHT_M) - over_eye.T).clip(0)
    return Fitness(-corners, -heights)


INDOORS = _proportions(*CEILING_M, IMPOSSIBLE)
OUTDOORS = _proportions(LOWEST_EAVES_M, math.inf, NO_STREET)
