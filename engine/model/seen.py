"""What the photo's own camera sees of the scenery: all that a camera path needs to know of it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import cv2
import numpy as np

from ..types import Array
from .program import Program
from .rectify import pixel_rays
from .shell import shell_inverse_depth

SEEN_PX = 256
"""About how long the maps are. Any size will do."""

_POINT_PX = 5  # Of the maps: about how far apart the points on a thing lie.


@dataclass(frozen=True, eq=False)
class Seen:
    """Two maps of one size, over the frame of the straightened photo."""

    inverse_depth: Array
    """float32, per meter along the camera's axis: of the first surface on each ray. 0 is sky."""
    loose: Array
    """bool: that surface is not a plane of the box, the ground or the sky."""

    @classmethod
    def of_box(cls, program: Program) -> "Seen":
        """The bare box on its ground."""
        camera = program.camera.pinhole
        size = [max(2, round(SEEN_PX * side / max(camera.size))) for side in camera.size]
        shell = shell_inverse_depth(program.box, camera.position, pixel_rays(camera, tuple(size)))
        return cls(shell.astype(np.float32), np.zeros(shell.shape, bool))

    @classmethod
    def of_points(cls, program: Program, points: Array) -> "Seen":
        """Roughly, from points (n, 3) all over the things that stand about the box."""
        shell, camera = cls.of_box(program).inverse_depth, program.camera.pinhole
        points = points[camera.contains(camera.project(points))]
        size, things = np.array(shell.shape[::-1]), np.zeros_like(shell)
        x, y = (camera.project(points) / camera.size * size).astype(int).clip(0, size - 1).T
        np.maximum.at(things, (y, x), 1 / ((points - camera.position) @ camera.rotation[2]))
        things = cv2.dilate(things, np.ones((_POINT_PX, _POINT_PX), np.uint8))
        return cls(np.maximum(things, shell), things > shell)


@dataclass(frozen=True, eq=False)
class Survey:
    """What a box keeps of its photo, to plan a path at any later time."""

    seen: Seen
    irregular: Mapping[str, float] = field(default_factory=dict)
    """By the name of a plane, `ground` or `sky`: the share of it, along the frame, that is unlike
    what lies further in. What is so irregular cannot be carried on. Any other is plain."""
