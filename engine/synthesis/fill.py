"""Filling what the photo did not see of one rectified plane."""

from dataclasses import dataclass

import cv2
import numpy as np

from ..box import Plane, View
from ..program import Lattice
from ..rectify import Grid, Rectified
from ..types import Array
from .blend import copy_seamlessly
from .guide import Guide
from .lighting import estimate_lighting
from .patchmatch import has_sources, match
from .smooth import resized, spread

RAIL_WEIGHT = 3.0  # As dear as being out of phase: on a bare wall the height is all there is.
RAIL_OF_SIDE = 0.06  # A skirting board is about half of this share of a wall's height.
ODD_DISLIKE = 2.0  # A bin or a passer-by is finished where the frame cuts it, but not repeated.
SEAM_REACH_OF_SIDE = 0.12
FREE_BLUR = 0.4  # Halvings of resolution that nobody sees.


def plane_guide(grid: Grid, lattice: Lattice | None, rail: int | None) -> Guide:
    """The guide for a grid on a plane with this lattice. `rail` is 0 for u and 1 for v."""
    vectors = () if lattice is None else lattice.vectors
    return Guide(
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


def fill_unseen(view: Rectified, guide: Guide, seed: int) -> Array:
    """The plane's pixels with all that is not seen made up, as sharp as the texels allow."""
    blur = blur_of(view.grid, view.resolution)
    if view.seen.any():
        # Only the difference counts: the sharpest there is must cost nothing extra.
        blur = np.maximum(blur - float(np.quantile(blur[view.seen][::16], 0.1)), 0) * view.seen
    return fill(view.pixels, view.seen, ~view.seen, guide, blur, seed, ODD_DISLIKE).pixels


@dataclass(frozen=True, eq=False)
class Filled:
    pixels: Array
    offsets: Array
    """(rows, columns, 2): from each texel of the hole to the one that it copies."""


def fill(
    pixels: Array,
    known: Array,
    hole: Array,
    guide: Guide,
    blur: Array,
    seed: int,
    odd_dislike: float = 0.0,
) -> Filled:
    """The pixels (rows, columns, 3) uint8 with the hole filled from what is known.

    The material is copied and the lighting is continued, or every copied piece would show as a
    band. `blur` holds the halvings of resolution at each texel: a source blurrier than its target
    is avoided.
    """
    if hole.any() and has_sources(known):
        lighting = estimate_lighting(pixels, known, guide)
        flat = lighting.flattened(pixels)
        dislike = resized(lighting.oddness * odd_dislike, known.shape)
        offsets = match(cv2.convertScaleAbs(flat), known, hole, guide, dislike, blur, seed)
        reach = SEAM_REACH_OF_SIDE * min(known.shape)
        made = lighting.lit(copy_seamlessly(flat, hole, offsets, reach))
    else:
        offsets = np.zeros((*hole.shape, 2), np.int32)
        made = (
            cv2.convertScaleAbs(spread(pixels.astype(np.float32), known)) if hole.any() else pixels
        )
    return Filled(cv2.copyTo(made, hole.view(np.uint8), pixels.copy()), offsets)
