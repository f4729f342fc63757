"""Pixels as the bytes of a PNG, and back."""

import cv2
import numpy as np

from ..types import Array


def png_of(pixels: Array) -> bytes:
    """From uint8 pixels, row 0 on top: RGB if (h, w, 3), gray if (h, w)."""
    ordered = cv2.cvtColor(pixels, cv2.COLOR_RGB2BGR) if pixels.ndim == 3 else pixels
    return cv2.imencode(".png", ordered)[1].tobytes()


def pixels_of(png: bytes) -> Array:
    """(h, w, 3) uint8 RGB, row 0 on top."""
    return cv2.imdecode(np.frombuffer(png, np.uint8), cv2.IMREAD_COLOR_RGB)
