"""DINOv2, frozen: the features that our decoder reads."""

from functools import cache
from pathlib import Path

import cv2
import numpy as np

from ..types import Array
from .models import DINO, read_weights
from .runtime import Session, as_for_imagenet, open_session

GRAPH = Path(__file__).with_name("dino.onnx")
LAYERS = (3, 6, 9, 12)
CHANNELS = 1536
"""The patch tokens of `LAYERS`, side by side."""
STRIDE = 16
"""Pixels of the picture to a token."""
PATCH_PX = 14


@cache
def _session() -> Session:
    return open_session(GRAPH.read_bytes(), {DINO.file: read_weights(DINO)})


def encode(pixels: Array) -> Array:
    """(height, width, 3) uint8 to (1, CHANNELS, height / STRIDE, width / STRIDE) float32."""
    return _session().run(None, {"pixels": as_input(pixels)})[0]


def as_input(pixels: Array) -> Array:
    height, width = (side // STRIDE * PATCH_PX for side in pixels.shape[:2])
    small = cv2.resize(np.ascontiguousarray(pixels), (width, height), interpolation=cv2.INTER_AREA)
    return as_for_imagenet(small)
