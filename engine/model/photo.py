"""A photo in memory: upright, sRGB, with what is known about its pixels."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from ..types import Array
from .margins import Margins

_SMALL_PX = 512  # An image of a few times this is quick to reduce in any way.


@dataclass(frozen=True, eq=False)
class Photo:
    pixels: Array
    """(height, width, 3) uint8 sRGB. Missing pixels are black: their color is dropped on
    loading, so nothing can read it."""
    name: str = "photo"
    """The file's stem."""
    focal_mm: float | None = None
    """The 35 mm equivalent focal length of the picture, where EXIF gives it."""
    missing: Array | None = None
    """(height, width) bool: masked, transparent or a margin. None when every pixel is intact."""
    subject: Array | None = None
    """(height, width) bool: the building, or the regular region, where the user marked it."""
    crop: float = 1.0
    """The factor in `focal_mm` that is owed to a crop, where EXIF shows one."""
    margins: Margins | None = None
    """Bars or a border around the picture. A reduced copy has them only as missing pixels."""
    notes: tuple[str, ...] = ()
    """What was found on loading that the user should be told, a line each."""
    depth: Array | None = None
    """The user's depth map over the whole frame, at any size and of any kind. NaN is unknown."""
    is_cut_out: bool = False
    """It came on a transparent background, which is now a plain one."""

    @property
    def size(self) -> tuple[int, int]:
        """Width and height."""
        return self.pixels.shape[1], self.pixels.shape[0]

    def without(self, missing: Array) -> "Photo":
        """This photo with further pixels missing."""
        if self.missing is not None:
            missing = missing | self.missing
        if not missing.any():
            return self
        pixels = cv2.copyTo(self.pixels, (~missing).view(np.uint8))
        return replace(self, pixels=pixels, missing=missing)

    def picture(self) -> "Photo":
        """This photo with its margins cut off."""
        if self.margins is None:
            return self
        area = self.margins.picture

        def cut(mask: Array | None) -> Array | None:
            return None if mask is None or not mask[area].any() else mask[area].copy()

        pixels, missing, subject = self.pixels[area].copy(), cut(self.missing), cut(self.subject)
        depth = self.depth
        if depth is not None:
            shares = np.divide(depth.shape, self.pixels.shape[:2])
            ends = np.array(
                [part.indices(n)[:2] for part, n in zip(area, self.pixels.shape, strict=False)]
            )
            (top, bottom), (left, right) = (ends * shares[:, None]).astype(int)
            depth = depth[top : bottom + 1, left : right + 1]
        return replace(
            self, pixels=pixels, missing=missing, subject=subject, margins=None, depth=depth
        )

    def reduced(self, long_side: int) -> "Photo":
        """A copy no longer than `long_side`. A pixel that touches a missing one is missing."""
        scale = long_side / max(self.size)
        if scale >= 1:
            return self
        size = max(1, round(self.size[0] * scale)), max(1, round(self.size[1] * scale))

        def coverage(mask: Array) -> Array:
            return _averaged(mask * np.uint8(255), size)

        small = replace(
            self,
            pixels=_averaged(self.pixels, size),
            missing=None,
            margins=None,
            subject=None if self.subject is None else coverage(self.subject) > 127,
        )
        return small if self.missing is None else small.without(coverage(self.missing) > 0)


def _averaged(image: Array, size: tuple[int, int]) -> Array:
    """Exact halving is several times faster than any other step, so it goes first.

    It stops at twice the size, from where the last step blurs hardly more than it would alone.
    """
    least = 2 * max(size[0], _SMALL_PX)
    while image.shape[1] // 2 >= least and not np.remainder(image.shape[:2], 2).any():
        image = cv2.resize(image, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
    return cv2.resize(image, size, interpolation=cv2.INTER_AREA)
