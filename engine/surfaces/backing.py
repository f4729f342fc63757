"""What shows through a room's opening once a camera looks past all that the photo saw there."""

import numpy as np

from ..model.photo import Photo
from ..model.scaling import resized
from ..model.scenery import Surface
from ..relief import Layers
from .texel_layout import WHOLE_TEXTURE

_BEYOND = 1.5  # Times the depth of the farthest layer.
_WIDER = 4.0  # Times the size of the plane that is opened.


def backings(layers: Layers, photo: Photo) -> list[Surface]:
    """For each opening a plain plane, behind every layer and in their usual color."""
    shot, through = layers.shot, layers.opened.through
    if shot.box.view != "inner" or not through.any():
        return []
    color = np.median(resized(photo.pixels, shot.shape)[through], axis=0)
    texture = np.full((8, 8, 3), color, np.uint8)
    farthest = max(
        float((shot.on_box[each.extent.area] / each.inverse_depth)[each.extent.support].max())
        for each in layers.stack
    )
    eye, found = np.array(shot.camera.position), []
    for number, opening in enumerate(layers.openings, 1):
        plane = shot.box.plane(opening.name)
        middle = plane.corners.mean(0)
        corners = middle + (plane.corners - middle) * _WIDER
        quad = eye + (corners - eye) * (_BEYOND * max(farthest, 1) + number / 10)
        found.append(Surface(f"recess {number}", quad[None], WHOLE_TEXTURE[None], texture, False))
    return found
