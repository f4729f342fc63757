"""The bars or the border around a picture, and moving between the whole frame and the picture."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..types import Array
from .camera import Camera
from .masks import Area


@dataclass(frozen=True, eq=False)
class Margins:
    size: tuple[int, int]
    """Width and height of the whole frame."""
    picture: Area
    strips: tuple[tuple[Area, Array], ...]
    """Where each margin lies, and its pixels. Only `put_around` reads them."""

    @classmethod
    def around(cls, picture: Area, pixels: Array, missing: Array | None) -> "Margins":
        """What is missing in a margin, such as a masked caption, takes the margin's color."""
        (rows, columns), strips = picture, []
        above, below = np.s_[: rows.start, :], np.s_[rows.stop :, :]
        for area in (above, below, np.s_[rows, : columns.start], np.s_[rows, columns.stop :]):
            strip = pixels[area].copy()
            if missing is not None and missing[area].any() and not missing[area].all():
                strip[missing[area]] = np.median(strip[~missing[area]], 0)
            strips.append((area, strip))
        return cls((pixels.shape[1], pixels.shape[0]), picture, tuple(strips))

    @property
    def inner_size(self) -> tuple[int, int]:
        rows, columns = self.picture
        return columns.stop - columns.start, rows.stop - rows.start

    @property
    def mask(self) -> Array:
        """(height, width) bool: True on the margins."""
        mask = np.ones(self.size[::-1], bool)
        mask[self.picture] = False
        return mask

    @property
    def diagonals(self) -> float:
        """The frame's diagonal over the picture's."""
        return math.hypot(*self.size) / math.hypot(*self.inner_size)

    def put_around(self, picture: Array) -> Array:
        """The whole frame, with these pixels as its picture."""
        pixels = np.empty((*self.size[::-1], 3), np.uint8)
        for area, part in (*self.strips, (self.picture, picture)):
            pixels[area] = part
        return pixels

    def inner_camera(self, camera: Camera) -> Camera:
        """From the camera of the whole frame, that of the picture."""
        return self._reframed(camera, self.inner_size, -1)

    def outer_camera(self, camera: Camera) -> Camera:
        return self._reframed(camera, self.size, 1)

    def _reframed(self, camera: Camera, size: tuple[int, int], way: int) -> Camera:
        (x, y), (rows, columns) = camera.principal_point, self.picture
        return replace(
            camera,
            size=size,
            principal_point=(x + way * columns.start, y + way * rows.start),
            distortion=camera.distortion * self.diagonals ** (2 * way),
        )
