"""The surfaces of a building: its facades, the sides that continue them, and a roof."""

from dataclasses import replace

import cv2
import numpy as np

from ..editing.clutter import misfits, repeat_of
from ..fill.parallel import in_parallel
from ..fill.plane import as_view, fill_hole, fill_unseen, plane_shift_map, rail_of
from ..model.box import PLANE_SIDES, Plane, Side
from ..model.photo import Photo
from ..model.program import Program
from ..model.rectify import lookup, rectify, sightlines
from ..model.scaling import resized
from ..model.scenery import Cut, Surface
from ..types import Array
from .bands import find_cuts, wall_tiles
from .ground import made_up_grain
from .regions import Regions, excluding, trust_outside
from .texel_layout import WHOLE_TEXTURE, texel_grid

ROOF_GRAY = 88.0
ROOF_TINT = 0.3  # The share of the walls' color in it, which sets it in the photo's light.
CLUTTER_TEXELS = 160_000
MOST_CLUTTER = 0.4  # Of a facade. With more, it is the lattice that is wrong.


def facade(photo: Photo, program: Program, regions: Regions, plane: Plane, seed: int) -> Surface:
    camera, grid = program.camera, texel_grid(photo, program.camera, plane)
    whole, view = (
        rectify(each, camera, plane, grid, cv2.INTER_CUBIC)
        for each in (photo, excluding(photo, regions.astray))
    )
    view = view if view.seen.any() else whole
    shift_map = plane_shift_map(grid, program.lattice(plane.name), rail_of(plane, program.view))
    texture = fill_unseen(view, shift_map, seed)
    sights = sightlines(camera, plane, *grid.centers())[0]
    at = sights * np.float32(len(regions.hidden) / photo.size[1]) - np.float32(0.5)
    shows = whole.seen & (lookup(regions.hidden * np.uint8(255), at) < 128)
    np.copyto(texture, whole.pixels, where=shows[..., None])
    trusted = trust_outside(regions.hidden)
    return Surface(plane.name, plane.corners[None], WHOLE_TEXTURE[None], texture, trusted=trusted)


def whole_building(
    program: Program, facades: list[Surface], seed: int, tiled: bool
) -> tuple[tuple[Surface, ...], tuple[Cut, ...]]:
    """The facades, then the walls that face away, each like the facade opposite or beside it,
    then the roof; and where they can be parted."""
    box = program.box
    walls = [(surface, box.plane(surface.name)) for surface in facades]
    bare = in_parallel(lambda wall: _without_clutter(program, *wall, seed), walls)
    models = {
        PLANE_SIDES[box.view][plane.name]: (plane, texture)
        for (_, plane), texture in zip(walls, bare, strict=True)
    }
    names: dict[Side, str] = {(0, 0): "side", (0, 1): "other side", (1, 1): "back"}
    for side, name in names.items():
        if side not in models:
            face = box.face(side, name)
            texture = _continued(*models.get((side[0], 0), models[1, 0]), face)
            walls.append(
                (Surface(name, face.corners[None], WHOLE_TEXTURE[None], texture, False), face)
            )

    cuts = find_cuts(program, facades)
    if not tiled:
        return (*(surface for surface, _ in walls), _roof(program, facades, seed)), cuts
    sources = bare + [surface.texture for surface, _ in walls[len(bare) :]]
    with_tiles = in_parallel(
        lambda k: replace(walls[k][0], tiles=wall_tiles(sources[k], walls[k][1], cuts)),
        range(len(walls)),
    )
    return (*with_tiles, _roof(program, facades, seed)), cuts


def _without_clutter(program: Program, surface: Surface, plane: Plane, seed: int) -> Array:
    """The facade less what stands before it, which would look odd repeated or on the other side."""
    step, texture = repeat_of(program, plane), surface.texture
    if step is None:
        return texture
    scale = min(1.0, (CLUTTER_TEXELS / texture[..., 0].size) ** 0.5)
    small = resized(texture, tuple(round(side * scale) for side in texture.shape[:2]))
    clutter = misfits(as_view(small, np.ones(small.shape[:2], bool), plane.low, plane.high), step)
    if not 0 < clutter.mean() < MOST_CLUTTER:
        return texture
    hole = resized(cv2.dilate(clutter.view(np.uint8), np.ones((7, 7), np.uint8)), texture.shape) > 0
    view = as_view(texture, ~hole, plane.low, plane.high)
    return fill_hole(view, hole, plane_shift_map(view.grid, program.lattice(plane.name), 1), seed)[
        0
    ]


def _continued(source: Plane, texture: Array, target: Plane) -> Array:
    """The texture mirrored, at its own scale, over a wall of any length. So the wall opposite a
    facade has its bays in the same places, and one beside it meets it edge to like edge."""
    share = (target.high[0] - target.low[0]) / (source.high[0] - source.low[0])
    columns = max(2, round(texture.shape[1] * share))
    extra = max(0, columns - texture.shape[1])
    return cv2.copyMakeBorder(texture[:, ::-1], 0, 0, 0, extra, cv2.BORDER_REFLECT)[:, :columns]


def _roof(program: Program, facades: list[Surface], seed: int) -> Surface:
    """With the underside, which closes the box."""
    tint = np.mean([surface.texture.mean((0, 1)) for surface in facades], axis=0)
    color = np.full((8, 8, 3), ROOF_TINT * tint + (1 - ROOF_TINT) * ROOF_GRAY, np.uint8)
    corners = program.box.corners
    lids = np.array([corners[:, :, 1], corners[::-1, :, 0]])[:, [0, 1, 1, 0], [0, 0, 1, 1]]
    uvs = np.array([WHOLE_TEXTURE] * 2)
    return Surface("roof", lids, uvs, color, False, grain=made_up_grain(seed))
