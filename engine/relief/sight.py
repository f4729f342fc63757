"""The photo, its box and what is perceived, on the two grids where relief is worked out."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..model.box import Box
from ..model.camera import EYE_HEIGHT_M, Camera
from ..model.photo import Photo
from ..model.rectify import pixel_rays
from ..model.shell import box_nearness, ground_nearness
from ..perception import Perception
from ..perception.classes import Kind
from ..perception.maps import stretched
from ..types import Array

FINE_PX = 768
"""Outlines are cut on a copy this long."""

GAUGED_M = 12.0
"""About as far as the real rooms that the network learned from."""

CELL_PX = 3
"""Its pixels to a cell of the coarse grid, which holds depths."""


@dataclass(frozen=True, eq=False)
class Sight:
    """Depth is kept as nearness, its inverse: that is linear on a plane, and 0 for the sky."""

    photo: Photo
    """The fine copy. Its sides are whole cells, so its pixels need not be quite square."""
    camera: Camera
    """A pinhole, for the photo at any size."""
    box: Box
    perception: Perception
    sure: bool = False
    """The box is beyond doubt."""

    @classmethod
    def of(cls, photo: Photo, camera: Camera, box: Box, perception: Perception) -> "Sight":
        scale = FINE_PX / max(photo.size) / CELL_PX
        width, height = (max(4, round(side * scale)) * CELL_PX for side in photo.size)
        return cls(Photo(stretched(photo.pixels, (width, height))), camera, box, perception)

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
        return box_nearness(self.box, self.camera.position, self.rays)

    @cached_property
    def ground(self) -> Array:
        return ground_nearness(self.camera.position, self.rays)

    @cached_property
    def shell(self) -> Array:
        return np.maximum(self.on_box, self.ground)

    @cached_property
    def gauged(self) -> Array:
        """Where depth is good enough to overrule the box. Down a long corridor it falls short."""
        return self.outdoors | (self.shell * self.metre > 1 / GAUGED_M)

    @cached_property
    def outlines(self) -> Array:
        return stretched(self.perception.outlines, self.size)

    def chance(self, *kinds: Kind) -> Array:
        return self.perception.chance(*kinds, size=self.size)

    def rays_at(self, pixels: Array) -> Array:
        """For pixels (..., 2) of the fine copy, in frame or not."""
        return self.camera.rays(pixels * np.divide(self.camera.size, self.photo.size))

    def coarse(self, mask: Array) -> Array:
        """The share of each cell that a fine mask covers."""
        return stretched(mask.astype(np.float32), self.size)

    def fine(self, values: Array) -> Array:
        return stretched(values.astype(np.float32), self.photo.size)
