"""What to offer for removal: the things that stand in a photo, and whatever breaks a lattice."""

import cv2
import numpy as np

from ..editing.clutter import MARGIN_PX, lattice_breakers
from ..model.masks import disc
from ..model.photo import Photo
from ..model.program import Program
from ..types import Array
from .layers import Layers


def find_clutter(photo: Photo, program: Program, layers: Layers) -> Array:
    """(height, width) bool. Columns and neighbors are part of the place, and stay."""
    found = np.zeros(layers.shot.shape, np.uint8)
    for layer in layers.stack:
        area, own = layer.extent.area, layer.extent.own
        if layer.role == "thing" or (layer.role == "plant" and layers.shot.on_box[area][own].any()):
            found[area] |= own
    things = cv2.resize(
        cv2.dilate(found, disc(MARGIN_PX)), photo.size, interpolation=cv2.INTER_NEAREST_EXACT
    )
    return things.view(bool) | lattice_breakers(photo, program)
