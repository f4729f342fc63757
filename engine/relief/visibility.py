"""What the photo's own camera sees of the things, so that it gets the photo back exactly."""

from dataclasses import replace

import cv2
import numpy as np

from ..model.masks import disc
from ..model.scenery import Relief
from ..perception.features import projection_at
from ..raster import nearest_triangles
from ..types import Array
from .sight import CELL_PX, Sight

_BEFORE = 1.001


def as_seen(sight: Sight, relief: Relief) -> tuple[Relief, Array]:
    """The relief with the photo on every face that shows, and `Scenery.hidden`."""
    corners = np.concatenate([thing.points[thing.triangles] for thing in relief.things])
    seen = (corners - sight.camera.position) @ projection_at(sight.camera, sight.photo.size).T
    hits, nearness = nearest_triangles(seen, sight.photo.size)
    shows = np.bincount(hits[hits >= 0], minlength=len(corners)) > 0
    ends = np.cumsum([len(thing.triangles) for thing in relief.things])
    things = []
    for thing, own in zip(relief.things, np.split(shows, ends[:-1]), strict=True):
        # A sliver between two pixels here may hold one of the full photo's.
        touched = np.zeros(len(thing.points), bool)
        touched[thing.triangles[own]] = True
        things.append(replace(thing, shown=thing.shown | touched[thing.triangles].any(1)))
    behind = sight.fine(sight.shell)
    if sight.outdoors:  # A building's outline is only known to a cell.
        outline = cv2.morphologyEx(
            (sight.fine(sight.on_box > 0) > 0).view(np.uint8), cv2.MORPH_GRADIENT, disc(CELL_PX)
        )
        behind = np.where(outline, cv2.dilate(behind, disc(2 * CELL_PX)), behind)
    hidden = (nearness > _BEFORE * behind.clip(0)) * np.uint8(255)
    return replace(relief, things=tuple(things)), cv2.erode(hidden, np.ones((3, 3), np.uint8))
