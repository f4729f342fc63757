"""Where the sky ends, to a pixel."""

import numpy as np

from ..model.masks import thinned
from ..perception.classes import Kind
from ..types import Array
from .shot import BLUR, LEAST_SHARE, Shot, anchored, carried

_NOISE_LEVELS = 10.0  # By how much the sky's color may differ from that of the sky nearby.


def sky_of(shot: Shot, pixels: Array) -> Array:
    """The network's blurred outline, moved to where the color turns from the sky's to another."""
    if not shot.outdoors:  # The view through a window is on the wall.
        return np.zeros(shot.shape, bool)
    chance = shot.chance(Kind.SKY).clip(1e-4, 1 - 1e-4)
    colors, slack = pixels.astype(np.float32), shot.px(BLUR / 2)
    sky = chance > 0.5
    for _ in range(2):
        sides = thinned(sky, slack), thinned(~sky, slack)
        if not all(side.any() for side in sides):
            break
        to_sky, to_solid = (
            np.linalg.norm(colors - carried(colors, side, 2 * slack), axis=-1) + _NOISE_LEVELS
            for side in sides
        )
        sky = np.log(chance / (1 - chance)) + 2.5 * np.log(to_solid / to_sky) > 0
        slack = max(1, slack // 3)
    # A speck that is afloat is a bird, or a lamp on a wire.
    return ~anchored(~sky, thinned(~sky, 1), LEAST_SHARE * sky.size)
