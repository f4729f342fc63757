"""What a polished floor mirrors.

The floor shows the box as the *mirrored eye* would see it: the photo's viewpoint, as far below the
floor as it was above. One direction from there names a point of the floor and what that mirrors.

Outside a building, all that the ground mirrors is taken to lie in the planes of the facades. That
is right for the building and near enough for its neighbors, and no outline tears open.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..types import Array, Vec3
from .box import Box
from .camera import Camera

ZOOM = (3.0, 1.0, 3.0)
"""A direction is multiplied by this before it is looked up in a panorama, which so spends most of
its pixels on the way ahead."""

GRAZING = 1e-3
"""A ray that nears a facade's plane more slowly than this is taken to meet it at that pace."""

HEAD_ON = 0.03
"""What a floor mirrors when seen from above, as a share of what it does at a grazing angle."""


@dataclass(frozen=True, eq=False)
class Repeat:
    """The tiles of the left wall, the ceiling and the right wall, as the floor mirrors them."""

    pictures: tuple[Array, ...]
    """Like `Reflection.panorama`, each more blurred than the last. Columns run up the left wall,
    over and down the right one; rows run once along each tile."""
    reaches: tuple[float, ...]
    """The length of the mirrored ray that each was blurred for."""
    periods: Vec3
    end: float
    """A world Y at which all three tiles begin."""


@dataclass(frozen=True, eq=False)
class Reflection:
    eye: Vec3
    """The mirrored eye."""
    box: Box
    rise: float
    """The exponent of `sheen`."""
    panorama: Array
    """(rows, columns, 3) uint8 sRGB: the upper half of an equirectangular picture from the mirrored
    eye, blurred as the floor blurs it. Row 0 is the horizon."""
    peak: float
    """The light that white stands for in the panorama."""
    own: Array
    """Laid out and coded likewise: the share of the photo's floor that is not reflection."""
    polish: Array
    """(rows, columns, 3) uint8, laid out likewise. Red is 0 where the floor mirrors nothing of the
    box, as on a rug or at the foot of a thing. Green is the same, but 0 where the photo does not
    show the floor."""
    repeat: Repeat | None = None
    yaw: float = 0.0
    """Of the panorama's way ahead, from +Y."""


def mirrored_eye(camera: Camera) -> Vec3:
    x, y, z = camera.position
    return x, y, -z


def sheen(sine: Array, rise: float) -> Array:
    """The share that is mirrored, by the sine of a ray's angle to the floor. After Schlick."""
    return HEAD_ON + np.maximum(1 - sine, 0) ** rise


def panorama_rays(columns: Array, rows: Array, width: int, yaw: float = 0.0) -> Array:
    """(rows, columns, 3) float32 unit directions of these pixels of a panorama so wide."""
    step = 2 * math.pi / width
    turn = ((columns + 0.5) * step - math.pi / 2).astype(np.float32)
    lift = ((rows + 0.5) * step).astype(np.float32)[:, None]
    parts = np.sin(turn) * np.cos(lift), np.cos(turn) * np.cos(lift), np.sin(lift)
    x, y, z = (part / zoom for part, zoom in zip(parts, ZOOM, strict=True))
    x, y = _turned(x, y, yaw)
    length = np.sqrt(x * x + y * y + z * z)
    return np.dstack([x / length, y / length, z / length])


def panorama_places(rays: Array, width: int, yaw: float = 0.0) -> Array:
    """The inverse: (..., 2) float32 columns and rows, in which a pixel's center is whole.

    A ray that runs down is mirrored first.
    """
    parts = *_turned(rays[..., 0], rays[..., 1], -yaw), rays[..., 2]
    x, y, z = (part * zoom for part, zoom in zip(parts, ZOOM, strict=True))
    angles = np.arctan2(y, -x) % (2 * math.pi), np.arctan2(np.abs(z), np.hypot(x, y))
    return (np.stack(angles, -1) * (width / (2 * math.pi)) - 0.5).astype(np.float32)


def _turned(x: Array, y: Array, angle: float) -> tuple[Array, Array]:
    cos, sin = math.cos(angle), math.sin(angle)
    return (x * cos - y * sin, x * sin + y * cos) if angle else (x, y)
