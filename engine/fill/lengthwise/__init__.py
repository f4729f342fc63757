"""Running a corridor's plane on toward the camera.

The best evidence is the strip just inside the frame: it is the sharpest, and it is lit and built
most like what lies outside. So each row is forecast from its own last stretch, PatchMatch finds
real pieces to suit the forecast, and the strip's faint detail is laid over them.
"""

from dataclasses import replace

import cv2
import numpy as np

from ...model.rectify import lookup
from ...model.scaling import resized
from ...types import Array
from ..blend import copy_seamlessly, into
from ..patchmatch import Problem, Start, has_sources, match
from ..smooth import shrunk
from .grain import with_grain
from .row_forecast import Forecast, forecast
from .rows import Rows

__all__ = ["Rows", "fill_both_ways", "fill_lengthwise"]

MATCH_ROWS = 380  # Pieces are chosen on about this many. The grain supplies what is finer.
MATCH_HALVINGS = 2  # From there, to where a patch is a tenth of the plane's width.
DISLIKE_A_SIDE = 10.0  # For a source as far back from the frame as the plane is wide.
CLUTTER_DISLIKE = 4.0
SEAM_OF_SIDE = 0.15  # Spread any wider, the steps between many small pieces add up to stains.
FIRM_LEVELS = 15.0  # Gray levels by which the pieces may stray from a thing's outline.


def fill_lengthwise(plane: Rows, seed: int) -> Array:
    """The plane's pixels with all that is not seen made up. Something must be seen."""
    hole = ~plane.seen
    if not hole.any():
        return plane.pixels
    rows, columns = hole.shape
    scale = max(1, round(rows / MATCH_ROWS))
    small = _reduced(plane, scale)
    likely = forecast(small, seed)
    if not has_sources(small.seen):
        return into(plane.pixels, hole, resized(likely.pixels, hole.shape))

    offsets, lift = (
        cv2.resize(each, None, fx=scale, fy=scale, interpolation=cv2.INTER_NEAREST)[:rows, :columns]
        for each in _pieces(small, likely, seed)
    )
    copied = lookup(plane.pixels, offsets * scale + _places(hole.shape), cv2.INTER_NEAREST)
    return with_grain(into(plane.pixels, hole, cv2.add(copied, lift, dtype=cv2.CV_8U)), plane, seed)


def fill_both_ways(plane: Rows, seed: int) -> Array:
    """`fill_lengthwise` for a wall that may leave the frame on either side."""
    onward = np.arange(plane.columns) >= plane.seen.sum(0).argmax()
    pixels = plane.pixels if plane.seen[:, onward].all() else fill_lengthwise(plane, seed)
    back = replace(plane, pixels=pixels[:, ::-1].copy(), seen=(plane.seen | onward)[:, ::-1].copy())
    return fill_lengthwise(back, seed)[:, ::-1]


def _reduced(plane: Rows, scale: int) -> Rows:
    """A texel for each `scale` by `scale`, seen if they all are."""
    rows, columns = plane.seen.shape
    pixels, seen = (
        cv2.copyMakeBorder(each, 0, -rows % scale, 0, -columns % scale, cv2.BORDER_REPLICATE)
        for each in (plane.pixels, plane.seen.view(np.uint8))
    )
    small, share = shrunk(pixels, seen.view(bool), tuple(side // scale for side in seen.shape))
    return Rows(
        cv2.convertScaleAbs(small),
        share > 0.999 * share.max(),
        plane.side / scale,
        plane.period and plane.period / scale,
        plane.is_wall,
    )


def _pieces(plane: Rows, likely: Forecast, seed: int) -> tuple[Array, Array]:
    """As float32: the offset to each texel's source, and the color to add to its copy."""
    hole = ~plane.seen
    back = np.maximum(-plane.past - (plane.period or 0), 0).astype(np.float32)
    problem = Problem(
        likely.pixels,
        plane.seen,
        hole,
        plane.shift_map,
        DISLIKE_A_SIDE / plane.side * back + CLUTTER_DISLIKE * likely.clutter,
        np.zeros_like(back),
        Start(MATCH_HALVINGS, np.outer(likely.shifts, (-1, 0))),
    )
    offsets = match(problem, seed)
    values = likely.pixels.astype(np.float32)
    made = copy_seamlessly(values, hole, offsets, SEAM_OF_SIDE * len(hole))
    if likely.things.any():  # The photo holds no piece that shows how they end.
        near = cv2.dilate(likely.things.view(np.uint8), np.ones((13, 25))).astype(np.float32)
        astray = cv2.GaussianBlur(values - made, (0, 0), 0.8)
        share = np.minimum(
            cv2.transform(np.square(astray), np.ones((1, 3)) / 3) / FIRM_LEVELS**2, 1
        )
        made += astray * (share * cv2.GaussianBlur(near, (0, 0), 3))[..., None]
    offsets = offsets.astype(np.float32)
    return offsets, made - lookup(values, offsets + _places(hole.shape), cv2.INTER_NEAREST)


def _places(shape: tuple[int, ...]) -> Array:
    return cv2.merge(list(np.indices(shape, np.float32)[::-1]))
