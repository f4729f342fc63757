"""What a layer is, which decides its name and how it follows a resized box."""

from typing import Literal

import numpy as np

from ..model.masks import bounds
from ..perception.classes import Kind
from ..types import Array
from .openings import Opened
from .shot import Shot
from .stacking import Extent

Role = Literal["thing", "plant", "column", "neighbor", "roofline", "recess", "scenery"]
"""A recess shows through an opening. Scenery is whatever else the box fails to explain."""

_SLENDER = 1.5  # A column's least height over its width,
_TALL = 0.7  # and over the room's height.
_EAVES = 0.2  # Of a building's size: how far past it a part of its roof may lie.


def role_of(shot: Shot, extent: Extent, inverse_depth: Array, solid: bool, opened: Opened) -> Role:
    area, own, box = extent.area, extent.own, shot.box
    points = shot.camera.position + shot.rays[area][own] / inverse_depth[own][:, None]
    if solid and shot.chance(Kind.PLANT)[area][own].mean() > 0.5:
        return "plant"
    if box.view == "inner":
        rows, columns = (each.stop - each.start for each in bounds(own))
        if opened.through[area][own].mean() > 0.5 * solid:
            return "recess"
        if rows > _SLENDER * columns and np.ptp(points[:, 2]) > _TALL * box.size[2]:
            return "column"
    if solid or box.view == "inner":
        return "thing" if solid else "scenery"
    middle, slack = np.median(points, axis=0), _EAVES * max(box.size[:2])
    if (np.clip(middle, box.low, box.high) - middle)[:2].__abs__().max() > slack:
        return "neighbor"
    return "roofline" if middle[2] > _TALL * box.high[2] else "scenery"
