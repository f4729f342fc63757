"""Which pixels are off the box, and of what kind."""

import cv2
import numpy as np

from ..perception.classes import Kind
from ..types import Array
from .matte import snapped
from .sight import Sight

# The groups into which pixels are sorted. The first three are not relief.
BOX, FLOOR, SKY, THING, PLANT, BUILT = range(6)

_IN_FRONT = (1.06, 1.3)  # Times the box's nearness: where a wall leaves it, and is surely off it.
_IN_FRONT_GIVEN = (1.04, 1.1)  # The same by a user's map, which is better than ours.
_IN_FRONT_OF_SURE = (1.06, 1.7)  # And before a box that is better than our depth.
_SURE_SHARE = 0.004  # Of the frame.


def sort_pixels(sight: Sight, nearness: Array, everything: bool) -> Array:
    """The group of each fine pixel. With `everything`, all but the sky is relief."""
    off: Array = _in_front(sight, nearness)
    if everything:
        off[:] = 1
    size = sight.perception.outlines.shape[::-1]
    off = cv2.resize(off, size)
    floor, wall, ceiling, sky, plant, thing = np.moveaxis(sight.perception.kinds, -1, 0)
    wall = wall + ceiling
    if not sight.outdoors:  # A view through a window is on the wall.
        rest = (
            (wall + sky) * (1 - off),
            floor * (1 - off),
            thing + plant + (wall + sky + floor) * off,
        )
        return np.array([BOX, FLOOR, THING], np.uint8)[snapped(sight.photo.pixels, list(rest))]
    level = off if everything else 0 * off
    chances = [wall * (1 - off), floor * (1 - level), sky, thing + floor * level, plant, wall * off]
    groups = snapped(sight.photo.pixels, chances)
    beside = sight.fine(sight.on_box > 0) < 0.5
    groups[beside & (groups == BOX)] = BUILT
    groups[beside & (groups == FLOOR) & (sight.fine(sight.ground) <= 0)] = PLANT  # A hill.
    return groups


def _in_front(sight: Sight, nearness: Array) -> Array:
    """1 where depth alone puts a surface before the box, out to where the two nearly meet.

    The box knows its floor better than the network does.
    """
    given = sight.perception.given is not None
    leaves, surely = _IN_FRONT_GIVEN if given else _IN_FRONT_OF_SURE if sight.sure else _IN_FRONT
    ratio = nearness / np.maximum(sight.shell, 1e-9) * (sight.shell > 0)
    ratio[~sight.gauged] = 1
    ratio[(sight.chance(Kind.FLOOR) > 0.5) & (ratio < surely**2)] = 1
    bare = sight.chance(Kind.FLOOR, Kind.WALL, Kind.CEILING) > 0.5
    count, regions = cv2.connectedComponents(((ratio > leaves) & bare).view(np.uint8))
    sure = np.bincount(regions[ratio > surely], minlength=count) > _SURE_SHARE * ratio.size
    sure[0] = False
    return np.maximum(sure[regions], np.interp(ratio, (surely, 1.1 * surely), (0, 1))).astype(
        np.float32
    )
