"""Straight edges that run from a part onto the box, and so show that the two lie in one plane."""

from dataclasses import replace

import cv2
import numpy as np

from ..model.masks import disc
from ..model.shell import wall_nearness
from ..perception.classes import Kind
from ..types import Array
from .part import Part
from .sight import Sight

_ALONG = np.linspace(0, 1, 24)[:, None]
_LEAST_PX = 12  # Of an edge, on each side, and
_CLEAR_PX = 3  # this far from the outline: an edge that runs along it says nothing.
_OF_SIZE = 1.0  # The length of such edges, over the root of its area, that flattens a sure thing.
_WALL_LIKE = 0.25  # The share of that which flattens what may as well be wall.


def without_false_parts(sight: Sight, parts: list[Part], segments: Array) -> list[Part]:
    """A false part goes back on the box. A false neighbour is more of the building's own walls."""
    if not parts or not len(segments):
        return parts
    points = segments[:, :1] + _ALONG * (segments[:, 1:] - segments[:, :1])
    x, y = points.astype(int).clip(0, np.subtract(sight.photo.size, 1)).T
    steps = np.hypot(*(segments[:, 1] - segments[:, 0]).T) / len(_ALONG)
    bare = ~np.any([part.mask for part in parts], 0) & (sight.fine(sight.shell > 0) > 0.5)
    on_box = cv2.erode(bare.view(np.uint8), disc(_CLEAR_PX))[y, x].sum(0) * steps
    loose, kept = sight.fine(sight.chance(Kind.THING, Kind.PLANT)), []
    for part in parts:
        on_part = cv2.erode(part.mask.view(np.uint8), disc(_CLEAR_PX))[y, x].sum(0) * steps
        crossing = np.minimum(on_part, on_box) > _LEAST_PX
        needed = np.interp(loose[part.mask].mean(), (0.5, 0.95), (_WALL_LIKE, _OF_SIZE))
        length = (on_part + on_box)[crossing].sum()
        if (
            part.role == "roofline"
            or crossing.sum() < 2
            or length < needed * np.sqrt(part.mask.sum())
        ):
            kept.append(part)
        elif part.role == "neighbor" and sight.box.view != "inner":
            beside = (
                part.mask & (sight.fine(sight.on_box > 0) < 0.5) & (sight.fine(sight.ground) < 0)
            )
            walls = wall_nearness(sight.box, sight.camera.position, sight.rays)
            if not beside.any():
                continue
            if sight.fine(walls)[beside].min() > 0.2 * walls.max():
                part = replace(part, mask=beside, nearness=walls.clip(1e-4) * 0.999, behind=True)
            kept.append(part)
    return kept
