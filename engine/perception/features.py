"""The camera as the network's input: where each ray points, and which axis each edge runs along.

These look alike in generated and real photos, and spare it the work of finding vanishing points.
The colors go with them, since the encoder's patches are too coarse to place an outline.
"""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from ..model.camera import Camera
from ..types import Array

STRIDE = 4
"""Pixels of the picture to a cell of the features."""

CHANNELS = 28
SLANTS = slice(13, 16)
"""The channels that hold, for a plane across X, Y or Z, the logarithm of its depth but for a
constant, over `SLANT_SCALE`."""
SLANT_SCALE = 2.0

_HALF_EDGE = 4.0  # The gradient that counts as half an edge, in gray levels a pixel.
_ASTRAY = 0.04  # The squared sine of the angle at which an edge stops running along an axis.
_AXIS_BLUR = 0.015  # Radians, by which a vanishing point is uncertain.
_SCHARR = 1 / 32
_GRAY = 127


@dataclass(frozen=True, eq=False)
class Picture:
    """A photo or a part of one, at a size that the network takes: sides are multiples of 32."""

    pixels: Array
    missing: Array
    projection: Array
    """(3, 3): world directions to homogeneous pixels. +Y is the level axis nearest the view."""

    @property
    def blanked(self) -> Array:
        pixels = self.pixels.copy()
        pixels[self.missing] = _GRAY
        return pixels

    def mirrored(self) -> "Picture":
        flip = np.array([[-1, 0, self.missing.shape[1]], [0, 1, 0], [0, 0, 1]])
        return Picture(
            self.pixels[:, ::-1], self.missing[:, ::-1], flip @ self.projection * (-1, 1, 1)
        )


def projection_at(camera: Camera, size: tuple[int, int]) -> Array:
    """`Picture.projection` for the camera's whole frame, stretched to this width and height."""
    return np.diag([*np.divide(size, camera.size), 1]) @ camera.projection[:, :3]


def features(picture: Picture) -> Array:
    """(CHANNELS, height / STRIDE, width / STRIDE) float32, each within about 2 of zero."""
    height, width = picture.missing.shape
    u, v = np.meshgrid(*(np.arange(STRIDE / 2, n, STRIDE, np.float32) for n in (width, height)))
    rays = np.array([a * u + b * v + c for a, b, c in np.linalg.inv(picture.projection).tolist()])
    x, _, z = rays / np.linalg.norm(rays, axis=0)
    off_axis = np.hypot(x, z) + _AXIS_BLUR

    unread = cv2.dilate(picture.missing.astype(np.float32), np.ones((3, 3), np.uint8))
    intact = 1 - _pooled(unread)
    strength, along = _edges(picture, u, v)
    strength *= intact == 1
    along_x, along_y, along_z = np.array(along) * strength
    ahead_x, ahead_y, _ = picture.projection[2]
    maps = [
        1 - intact,
        strength,
        along_x,
        along_y,
        along_z,
        # Level lines that vanish to the left or the right, whichever axis is called Y.
        (along_x - along_y) * math.tanh(4 * math.sin(2 * math.atan2(-ahead_x, ahead_y))),
        2 * u / width - 1,
        2 * v / height - 1,
        x,
        x / off_axis,
        z / off_axis,
        np.tanh(3 * z),
        1 + np.log(off_axis) / 2,
        *(-np.log(np.hypot(rays, _AXIS_BLUR)) / SLANT_SCALE),
        *_colors(picture),
    ]
    return np.array(maps, np.float32)


def _colors(picture: Picture) -> Array:
    """(12, rows, columns): those of each cell's four quarters."""
    half = cv2.resize(picture.blanked, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
    quarters = [half[row::2, column::2] for row, column in np.ndindex(2, 2)]
    return np.moveaxis(np.dstack(quarters), -1, 0) / np.float32(_GRAY / 2) - 2


def _pooled(image: Array) -> Array:
    return cv2.resize(image, None, fx=1 / STRIDE, fy=1 / STRIDE, interpolation=cv2.INTER_AREA)


def _edges(picture: Picture, u: Array, v: Array) -> tuple[Array, list[Array]]:
    """From 0 to 1: each cell's contrast, and how nearly its edges run along X, Y and Z."""
    pixels = picture.blanked
    dx, dy = (cv2.Scharr(pixels, cv2.CV_32F, *order, scale=_SCHARR) for order in ((1, 0), (0, 1)))
    mean = np.full((1, 3), 1 / 3, np.float32)
    xx, xy, yy = (_pooled(cv2.transform(product, mean)) for product in (dx * dx, dx * dy, dy * dy))
    energy = xx + yy + 1e-3
    along = []
    for x, y, w in picture.projection.T.tolist():
        a, b = x - w * u, y - w * v
        across = a * a * xx + 2 * a * b * xy + b * b * yy
        astray = (across + 1e-9) / ((a * a + b * b) * energy + 1e-9)
        along.append(1 / (1 + (astray / _ASTRAY) ** 2))
    contrast = np.sqrt(energy)
    return contrast / (contrast + _HALF_EDGE), along
