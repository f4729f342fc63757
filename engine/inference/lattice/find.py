"""From a photo and its box to a lattice on each plane that repeats."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...model.box import Box, Plane
from ...model.camera import Camera
from ...model.photo import Photo
from ...model.program import Lattice, Program
from ...model.rectify import Grid, Rectified, rectify, sightlines
from ...perception import Perception, perceive
from ...perception.classes import Kind
from ...reflection import Standing, find_mirroring, without_reflection
from ...types import Array, Vec2, vec2
from .lamps import lamp_row
from .placing import Surface, place
from .pyramid import build_pyramid
from .vectors import choose_vectors, weigh_repeats, with_shared_storeys

_LEAST_EVIDENCE: dict[Surface, Vec2] = {
    "floor": (0.28, 0.17),  # With the things on it left out, little lines up by chance.
    "ceiling": (0.28, 0.16),  # Most have lamps or tiles in a row, and few of them are legible.
    "wall": (0.27, 0.45),  # A skirting board, a rail and a cornice are often evenly spaced.
    "end wall": (0.45, 0.45),  # In any symmetric door, the middle is halfway between the sides.
    "facade": (0.2, 0.2),  # Nearly every facade repeats, and most are partly hidden.
}
"""Along u and v. Chance alignments on a cluttered plane reach about 0.2."""

_PERCEIVED_PX = 1024
_TEXELS = 100_000  # For each plane. This sets the time taken, and the finest period found.
_NEAR, _NEAR_TEXELS = 1.2, 60_000  # A second look, at a stretch of so many of the plane's widths.
_SURVEY_TEXELS = 96  # Along each side of the grid that finds the part of a plane worth reading.
_LEAST_PIXELS = 8  # Beyond where a length of the plane's width spans this few, nothing is legible.
_SAME_PERIOD = 0.05
_MARGIN = 0.04  # Of the plane's width. Along a junction the next plane's pillars and doors show.


def find_lattices(
    photo: Photo, camera: Camera, box: Box, perception: Perception | None = None
) -> tuple[Lattice, ...]:
    """The lattices of the box's planes, in their order. The camera has the photo's size.

    Missing pixels are not read, nor those outside the subject where one is marked. Nor are
    the things on a floor or before a facade; on a wall or a ceiling, they may be what repeats.
    A polished floor's is that of its own pattern, and not of the lamps that it mirrors.
    """
    if photo.subject is not None:
        photo = replace(photo.without(~photo.subject), subject=None)
    perception = perception or perceive(photo.reduced(_PERCEIVED_PX), camera)
    things = perception.chance(Kind.THING, Kind.PLANT, size=photo.size) > 0.5
    lattices = _read(photo, things, camera, box, box.planes)
    may_mirror = "floor" in lattices and len(lattices) > 1  # Only a repeat mirrors as one.
    if may_mirror and (
        mirroring := find_mirroring(photo, Program(camera, box), Standing(things), rough=True)
    ):
        del lattices["floor"]
        pattern = without_reflection(photo, mirroring)
        lattices |= _read(pattern, things, camera, box, [box.plane("floor")])
        if _is_mirrored_ceiling(lattices, camera, box):  # Sharp lamps leave traces.
            del lattices["floor"]
    return tuple(lattices[plane.name] for plane in box.planes if plane.name in lattices)


def _is_mirrored_ceiling(lattices: dict[str, Lattice], camera: Camera, box: Box) -> bool:
    """Whether the floor repeats only as the ceiling's image does, where its rays meet the floor."""
    if "floor" not in lattices or "ceiling" not in lattices:
        return False
    eye = camera.position[2] - box.low[2]
    own, above = (np.abs(lattices[name].vectors) for name in ("floor", "ceiling"))
    misses = np.linalg.norm(own[:, None] - above * eye / (eye + box.size[2]), axis=-1).min(1)
    return bool((misses < _SAME_PERIOD * np.linalg.norm(own, axis=1)).all())


def _read(
    photo: Photo, things: Array, camera: Camera, box: Box, planes: Sequence[Plane]
) -> dict[str, Lattice]:
    bare = photo.without(things)
    views = {
        plane: view
        for plane in planes
        if (
            view := _legible_part(
                bare if _surface(box, plane) in ("floor", "facade") else photo, camera, plane
            )
        )
    }
    pyramids = {plane: build_pyramid(view) for plane, view in views.items()}
    weighed = [weigh_repeats(levels) for levels in pyramids.values()]
    if box.view == "outer" and len(weighed) == 2:
        weighed = [with_shared_storeys(*weighed), with_shared_storeys(*weighed[::-1])]
    lattices = []
    for plane, repeats in zip(views, weighed, strict=True):
        surface = _surface(box, plane)
        if chosen := choose_vectors(pyramids[plane], repeats, _LEAST_EVIDENCE[surface]):
            lattices.append(place(plane, surface, views[plane].grid, chosen))
        elif surface == "ceiling" and (lamps := lamp_row(plane, views[plane])):
            lattices.append(lamps)
        elif surface in ("floor", "ceiling"):
            source = bare if surface == "floor" else photo
            if tiles := _nearest_tiles(source, camera, plane, surface, views[plane]):
                lattices.append(tiles)
    return {lattice.plane: lattice for lattice in lattices}


def _nearest_tiles(
    photo: Photo, camera: Camera, plane: Plane, surface: Surface, view: Rectified
) -> Lattice | None:
    """Joints may be legible only close by, where a view of the whole length is too coarse."""
    whole, length = view.grid, _NEAR * np.subtract(plane.high, plane.low).min()
    sharpest = whole.centers()[1][view.resolution[..., 1].max(1).argmax(), 0]
    low = whole.low[0], max(whole.low[1], float(sharpest - length))
    high = whole.high[0], min(whole.high[1], float(sharpest + length))
    if (low, high) == (whole.low, whole.high) or not view.seen.any():
        return None
    density = math.sqrt(_NEAR_TEXELS / np.subtract(high, low).prod())
    grid = Grid.covering(low, high, (min(density, float(view.resolution.max())),) * 2)
    levels = build_pyramid(rectify(photo, camera, plane, grid))
    chosen = choose_vectors(levels, weigh_repeats(levels), _LEAST_EVIDENCE[surface])
    return place(plane, surface, grid, chosen) if chosen else None


def _surface(box: Box, plane: Plane) -> Surface:
    if plane.name == "floor":
        return "floor"
    if plane.name == "ceiling":
        return "ceiling"
    if box.view != "inner" or box.open_top:
        return "facade"
    return "end wall" if plane.name == "far" else "wall"


def _legible_part(photo: Photo, camera: Camera, plane: Plane) -> Rectified | None:
    """The plane head-on, without what is out of frame or too far off to make out."""
    width = np.subtract(plane.high, plane.low).min()
    low, high = np.add(plane.low, _MARGIN * width), np.subtract(plane.high, _MARGIN * width)
    survey = Grid(vec2(low), vec2(high), (_SURVEY_TEXELS, _SURVEY_TEXELS))
    if photo.missing is None:
        resolution = sightlines(camera, plane, *survey.centers())[2]
    else:
        resolution = rectify(photo, camera, plane, survey).resolution
    cells = np.argwhere(resolution.min(-1) * width > _LEAST_PIXELS)[:, ::-1]
    if not len(cells):
        return None
    high = np.minimum(high, low + (cells.max(0) + 1.5) * survey.step)
    low = np.maximum(low, low + (cells.min(0) - 0.5) * survey.step)
    density = min(math.sqrt(_TEXELS / np.prod(high - low)), float(resolution.max()))
    return rectify(photo, camera, plane, Grid.covering(vec2(low), vec2(high), (density, density)))
