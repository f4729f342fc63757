"""Each layer's colors and alpha, at the photo's own size.

They are solved for from the back: over whatever was made up behind it, a rim gives exactly the
photo. So mixed pixels go with what is in front, and a thing that is taken away leaves no line.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from ..fill.parallel import in_parallel
from ..fill.plane import as_view, fill_hole
from ..fill.shift_map import ShiftMap
from ..loading.color import from_light, light_of
from ..model.masks import Area, grown, thinned
from ..model.scaling import resized
from ..types import Array
from .shot import BLUR, Shot, carried, inward
from .stacking import Extent

_FILL_PX = 120_000  # What is hidden is made up on at most so many pixels.
_CONTRAST_LEVELS = 30.0  # Between a layer and what is behind it, at which color has half the say.
_UNSEEN_LEVELS = 2  # A difference from the photo that needs no alpha.


@dataclass(frozen=True, eq=False)
class Skin:
    area: Area
    """Of the photo."""
    pixels: Array
    """(rows, columns, 4) uint8 sRGB, with straight alpha."""


def skins_of(
    shot: Shot, jobs: list[tuple[Extent, Array]], photo: Array, plate: Array, seed: int
) -> list[Skin]:
    """For each extent, from the nearest on, with a mask of where it is hidden.

    `plate` is what the photo's camera sees with no layers, at the photo's size.
    """
    bodies = in_parallel(lambda job: _body(shot, photo, *job, seed), jobs)
    plate, skins = plate.copy(), []
    for (extent, hidden), (area, colors) in zip(jobs[::-1], bodies[::-1], strict=True):
        pixels = _matted(shot, extent, hidden, area, colors, photo, plate[area])
        skins.append(Skin(area, pixels))
    return skins[::-1]


def _enlarged(shot: Shot, extent: Extent, values: Array, area: Area, photo: Array) -> Array:
    """A map over the extent's area, as float32 over that area of the photo."""
    x, y = np.divide(shot.shape[::-1], photo.shape[1::-1])
    rows, columns = area
    back = np.array(
        [
            [x, 0, (columns.start + 0.5) * x - 0.5 - extent.area[1].start],
            [0, y, (rows.start + 0.5) * y - 0.5 - extent.area[0].start],
        ]
    )
    size = columns.stop - columns.start, rows.stop - rows.start
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    return cv2.warpAffine(values.astype(np.float32), back, size, None, flags, cv2.BORDER_REPLICATE)


def _body(shot: Shot, photo: Array, extent: Extent, hidden: Array, seed: int) -> tuple[Area, Array]:
    """Its area of the photo, and its own colors all over that: unmixed, and filled where hidden."""
    scales = np.divide(photo.shape[:2], shot.shape)
    rows, columns = (
        slice(int(part.start * scale), min(int(np.ceil(part.stop * scale)), side))
        for part, scale, side in zip(extent.area, scales, photo.shape, strict=False)
    )
    area = rows, columns
    seen = extent.own & ~hidden if (extent.own & ~hidden).any() else extent.own
    # The middle of even the thinnest limb is its own.
    inside: Array = inward(extent.own) * seen
    pure = seen & (inside >= np.minimum(cv2.dilate(inside, np.ones((5, 5))), shot.rim_px))
    known = _enlarged(shot, extent, pure, area, photo) > 0.5
    pixels = photo[area]
    colors = cv2.convertScaleAbs(carried(pixels, known + np.float32(1e-9), 2, 500))
    hole = extent.body & ~pure
    if thinned(hole, shot.px(BLUR / 2)).any():
        wanted = _enlarged(shot, extent, grown(hole, 3), area, photo) > 0.5
        colors = _filled(np.where(known[..., None], pixels, colors), known, wanted & ~known, seed)
    return area, np.where(known[..., None], pixels, colors)


def _filled(pixels: Array, known: Array, hole: Array, seed: int) -> Array:
    scale = min(1.0, (_FILL_PX / known.size) ** 0.5)
    shape = tuple(max(1, round(side * scale)) for side in known.shape)
    sources = resized(known.astype(np.float32), shape) > 0.99
    wanted = (resized(hole.astype(np.float32), shape) > 0) & ~sources
    if not sources.any():
        return pixels
    made = fill_hole(as_view(resized(pixels, shape), sources), wanted, ShiftMap(), seed)[0]
    return np.where(hole[..., None], resized(made, known.shape), pixels)


def _matted(
    shot: Shot, extent: Extent, hidden: Array, area: Area, colors: Array, photo: Array, plate: Array
) -> Array:
    """Its RGBA, which is then laid over `plate`, the same area of all that is behind it."""

    def enlarged(values: Array) -> Array:
        return _enlarged(shot, extent, values, area, photo)

    depth = enlarged(inward(extent.body) - inward(~extent.body))
    shows = (enlarged(grown(extent.support, 1)) > 0.5) & (enlarged(hidden) < 0.5)
    alpha = (depth / 2 + 0.5).clip(0, 1)
    band = shows & (depth < shot.rim_px)
    colors = np.where((shows & ~band)[..., None], photo[area], colors)
    alpha[band], colors[band] = _unmixed(photo[area][band], colors[band], plate[band], alpha[band])
    pixels = np.dstack([colors, (255 * alpha).round().astype(np.uint8)])
    over = enlarged(extent.under) < 0.5
    np.copyto(plate, colors, where=(over & (alpha == 1))[..., None])
    mixed = over & (alpha > 0) & (alpha < 1)
    share = alpha[mixed][:, None]
    plate[mixed] = from_light(
        share * light_of(colors[mixed]) + (1 - share) * light_of(plate[mixed])
    )
    return pixels


def _unmixed(mixed: Array, own: Array, behind: Array, alpha: Array) -> tuple[Array, Array]:
    """The alpha (n,) and colors (n, 3) that give `mixed` over `behind`.

    Alpha is as the colors suggest where they differ enough, else as the outline does; and never
    less than it takes for the color to exist.
    """
    contrast = np.square(own.astype(np.float32) - behind).sum(1)
    differs = np.abs(mixed.astype(np.int16) - behind) > _UNSEEN_LEVELS
    target, front, back = map(light_of, (mixed, own, behind))
    change, span = target - back, front - back
    by_color = ((change * span).sum(1) / (np.square(span).sum(1) + 1e-8)).clip(0, 1)
    alpha = alpha + (by_color - alpha) * contrast / (contrast + _CONTRAST_LEVELS**2)
    least = np.abs(change) / np.maximum(np.where(change > 0, 1 - back, back), 1e-6) * differs
    alpha = np.maximum(
        alpha * differs.any(1) + (alpha > 0.5) * alpha * ~differs.any(1), least.max(1)
    )
    alpha = np.ceil(255 * alpha.clip(0, 1)) / 255
    solved = back + change / np.maximum(alpha, 1e-3)[:, None]
    return alpha, np.where(alpha[:, None] > 0, from_light(solved), own)
