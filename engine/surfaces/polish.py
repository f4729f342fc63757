"""The things on a polished floor, whose reflections stay under their feet."""

import numpy as np

from ..reflection import Standing
from ..relief import Layers
from ..types import Array

_ON_FLOOR_M = 0.4  # A thing whose lowest point is higher hangs, and is mirrored with the box.


def standing_of(layers: Layers, covered: Array) -> Standing:
    """`covered` is where the photo does not show the floor."""
    sight, points = layers.sight, [np.empty((0, 3))]
    for part in (part for part in layers.parts if not part.behind):
        cells = (sight.coarse(part.mask) > 0.5) & (part.nearness > 0)
        placed = sight.camera.position + sight.rays[cells] / part.nearness[cells][:, None]
        if placed[:, 2].min(initial=np.inf) < _ON_FLOOR_M * sight.metre:
            points.append(placed)
    return Standing(covered, np.concatenate(points))
