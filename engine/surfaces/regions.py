"""Which pixels of an outdoor photo belong on the box, and which to the sky."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from ..model.masks import grown
from ..model.photo import Photo
from ..model.plane_map import plane_map
from ..model.program import Program
from ..model.scaling import resized
from ..perception import Perception
from ..perception.classes import Kind
from ..relief import Layers
from ..relief.shot import anchored
from ..types import Array

WORK_SIDE_PX = 512
MARGIN_OF_SIDE = 0.02  # Cornices and balconies stand about this far outside a fitted box.


@dataclass(frozen=True, eq=False)
class Regions:
    """Bool masks over the photo's frame, at a small size."""

    astray: Array
    """No source for a wall: what the box covers, but is not its own."""
    box: Array
    """No source for ground or backdrop: the building and any relief, and a margin."""
    sky: Array
    hidden: Array
    """Where a layer is met before the box, the ground and the sky."""
    building: Array
    """Where the box is met before the ground and the sky."""

    @property
    def around(self) -> Array | None:
        """`Surface.trusted` for the ground and the backdrop."""
        return trust_outside(self.hidden | self.building)


def find_regions(photo: Photo, program: Program, perception: Perception) -> Regions:
    """For a bare box."""
    small = photo.reduced(WORK_SIDE_PX)
    camera = program.camera.resized(small.size)
    on_box = plane_map(camera, program.box) > 0
    sky = perception.chance(Kind.SKY, size=small.size) > 0.5
    building = on_box & ~sky if small.subject is None else small.subject
    margin = math.ceil(MARGIN_OF_SIDE * max(small.size))
    # No margin below: the pavement at the building's foot is in front of it.
    reach = np.ones((margin + 2, 2 * margin + 1), np.uint8)
    covered: Array = cv2.dilate((on_box | building).view(np.uint8), reach, anchor=(margin, 1))
    covered |= _afloat(~sky & ~covered.view(bool), covered, margin)
    astray = cv2.dilate((~building).view(np.uint8), np.ones((3, 3), np.uint8)).view(bool)
    # Along the box's own outline the rounding of this small copy is no evidence.
    astray &= cv2.dilate((on_box & ~building).view(np.uint8), np.ones((5, 5), np.uint8)).view(bool)
    return Regions(astray, covered.view(bool), sky, np.zeros_like(sky), on_box)


def regions_of(layers: Layers, photo: Photo) -> Regions:
    """For a box with relief."""
    shot, hidden = layers.shot, layers.covered
    building = layers.opened.backstop > shot.ground
    astray = shot.chance(Kind.SKY) > 0.5
    if photo.subject is not None and shot.box.view != "inner":
        astray = resized(photo.subject.astype(np.float32), shot.shape) < 0.5
    elif shot.box.view == "inner":  # Nor is a picture, unless it is itself partly hidden.
        hung = grown((shot.loose > 0.5) & ~shot.on_floor, shot.rim_px)
        astray = (astray & shot.outdoors) | (hung & ~anchored(hung, hidden, 1))
    # No margin below: the pavement at a wall's foot is in front of it.
    taken = cv2.dilate(
        (building | ~shot.on_floor).view(np.uint8), np.ones((6, 9), np.uint8), anchor=(4, 1)
    )
    sky = grown(shot.ground == 0, 1) & ~building & ~hidden
    return Regions(astray | hidden, taken.view(bool) | hidden, sky, hidden, building)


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
    """`Surface.trusted` for everything but the mask."""
    return ~mask * np.uint8(255) if mask.any() else None
