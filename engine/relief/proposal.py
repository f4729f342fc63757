"""What to offer for removal: the things that stand in a photo, and whatever breaks a lattice."""

import cv2
import numpy as np

from ..editing.clutter import MARGIN_PX, lattice_breakers
from ..model.masks import disc
from ..model.photo import Photo
from ..model.program import Program
from ..types import Array
from . import Layers


def find_clutter(photo: Photo, program: Program, layers: Layers) -> Array:
    """(height, width) bool. Columns and neighbours are part of the place, and stay."""
    loose = layers.sight.loose > 0.5
    found = np.zeros(loose.shape, np.uint8)
    for part in layers.parts:
        if part.role == "thing" or (part.role == "plant" and not part.behind):
            found |= part.mask
        elif part.role == "scenery":
            found |= part.mask & loose
    things = cv2.resize(
        cv2.dilate(found, disc(MARGIN_PX)), photo.size, interpolation=cv2.INTER_NEAREST_EXACT
    )
    return things.view(bool) | lattice_breakers(photo, program)
