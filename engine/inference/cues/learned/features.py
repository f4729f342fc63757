"""What the network is shown: color, edges by the axis they run along, and where each ray points.

Edges and rays look alike in generated and real photos, and spare a small network the work of
finding the vanishing points. Every map is square, whatever the shape of the frame.
"""

import math

import cv2
import numpy as np

from ....model.camera import Camera
from ....types import Array

PICTURE_PX = 256
"""The side of the picture in which edges are measured."""

INPUT_PX = PICTURE_PX // 2
CHANNELS = 16

MIRRORED_CHANNELS = (8, 9, 10, 11)
"""Those that change sign when the photo is mirrored."""

_HALF_EDGE = 4.0  # The gradient that counts as half an edge, in grey levels a pixel.
_ASTRAY = 0.04  # The squared sine of the angle at which an edge stops running along an axis.
_AXIS_BLUR = 0.02  # Radians. Around the Y axis the direction to it means nothing.
_SCHARR = 1 / 32


def square_pixels(size: tuple[int, int], side: int) -> Array:
    """(side, side, 2): where the centres of a square map's cells lie in a frame of this size."""
    steps = (np.arange(side) + 0.5) / side
    return np.stack(np.meshgrid(steps * size[0], steps * size[1]), -1)


def features(picture: Array, missing: Array, camera: Camera) -> Array:
    """(INPUT_PX, INPUT_PX, CHANNELS) int8, from a square picture and its missing pixels."""
    pixels = square_pixels(camera.size, INPUT_PX)
    u, v = np.moveaxis(pixels / camera.size, -1, 0).astype(np.float32)
    x, y, z = np.moveaxis(camera.rays(pixels), -1, 0).astype(np.float32)
    length = np.sqrt(x * x + y * y + z * z)
    x, z = x / length, z / length
    off_axis = np.sqrt(x * x + z * z) + _AXIS_BLUR

    unread = _halved(cv2.dilate(missing.astype(np.float32), np.ones((5, 5), np.uint8))) > 0
    intact = (~unread).astype(np.float32)
    strength, along = _edges(picture, camera, u, v)
    strength *= intact
    along_x, along_y, along_z = np.array(along) * strength
    red, green, blue = cv2.split(_halved(picture).astype(np.float32) / 127.5 - 1)
    maps: list[Array] = [
        (red + green + blue) / 3 * intact,
        (red - blue) * intact,
        (2 * green - red - blue) * intact,
        1 - intact,
        strength,
        along_x,
        along_y,
        along_z,
        # Level lines that vanish to the left or the right, whichever axis is called Y.
        (along_x - along_y) * math.tanh(4 * math.sin(2 * camera.angles[0])),
        2 * u - 1,
        x,
        x / off_axis,
        z / off_axis,
        np.tanh(3 * z),
        1 + np.log(off_axis) / 2,
        2 * v - 1,
    ]
    return (cv2.merge(maps) * 127).round().clip(-127, 127).astype(np.int8)


def _halved(image: Array) -> Array:
    return cv2.resize(image, (INPUT_PX, INPUT_PX), interpolation=cv2.INTER_AREA)


def _edges(picture: Array, camera: Camera, u: Array, v: Array) -> tuple[Array, list[Array]]:
    """From 0 to 1: each cell's contrast, and how nearly its edges run along X, Y and Z."""
    dx, dy = (cv2.Scharr(picture, cv2.CV_32F, *order, scale=_SCHARR) for order in ((1, 0), (0, 1)))
    mean = np.full((1, 3), 1 / 3, np.float32)
    xx, xy, yy = (cv2.transform(_halved(product), mean) for product in (dx * dx, dx * dy, dy * dy))
    energy = xx + yy + 1e-3
    along = []
    for x, y, w in camera.projection[:, :3].T.tolist():
        a, b = x / camera.size[0] - w * u, y / camera.size[1] - w * v
        astray = (a * a * xx + 2 * a * b * xy + b * b * yy + 1e-9) / (
            (a * a + b * b) * energy + 1e-9
        )
        along.append(1 / (1 + (astray / _ASTRAY) ** 2))
    contrast = np.sqrt(energy)
    return contrast / (contrast + _HALF_EDGE), along
