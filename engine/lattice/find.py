"""From a photo and its box to a lattice on each plane that repeats."""

import math
from dataclasses import replace

import numpy as np

from ..box import Box, Plane
from ..camera import Camera
from ..photo import Photo
from ..program import Lattice
from ..rectify import Grid, Rectified, rectify
from .placing import place
from .pyramid import build_pyramid
from .vectors import choose_vectors, oblique_pair, repeats_along

_TEXELS = 100_000  # For each plane. This sets the time taken, and the finest period found.
_SURVEY_TEXELS = 96  # Along each side of the grid that finds the part of a plane worth reading.
_LEAST_PIXELS = 8  # Beyond where a length of the plane's width spans this few, nothing is legible.


def find_lattices(photo: Photo, camera: Camera, box: Box) -> tuple[Lattice, ...]:
    """The lattices of the box's planes, in their order. The camera has the photo's size.

    Missing pixels are not read, nor those outside the subject where one is marked.
    """
    if photo.subject is not None:
        photo = replace(photo.without(~photo.subject), subject=None)
    lattices = []
    for plane in box.planes:
        view = _legible_part(photo, camera, plane)
        levels = build_pyramid(view) if view else []
        if view and (repeats := choose_vectors(levels)):
            lattices.append(place(box, plane, view.grid, levels, repeats))
    return tuple(lattices)


def regularity(view: Rectified) -> float:
    """How exactly a rectified plane repeats, whatever its contrast and period.

    Near 0 for a blank or irregular plane, up to 0.5 for one that repeats in one direction, and up
    to 1 for two. The time taken is in proportion to the number of texels.
    """
    levels = build_pyramid(view)
    upright = sum(
        max((repeat.score for repeat in repeats_along(levels, axis)), default=0.0)
        for axis in (0, 1)
    )
    return min(1.0, max(upright, sum(repeat.score for repeat in oblique_pair(levels))) / 2)


def _legible_part(photo: Photo, camera: Camera, plane: Plane) -> Rectified | None:
    """The plane head-on, without what is out of frame or too far off to make out."""
    survey = Grid(plane.low, plane.high, (_SURVEY_TEXELS, _SURVEY_TEXELS))
    resolution = rectify(photo, camera, plane, survey).resolution
    width = np.subtract(plane.high, plane.low).min()
    cells = np.argwhere(resolution.min(-1) * width > _LEAST_PIXELS)[:, ::-1]
    if not len(cells):
        return None
    low = np.maximum(plane.low, plane.low + (cells.min(0) - 0.5) * survey.step)
    high = np.minimum(plane.high, plane.low + (cells.max(0) + 1.5) * survey.step)
    density = min(math.sqrt(_TEXELS / np.prod(high - low)), float(resolution.max()))
    return rectify(photo, camera, plane, Grid.covering(tuple(low), tuple(high), (density, density)))
