"""Filling what the photo did not see of one rectified plane."""

import cv2
import numpy as np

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


def fill_unseen(view: Rectified, guide: Guide, seed: int) -> Array:
    """The plane's pixels with all that is not seen made up, as sharp as the texels allow."""
    texels = np.float32(view.grid.step)
    detail = np.minimum(view.resolution[..., 0] * texels[0], view.resolution[..., 1] * texels[1])
    blur = np.maximum(-np.log2(np.maximum(detail, 1e-3)) - FREE_BLUR, 0)
    if view.seen.any():
        # Only the difference counts: the sharpest there is must cost nothing extra.
        blur = np.maximum(blur - np.quantile(blur[view.seen][::16], 0.1), 0) * view.seen
    return fill(view.pixels, view.seen, ~view.seen, guide, blur, seed, ODD_DISLIKE)


def fill(
    pixels: Array,
    known: Array,
    hole: Array,
    guide: Guide,
    blur: Array,
    seed: int,
    odd_dislike: float = 0.0,
) -> Array:
    """The pixels (rows, columns, 3) uint8 with the hole filled from what is known.

    The material is copied and the lighting is continued, or every copied piece would show as a
    band. `blur` holds the halvings of resolution at each texel: a source blurrier than its target
    is avoided.
    """
    if not hole.any():
        return pixels
    if has_sources(known):
        lighting = estimate_lighting(pixels, known, guide)
        flat = lighting.flattened(pixels)
        dislike = resized(lighting.oddness * odd_dislike, known.shape)
        offsets = match(cv2.convertScaleAbs(flat), known, hole, guide, dislike, blur, seed)
        reach = SEAM_REACH_OF_SIDE * min(known.shape)
        filled = lighting.lit(copy_seamlessly(flat, hole, offsets, reach))
    else:
        filled = cv2.convertScaleAbs(spread(pixels.astype(np.float32), known))
    return cv2.copyTo(filled, hole.view(np.uint8), pixels.copy())
