"""Which pixels of an outdoor photo belong on the box, and which to the sky."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from ..inference.cues.sky import find_sky
from ..model.photo import Photo
from ..model.plane_map import plane_map
from ..model.program import Program
from ..types import Array

WORK_SIDE_PX = 512
MARGIN_OF_SIDE = 0.02  # Cornices and balconies stand about this far outside a fitted box.


@dataclass(frozen=True, eq=False)
class Regions:
    """Bool masks over the photo's frame, at a small size."""

    astray: Array
    """What the box covers but is not the building."""
    box: Array
    """The building and the box, with a margin: nothing behind them is seen here."""
    sky: Array


def find_regions(photo: Photo, program: Program) -> Regions:
    small = photo.reduced(WORK_SIDE_PX)
    camera = program.camera.resized(small.size)
    on_box = plane_map(camera, program.box) > 0
    centers = np.dstack(np.meshgrid(*(np.arange(side) + 0.5 for side in small.size)))
    sky = find_sky(small, camera.rays(centers)[..., 2] > 0, on_box)

    building = on_box & ~sky if small.subject is None else small.subject
    margin = math.ceil(MARGIN_OF_SIDE * max(small.size))
    # No margin below: the pavement at the building's foot is in front of it.
    reach = np.ones((margin + 2, 2 * margin + 1), np.uint8)
    covered: Array = cv2.dilate((on_box | building).view(np.uint8), reach, anchor=(margin, 1))
    covered |= _afloat(~sky & ~covered.view(bool), covered, margin)
    astray = cv2.dilate((~building).view(np.uint8), np.ones((3, 3), np.uint8)).view(bool)
    # Along the box's own outline the rounding of this small copy is no evidence.
    astray &= cv2.dilate((on_box & ~building).view(np.uint8), np.ones((5, 5), np.uint8)).view(bool)
    return Regions(astray, covered.view(bool), sky)


def _afloat(solid: Array, covered: Array, margin: int) -> Array:
    """What stands on the building, such as a chimney: without it, that would hang in the sky."""
    body = cv2.morphologyEx(solid.view(np.uint8), cv2.MORPH_OPEN, np.ones((5, 5), np.uint8))
    _, parts = cv2.connectedComponents(body)
    touching = np.unique(parts[cv2.dilate(covered, np.ones((5, 5), np.uint8)) > 0])
    grounded = np.concatenate([[0], parts[-1], parts[:, 0], parts[:, -1]])
    afloat = np.isin(parts, np.setdiff1d(touching, grounded))
    return cv2.dilate(afloat.view(np.uint8), np.ones((margin, margin), np.uint8))


def excluding(photo: Photo, mask: Array) -> Photo:
    """The photo with the pixels under a mask of any size missing."""
    full = cv2.resize(mask.view(np.uint8), photo.size, interpolation=cv2.INTER_NEAREST_EXACT)
    return photo.without(full.view(bool))


def trust_outside(mask: Array) -> Array | None:
    """`Surface.trusted` for everything but the mask, fading in clear of it."""
    if not mask.any():
        return None
    clearance = cv2.distanceTransform((~mask).view(np.uint8), cv2.DIST_L2, 3)
    return cv2.convertScaleAbs(np.maximum(clearance - 1, 0), alpha=255 / 3)
