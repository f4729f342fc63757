"""The pinhole camera. World: meters, X right, Y forward, Z up. Camera: x right, y down, z forward.

Pixel coordinates start at the photo's top-left corner, so the first pixel's center is (0.5, 0.5).
"""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ..types import Array, Mat3, Vec2, Vec3, mat3, vec3

FocalSource = Literal["user", "exif", "lines", "assumed"]

EYE_HEIGHT_M = 1.6
"""Gives the scene its scale until the user gives a length."""

FULL_FRAME_DIAGONAL_MM = math.hypot(36.0, 24.0)
"""A "35 mm equivalent" focal length has the same angle of view across this diagonal."""

_UNDISTORT_STEPS = 8  # Newton's method; a strong barrel is within 1e-9 after five.
_FOLD_GAIN = 1.5  # Where a barrel's model folds. Past that radius the steps would run away.


def focal_px_from_mm(focal_mm: float, size: tuple[int, int]) -> float:
    """The focal length in pixels for a 35 mm equivalent one, in a frame of (width, height)."""
    return focal_mm * math.hypot(*size) / FULL_FRAME_DIAGONAL_MM


def cross(first: Array | Vec3, second: Array | Vec3) -> Array:
    """`np.cross` for one pair, at a tenth of its overhead."""
    (a, b, c), (x, y, z) = vec3(first), vec3(second)
    return np.array([b * z - c * y, c * x - a * z, a * y - b * x])


def rotation_from_angles(yaw: float = 0.0, pitch: float = 0.0, roll: float = 0.0) -> Mat3:
    """World to camera for one that looks along +Y, turns left, tilts up, then rolls clockwise.

    The angles are in radians.
    """
    forward = np.array(
        [-math.sin(yaw) * math.cos(pitch), math.cos(yaw) * math.cos(pitch), math.sin(pitch)]
    )
    right = np.array([math.cos(yaw), math.sin(yaw), 0.0])
    down = cross(forward, right)
    cos, sin = math.cos(roll), math.sin(roll)
    return mat3([cos * right + sin * down, cos * down - sin * right, forward])


def straightening_gain(bend: Array, steps: int = _UNDISTORT_STEPS) -> Array:
    """What undoes distortion, as a factor of a point's radius r in the photo.

    `bend` is the distortion times r**2.
    """
    gain = np.ones_like(bend)
    for _ in range(steps):
        gain -= (gain + bend * gain**3 - 1) / np.maximum(1 + 3 * bend * gain**2, 0.1)
        gain = np.minimum(gain, _FOLD_GAIN)
    return gain


@dataclass(frozen=True)
class Camera:
    """Where the photo was taken from, and through what lens."""

    size: tuple[int, int]
    """Width and height of the upright photo, in pixels."""
    focal_px: float
    principal_point: Vec2
    rotation: Mat3
    """World to camera. Its columns are the world's axes as the camera sees them."""
    position: Vec3 = (0.0, 0.0, EYE_HEIGHT_M)
    focal_source: FocalSource = "assumed"
    distortion: float = 0.0
    """A pinhole's point at radius r (in half-diagonals from the principal point) lies at
    r * (1 + distortion * r**2) in the photo. Negative for barrel distortion."""

    @property
    def focal_mm(self) -> float:
        """The 35 mm equivalent focal length."""
        return self.focal_px / focal_px_from_mm(1.0, self.size)

    @property
    def angles(self) -> Vec3:
        """Yaw, pitch and roll, as `rotation_from_angles` takes them."""
        right, down, forward = self.rotation
        return (
            math.atan2(-forward[0], forward[1]),
            math.asin(max(-1.0, min(1.0, forward[2]))),
            math.atan2(-right[2], -down[2]),
        )

    @property
    def intrinsics(self) -> Array:
        """(3, 3): camera coordinates to homogeneous pinhole pixels."""
        x, y = self.principal_point
        return np.array([[self.focal_px, 0.0, x], [0.0, self.focal_px, y], [0.0, 0.0, 1.0]])

    @property
    def projection(self) -> Array:
        """(3, 4): homogeneous world points to homogeneous pinhole pixels."""
        rotation = np.array(self.rotation)
        return self.intrinsics @ np.column_stack([rotation, -rotation @ self.position])

    @property
    def pinhole(self) -> "Camera":
        """The same camera for the photo with its distortion taken out."""
        return replace(self, distortion=0.0)

    def resized(self, size: tuple[int, int]) -> "Camera":
        """The same camera for a scaled copy of the photo."""
        x, y = size[0] / self.size[0], size[1] / self.size[1]
        return replace(
            self,
            size=size,
            focal_px=self.focal_px * max(size) / max(self.size),
            principal_point=(self.principal_point[0] * x, self.principal_point[1] * y),
        )

    def project(self, points: Array) -> Array:
        """World points (..., 3) to photo pixels (..., 2); NaN for those behind the camera."""
        matrix = self.projection
        seen = np.asarray(points, float) @ matrix[:, :3].T + matrix[:, 3]
        depth = np.where(seen[..., 2:] > 1e-9, seen[..., 2:], np.nan)
        return self.distort(seen[..., :2] / depth)

    def rays(self, pixels: Array) -> Array:
        """Photo pixels (..., 2) to world directions (..., 3), one meter deep along the axis."""
        flat = (self.undistort(np.asarray(pixels, float)) - self.principal_point) / self.focal_px
        rotation = np.array(self.rotation)
        return flat @ rotation[:2] + rotation[2]

    def contains(self, pixels: Array) -> Array:
        """Which of the pixels (..., 2) lie in the frame."""
        x, y = pixels[..., 0], pixels[..., 1]
        return (x >= 0) & (x <= self.size[0]) & (y >= 0) & (y <= self.size[1])

    def distort(self, pixels: Array) -> Array:
        """Pinhole pixels (..., 2) to photo pixels; NaN past the radius where the model folds."""
        if not self.distortion:
            return pixels
        offset = pixels - self.principal_point
        bend = self._bend(offset)
        return self.principal_point + offset * np.where(bend > -1 / 3, 1 + bend, np.nan)

    def undistort(self, pixels: Array) -> Array:
        """Photo pixels (..., 2) to pinhole pixels."""
        if not self.distortion:
            return pixels
        offset = pixels - self.principal_point
        return self.principal_point + offset * straightening_gain(self._bend(offset))

    def _bend(self, offset: Array) -> Array:
        half_diagonal = math.hypot(*self.size) / 2
        return self.distortion / half_diagonal**2 * (offset**2).sum(-1, keepdims=True)
