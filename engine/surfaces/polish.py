"""Finding the reflection in a floor on which things stand."""

import numpy as np

from ..model.photo import Photo
from ..model.program import Program
from ..reflection import Mirroring, Standing, find_mirroring
from ..relief import Layers
from ..types import Array

_ON_FLOOR_M = 0.4  # A thing whose lowest point is higher hangs, and is mirrored with the box.


def mirroring_among(
    layers: Layers, photo: Photo, program: Program, covered: Array
) -> Mirroring | None:
    """The reflection in the floor between the things, which hide `covered` of the photo."""
    if layers.free:
        return None
    sight, points = layers.sight, [np.empty((0, 3))]
    for part in (part for part in layers.parts if not part.behind):
        cells = (sight.coarse(part.mask) > 0.5) & (part.nearness > 0)
        placed = program.camera.position + sight.rays[cells] / part.nearness[cells][:, None]
        if placed[:, 2].min(initial=np.inf) < _ON_FLOOR_M * sight.metre:
            points.append(placed)
    return find_mirroring(photo, program, Standing(covered, np.concatenate(points)))
