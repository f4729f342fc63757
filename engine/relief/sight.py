"""The photo, its box and what is perceived, on the two grids where relief is worked out."""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from ..model.box import Box
from ..model.camera import EYE_HEIGHT_M, Camera
from ..model.photo import Photo
from ..model.program import Program
from ..model.rectify import pixel_rays
from ..model.scaling import resized
from ..model.shell import box_inverse_depth, ground_inverse_depth
from ..perception import Perception
from ..perception.classes import Kind
from ..types import Array

FINE_PX = 768
"""Outlines are cut on a copy this long."""

GAUGED_M = 12.0
"""About as far as the real rooms that the network learned from."""

CELL_PX = 3
"""Its pixels to a cell of the coarse grid, which holds depths."""

BLUR_PX = 6
"""Its pixels, by which the network's outlines are blurred."""

_SURE = 0.9
_EDGE_LEVELS = 16
_OUTLINE = 0.25


@dataclass(frozen=True, eq=False)
class Sight:
    """Depth is kept as nearness, its inverse: that is linear on a plane, and 0 for the sky."""

    photo: Photo
    """The fine copy. Its sides are whole cells, so its pixels need not be quite square."""
    camera: Camera
    """A pinhole, for the photo at any size."""
    box: Box
    perception: Perception
    sure: bool
    """The box is beyond doubt."""

    @classmethod
    def of(cls, photo: Photo, program: Program, perception: Perception) -> "Sight":
        scale = FINE_PX / max(photo.size) / CELL_PX
        width, height = (max(4, round(side * scale)) * CELL_PX for side in photo.size)
        fine = Photo(resized(photo.pixels, (height, width)))
        return cls(fine, program.camera, program.box, perception, program.confidence > _SURE)

    @property
    def size(self) -> tuple[int, int]:
        """Of the coarse grid."""
        return self.photo.size[0] // CELL_PX, self.photo.size[1] // CELL_PX

    @property
    def outdoors(self) -> bool:
        return self.box.view != "inner" or self.box.open_top

    @property
    def metre(self) -> float:
        """A metre, going by the camera's height, whatever scale the scene was given."""
        return self.camera.position[2] / EYE_HEIGHT_M

    @cached_property
    def rays(self) -> Array:
        return pixel_rays(self.camera, self.size)

    @cached_property
    def on_box(self) -> Array:
        return box_inverse_depth(self.box, self.camera.position, self.rays)

    @cached_property
    def ground(self) -> Array:
        return ground_inverse_depth(self.camera.position, self.rays)

    @cached_property
    def shell(self) -> Array:
        return np.maximum(self.on_box, self.ground)

    @cached_property
    def gauged(self) -> Array:
        """Where depth is good enough to overrule the box. Down a long corridor it falls short."""
        return self.outdoors | (self.shell * self.metre > 1 / GAUGED_M)

    @cached_property
    def outlines(self) -> Array:
        return resized(self.perception.outlines, self.size[::-1])

    @cached_property
    def loose(self) -> Array:
        """On the fine grid: the chance of a thing or a plant."""
        return self.fine(self.chance(Kind.THING, Kind.PLANT))

    @cached_property
    def edged(self) -> Array:
        """On the fine grid, bool: the photo has an edge here, or depth jumps."""
        lab = cv2.GaussianBlur(cv2.cvtColor(self.photo.pixels, cv2.COLOR_RGB2LAB), (0, 0), 1)
        steps = cv2.morphologyEx(lab, cv2.MORPH_GRADIENT, np.ones((5, 5), np.uint8)).max(-1)
        return (steps > _EDGE_LEVELS) | (self.fine(self.outlines) > _OUTLINE)

    def chance(self, *kinds: Kind) -> Array:
        return self.perception.chance(*kinds, size=self.size)

    def rays_at(self, pixels: Array) -> Array:
        """For pixels (..., 2) of the fine copy, in frame or not."""
        return self.camera.rays(pixels * np.divide(self.camera.size, self.photo.size))

    def coarse(self, mask: Array) -> Array:
        """The share of each cell that a fine mask covers."""
        return resized(mask.astype(np.float32), self.size[::-1])

    def fine(self, values: Array) -> Array:
        return resized(values.astype(np.float32), self.photo.size[::-1])
