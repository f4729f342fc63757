"""Filling what the photo did not see of one rectified plane."""

from dataclasses import replace
from functools import partial

import cv2
import numpy as np

from ..model.box import Plane, View
from ..model.masks import bounds
from ..model.program import Lattice
from ..model.rectify import Grid, Rectified
from ..model.scaling import resized
from ..types import Array, Vec2
from .blend import copy_seamlessly, into
from .hole_forecast import forecast
from .lighting import estimate_lighting
from .parallel import together
from .patchmatch import Problem, Start, has_sources, match
from .sharpen import sharpened
from .shift_map import ShiftMap
from .smooth import shrunk, spread

RAIL_WEIGHT = 12.0  # With less, a skirting board gives way to the sharper wall above it.
RAIL_OF_SIDE = 0.06  # A skirting board is about half of this share of a wall's height.
ODD_DISLIKE = 7.0  # A bin or a passer-by is finished where the frame cuts it, but not repeated.
SEAM_REACH_OF_SIDE = 0.3  # A step spread any narrower shows as a halo around the photo.
HOLE_RAIL_WEIGHT = 0.9  # Around a hole, the rim is better evidence than the program.
HOLE_ODD_DISLIKE = 0.6
HOLE_REACH = 0.15  # Of a hole's width. Broader than this, tone is the forecast's, not the pieces'.
FORECAST_SIDE = 48  # Texels across a hole: enough to tell one window from the next.
FORECAST_SHIFTS = 4
EDGE_TEXELS = 2  # Of what is seen, left out: the photo's outermost pixels are often off in tone.
FREE_BLUR = 0.2  # Halvings of resolution that nobody sees.


def as_view(pixels: Array, seen: Array, low: Vec2 = (0, 0), high: Vec2 = (1, 1)) -> Rectified:
    """An image that is as sharp as its texels all over."""
    grid = Grid(low, high, (seen.shape[0], seen.shape[1]))
    return Rectified(
        grid, pixels, seen, np.full((*seen.shape, 2), np.divide(1, grid.step), np.float32)
    )


def plane_shift_map(grid: Grid, lattice: Lattice | None, rail: int | None) -> ShiftMap:
    """The shift map for a grid on a plane with this lattice. `rail` is 0 for u and 1 for v."""
    vectors = () if lattice is None else lattice.vectors
    return ShiftMap(
        tuple((u / grid.step[0], v / grid.step[1]) for u, v in vectors),
        rail,
        0.0 if rail is None else RAIL_WEIGHT,
        1.0 if rail is None else RAIL_OF_SIDE * grid.shape[1 - rail],
    )


def rail_of(plane: Plane, view: View) -> int | None:
    """The coordinate at which a plane keeps its look: a wall's height, a corridor floor's side."""
    if plane.v_axis[2]:
        return 1
    return 0 if view == "inner" else None


def blur_of(grid: Grid, resolution: Array) -> Array:
    """By how many halvings the photo is coarser than the texels, past what nobody sees."""
    detail = np.minimum(resolution[..., 0] * grid.step[0], resolution[..., 1] * grid.step[1])
    return np.maximum(-np.log2(np.maximum(detail, 1e-3)) - FREE_BLUR, 0)


def fill_unseen(view: Rectified, shift_map: ShiftMap, seed: int) -> Array:
    """The plane's pixels with all that is not seen made up, as sharp as the texels allow.

    The material is copied and the lighting is continued, or every copied piece would show as a
    band.
    """
    if view.seen.all():
        return view.pixels
    known = cv2.erode(view.seen.view(np.uint8), np.ones((2 * EDGE_TEXELS + 1,) * 2, np.uint8)).view(
        bool
    )
    known = known if known.any() else view.seen
    hole = ~known
    if not has_sources(known):
        return into(view.pixels, hole, spread(view.pixels.astype(np.float32), known))
    blur = blur_of(view.grid, view.resolution)
    # Only the difference counts: the sharpest there is must cost nothing extra.
    blur = np.maximum(blur - float(np.quantile(blur[known][::16], 0.1)), 0) * known
    lighting = estimate_lighting(view.pixels, known, shift_map)
    flat = lighting.flattened(view.pixels)
    dislike = lighting.oddness * ODD_DISLIKE
    offsets = match(Problem(cv2.convertScaleAbs(flat), known, hole, shift_map, dislike, blur), seed)
    made = copy_seamlessly(flat, hole, offsets, SEAM_REACH_OF_SIDE * min(known.shape))
    rows, columns = (index[::16] for index in np.nonzero(hole))
    copied = blur[rows + offsets[rows, columns, 1], columns + offsets[rows, columns, 0]]
    made = sharpened(
        made, hole, known & (blur <= blur[known].min()), float(np.median(copied)), seed
    )
    return into(view.pixels, hole, lighting.lit(made))


def fill_hole(
    view: Rectified, hole: Array, shift_map: ShiftMap, seed: int, other: Array | None = None
) -> tuple[Array, Array]:
    """The pixels with a hole filled to suit what surrounds it, and `match`'s offsets.

    `view.resolution` must be given in the hole too. `other` is an `outlook` of it, at any size.
    """
    known = view.seen
    if not hole.any():
        return view.pixels, np.zeros((*hole.shape, 2), np.int32)
    if not has_sources(known):
        return _forecast(view, hole, shift_map, other)[0], np.zeros((*hole.shape, 2), np.int32)

    (pixels, start, side), blur, lighting = together(
        partial(_forecast, view, hole, shift_map, other),
        partial(blur_of, view.grid, view.resolution),
        partial(estimate_lighting, view.pixels, known, shift_map),
    )
    dislike = lighting.oddness * HOLE_ODD_DISLIKE
    flat = lighting.flattened(pixels)
    shift_map = replace(shift_map, rail_weight=min(shift_map.rail_weight, HOLE_RAIL_WEIGHT))
    offsets = match(
        Problem(cv2.convertScaleAbs(flat), known, hole, shift_map, dislike, blur, start), seed
    )
    made = lighting.lit(copy_seamlessly(flat, hole, offsets, HOLE_REACH * side, to_forecast=True))
    return into(view.pixels, hole, made), offsets


def outlook(view: Rectified, hole: Array, points: Array) -> Array:
    """`Forecast.values` over the grid, in low detail. Lines run to the homogeneous `points`."""
    small, known, mask = _thumbnail(view, hole)[:3]
    grid = replace(view.grid, shape=(mask.shape[0], mask.shape[1]))
    texels = (points[:, :2] - points[:, 2:] * grid.low) / grid.step - points[:, 2:] / 2
    return forecast(small, known, mask, ShiftMap(), np.hstack([texels, points[:, 2:]])).values


def _forecast(
    view: Rectified, hole: Array, shift_map: ShiftMap, other: Array | None
) -> tuple[Array, Start, float]:
    """The pixels with the hole's forecast, how to match that, and the texels across the hole."""
    small, known, mask, scale, side = _thumbnail(view, hole)
    other = None if other is None else resized(other, mask.shape)
    found = forecast(small, known, mask, shift_map.scaled(scale), other=other)
    likely = cv2.convertScaleAbs(np.maximum(found.values[..., :3], 0))
    likely = cv2.resize(likely, hole.shape[::-1], interpolation=cv2.INTER_CUBIC)
    halvings = max(0, round(np.log2(side / FORECAST_SIDE) + 0.25))
    start = Start(halvings, found.shifts[:FORECAST_SHIFTS] / scale)
    return into(view.pixels, hole, likely), start, side


def _thumbnail(view: Rectified, hole: Array) -> tuple[Array, Array, Array, float, float]:
    """Its colors, what is known and the hole; its scale, and the view's texels across the hole."""
    around = hole[bounds(hole, 1)]
    thickness = 2 * float(cv2.distanceTransform(around.view(np.uint8), cv2.DIST_L2, 3).max())
    most = np.count_nonzero(around) ** 0.5
    side = min(max(thickness, most / 2), most)
    scale = min(1.0, FORECAST_SIDE / side, 2.5 * FORECAST_SIDE / hole[bounds(hole)].size ** 0.5)
    shape = max(1, round(hole.shape[0] * scale)), max(1, round(hole.shape[1] * scale))
    small, share = shrunk(view.pixels, view.seen, shape)
    known = share > 0.5
    mask = (resized(hole.astype(np.float32), shape) > 0) & ~known
    return spread(small, share, (0.1, 0.1)), known, mask, scale, side
