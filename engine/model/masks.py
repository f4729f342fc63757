"""Small things to do with bool images."""

import cv2
import numpy as np

from ..types import Array

Area = tuple[slice, slice]
"""Rows and columns."""


def bounds(mask: Array, margin: int = 0) -> Area:
    """The least rectangle that holds the mask, with at least `margin` more where there is room."""
    left, top, width, height = cv2.boundingRect(mask.view(np.uint8))
    left, top = max(left - margin, 0), max(top - margin, 0)
    return slice(top, top + height + 2 * margin), slice(left, left + width + 2 * margin)


def disc(radius: int) -> Array:
    return cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * radius + 1,) * 2)


def grown(mask: Array, radius: int) -> Array:
    return cv2.dilate(mask.view(np.uint8), disc(radius)).view(bool)


def thinned(mask: Array, radius: int) -> Array:
    return cv2.erode(mask.view(np.uint8), disc(radius)).view(bool)
