"""Pixels as the bytes of a PNG, and back."""

import cv2
import numpy as np

from ..types import Array

_SWAP_RED_AND_BLUE = {3: cv2.COLOR_RGB2BGR, 4: cv2.COLOR_RGBA2BGRA}


def png_of(pixels: Array) -> bytes:
    """From uint8 pixels, row 0 on top: RGB if (h, w, 3), RGBA if (h, w, 4), gray if (h, w)."""
    ordered = pixels
    if pixels.ndim == 3:
        ordered = cv2.cvtColor(pixels, _SWAP_RED_AND_BLUE[pixels.shape[2]])
    return cv2.imencode(".png", ordered)[1].tobytes()


def pixels_of(png: bytes) -> Array:
    """(h, w, 3) uint8 RGB, row 0 on top."""
    return cv2.imdecode(np.frombuffer(png, np.uint8), cv2.IMREAD_COLOR_RGB)


def alpha_of(png: bytes) -> Array | None:
    """(h, w) uint8, row 0 on top, if it has one."""
    pixels = cv2.imdecode(np.frombuffer(png, np.uint8), cv2.IMREAD_UNCHANGED)
    if pixels.shape[2:] != (4,):
        return None
    return cv2.convertScaleAbs(pixels[..., 3], alpha=255 / (256**pixels.itemsize - 1))
