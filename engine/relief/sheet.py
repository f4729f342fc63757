"""The sheet: what leaves the box with no outline of its own, and so stays joined to it."""

import numpy as np

from ..model.masks import grown, thinned
from ..perception.classes import Kind
from ..types import Array
from .align import ERROR
from .shot import (
    BLUR,
    SURE_SHARE,
    Shot,
    anchored,
    carried,
    clear_of,
    inward,
)

_GAUGED_M = 12.0  # About as far as the real rooms that the network learned from.
_PITCH_ERROR = 0.04  # Radians. Toward the horizon so slight a slope of the ground is any depth.
_EASING = 0.04  # Of the frame: over this distance the sheet runs into the shell.


def off_shell(shot: Shot, aligned: Array, sky: Array, rest: Array) -> tuple[Array, Array]:
    """The depth of the `rest`, continuous with the shell; and how far it has left that."""
    trust = clear_of(shot, ~(rest | sky)) * rest * ~sky
    on = shot.shell > 0
    excess = shot.excess(aligned) * on
    if not shot.outdoors:  # The view through a window has no depth, and the far end too little.
        gauged = np.interp(shot.shell * shot.meter * _GAUGED_M, (0.7, 1), (0, 1))
        excess *= (1 - shot.chance(Kind.SKY)) * (1 if shot.measured else gauged)
    # A floor is flat, and runs on through a doorway.
    floor = (shot.chance(Kind.FLOOR) > 0.5) & (shot.ground > 0)
    level = shot.excess(shot.ground)
    pitched = np.abs(aligned - shot.ground) * shot.camera.position[2] < _PITCH_ERROR
    floor &= pitched | (np.abs(excess - level) < 3 * ERROR * (1 + shot.outdoors))
    excess = np.where(floor, level, np.maximum(excess, np.where(shot.ground > 0, level, -np.inf)))
    excess = carried(excess.astype(np.float32), trust * on)
    sure = ERROR * (1.4 + shot.program.confidence) / (1 + shot.measured)
    off = np.zeros(shot.shape, bool)
    for signed in (excess, -excess):
        leaves = (signed > shot.flat) & on & ~sky
        off |= anchored(leaves, (signed > sure) & rest, SURE_SHARE * on.size)
    # Where a surface only passes through a plane, it is not drawn onto it.
    off |= _closed(off, shot.px(_EASING)) & on & ~floor
    share = np.maximum(np.abs(excess) / shot.flat - 1, inward(off | ~rest) / shot.px(_EASING))
    share = share.clip(0, 1) * off
    depth = shot.shell * np.exp(excess * share)
    if shot.outdoors:  # Around the box, whatever is not ground stands.
        stands = (
            ~on | (shot.on_floor & (shot.chance(Kind.FLOOR) + shot.loose * (1 - trust) < 0.5))
        ) & ~sky
        stands &= ~on | grown(thinned(stands, shot.px(BLUR / 2)), shot.px(BLUR / 2) + 1)
        own = np.exp(carried(np.log(aligned), trust))
        share[stands], depth[stands] = 1, np.maximum(own, shot.ground)[stands]
    return depth.astype(np.float32), (share * ~sky).astype(np.float32)


def _closed(mask: Array, radius: int) -> Array:
    return inward(inward(~mask) <= radius) > radius
