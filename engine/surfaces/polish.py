"""The things on a polished floor, whose reflections stay under their feet."""

import numpy as np

from ..reflection import Standing
from ..relief import Layers
from ..types import Array

_ON_FLOOR_M = 0.4  # A thing whose lowest point is higher hangs, and is mirrored with the box.
_SAMPLES_APART = 0.004  # Of the frame.


def standing_of(layers: Layers, covered: Array) -> Standing:
    """`covered` is where the photo does not show the floor."""
    shot, points = layers.shot, [np.empty((0, 3))]
    every = np.s_[:: shot.px(_SAMPLES_APART), :: shot.px(_SAMPLES_APART)]
    for layer in layers.stack:
        area, own = layer.extent.area, layer.extent.own[every]
        placed = (
            shot.camera.position
            + shot.rays[area][every][own] / layer.inverse_depth[every][own][:, None]
        )
        if layer.solid and placed[:, 2].min(initial=np.inf) < _ON_FLOOR_M * shot.meter:
            points.append(placed)
    return Standing(covered, np.concatenate(points))
