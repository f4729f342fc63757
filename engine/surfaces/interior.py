"""The surfaces of an inner view.

Each of the four long planes is cut in two. The near part holds all that the photo did not see,
and the sharp source from which to fill it. The far part is seen whole but blurry, and is rebuilt
from the near part.
"""

import math
from dataclasses import replace
from functools import partial

import cv2
import numpy as np

from ..fill.border import without_border
from ..fill.lengthwise import Rows, fill_both_ways, fill_lengthwise
from ..fill.parallel import in_parallel
from ..fill.plane import fill_unseen, plane_shift_map, rail_of
from ..model.box import Plane
from ..model.periods import ROOM_FOR_JOIN, long_axis, loop_length, period_along, tile_length
from ..model.photo import Photo
from ..model.program import Program
from ..model.rectify import Grid, rectify
from ..model.scaling import resized
from ..model.scenery import Run, Surface, Tile
from ..types import Array, Progress, vec2
from .bands import band_of, reversed_tile
from .far_detail import with_far_detail
from .texel_layout import WHOLE_TEXTURE, Detail, rectangle, survey, texel_grid

SOURCE_REACH = 2.0  # Times the depth at which all is in frame: a quarter as sharp by then.
SOURCE_PERIODS = 1.5  # At least this much of a lattice is needed to copy in phase.
NEAR_DETAIL = Detail(2_400_000, 0.97, 1.6)
"""Finer than the photo at its very rim, since what is out of frame is nearer still."""
ROWS_SEEN = 0.9  # Of a near part's far end.
FAR_TEXELS = 3072  # Along the far part.
FINE_ENOUGH = 1.3  # Photo pixels a texel, up to which a texture loses nothing that shows.
WELL_SEEN = 0.4  # Of a wall's height. With less, a wall borrows the look of the one opposite.


def interior_surfaces(
    photo: Photo, program: Program, seed: int, progress: Progress, tiled: bool
) -> tuple[tuple[Surface, ...], Run]:
    photo, box, camera = without_border(photo), program.box, program.camera
    loop = loop_length(program)
    lengths = {plane.name: tile_length(program, plane, loop) for plane in box.planes}
    cut = _cut_depth(photo, program, ROOM_FOR_JOIN * max(lengths.values()))
    near_box = replace(box, high=(box.high[0], cut, box.high[2]))
    parts = [box.plane("far") if part.name == "far" else part for part in near_box.planes]
    seen = {part.name: float(survey(photo, camera, part).seen.any(1).mean()) for part in parts}

    own = [part for part in parts if not _must_borrow(part.name, seen)]
    done = in_parallel(
        partial(_filled, photo, program, seed=seed),
        own,
        lambda share: progress("Filling textures", share),
    )
    textures = {part.name: texture for part, texture in zip(own, done, strict=True)}

    def finished(part: Plane) -> Surface:
        texture = textures.get(part.name)
        if texture is None:
            texture = _borrowed(part.name, textures, photo)
        if part.name == "far":
            return _end_walls(program, texture)
        tiles = (_tile(part, texture, lengths[part.name]),) if tiled else ()
        return replace(_long_surface(photo, program, part, texture), tiles=tiles)

    surfaces = in_parallel(finished, parts, lambda share: progress("Making tiles", share))
    return tuple(surfaces), Run(cut, loop, tuple(lengths.values()))


def _filled(photo: Photo, program: Program, part: Plane, seed: int) -> Array:
    grid = texel_grid(photo, program.camera, part, NEAR_DETAIL)
    view = rectify(photo, program.camera, part, grid, cv2.INTER_CUBIC)
    lattice, axis = program.lattice(part.name), long_axis(part)
    period, step = period_along(lattice, axis), grid.step[axis]
    pixels, seen = (_outward(image, part, -1) for image in (view.pixels, view.seen))
    # Tiles that must be continued sideways, as toward a corner, need both of their vectors.
    tiled = lattice is not None and len(lattice.vectors) == 2
    if not seen.any() or (tiled and (not period or seen[:, 0].mean() < ROWS_SEEN)):
        return fill_unseen(view, plane_shift_map(grid, lattice, rail_of(part, "inner")), seed)
    side = part.high[1 - axis] - part.low[1 - axis]
    rows = Rows(pixels, seen, side / step, period and period / step, not axis)
    fill = fill_both_ways if part.name == "far" else fill_lengthwise
    return _laid_back(fill(rows, seed), part, -1)


def _rises(plane: Plane) -> bool:
    """Whether its coordinate along the corridor grows away from the camera."""
    return (plane.u_axis, plane.v_axis)[long_axis(plane)][1] > 0


def _outward(image: Array, plane: Plane, way: int = 1) -> Array:
    """A plane's image with rows that run away from the camera, or toward it for -1."""
    image = image.swapaxes(0, 1) if long_axis(plane) else image
    return np.ascontiguousarray(image[:, :: way if _rises(plane) else -way])


def _laid_back(image: Array, plane: Plane, way: int = 1) -> Array:
    """The inverse of `_outward`."""
    image = image[:, :: way if _rises(plane) else -way]
    return np.ascontiguousarray(image.swapaxes(0, 1) if long_axis(plane) else image)


def _cut_depth(photo: Photo, program: Program, least_length: float) -> float:
    """The world Y at which the near parts end."""
    box, start = program.box, program.camera.position[1]
    reach = 0.0
    for plane in box.planes:
        if plane.name == "far":
            continue
        view, axis = survey(photo, program.camera, plane), long_axis(plane)
        depths = np.broadcast_to(view.grid.centers()[axis], view.seen.shape)
        depths = depths * (plane.u_axis, plane.v_axis)[axis][1] + view.grid.step[axis] - start
        whole_from = float(depths[~view.seen].max(initial=0.0))
        lattice = program.lattice(plane.name)
        period = max(abs(vector[axis]) for vector in lattice.vectors) if lattice else 0.0
        reach = max(reach, SOURCE_REACH * whole_from, whole_from + SOURCE_PERIODS * period)
    reach = max(reach, min(box.size[0], box.size[2]), box.low[1] + least_length - start)
    return box.high[1] if 1.25 * reach > box.high[1] - start else start + reach


def _must_borrow(name: str, seen: dict[str, float]) -> bool:
    opposite = {"left": "right", "right": "left"}.get(name)
    return not seen[name] or (opposite is not None and seen[name] < WELL_SEEN < seen[opposite])


def _borrowed(name: str, textures: dict[str, Array], photo: Photo) -> Array:
    """A look for a plane that the photo does not show."""
    walls = [textures[wall] for wall in ("left", "right", "far") if wall in textures]
    if walls and name not in ("floor", "ceiling"):
        return walls[0][:, ::-1]
    # A ceiling is painted like the brighter top of the walls, and a floor is darker than they.
    rows = slice(-8, None) if name == "ceiling" else slice(None, 8)
    colors = np.concatenate([t[rows].reshape(-1, 3) for t in walls or [photo.pixels[::-1]]])
    by_brightness = colors[np.argsort(colors.sum(1), kind="stable")]
    start = len(colors) // 2 if name == "ceiling" else 0
    color = by_brightness[start : start + len(colors) // 2].mean(0)
    return np.full((8, 8, 3), color, np.uint8)


def _end_walls(program: Program, texture: Array) -> Surface:
    """The far wall, and its like behind the camera, which closes the box."""
    ends = [program.box.face((1, end), "far").corners for end in (1, 0)]
    return Surface("far", np.array(ends), np.array([WHOLE_TEXTURE] * 2), texture)


def _tile(near: Plane, texture: Array, length: float) -> Tile:
    """Of the near part's last `length` meters."""
    axis, size = long_axis(near), vec2(np.subtract(near.high, near.low))
    whole = Tile("", texture, (near.u_axis, near.v_axis), near.low, size)
    whole = whole if _rises(near) else reversed_tile(whole, axis)
    return band_of(whole, "tile", axis, whole.offset[axis] + size[axis] - length, length)


def _long_surface(photo: Photo, program: Program, near: Plane, near_texture: Array) -> Surface:
    """The near part's texture joined to the far part's, with a quad for each."""
    plane, axis = program.box.plane(near.name), long_axis(near)
    rising, size = _rises(plane), np.subtract(near.high, near.low)
    if np.allclose([near.low, near.high], [plane.low, plane.high]):
        return Surface(plane.name, plane.corners[None], WHOLE_TEXTURE[None], near_texture)
    low, high = list(plane.low), list(plane.high)
    if rising:
        low[axis] = near.high[axis]
    else:
        high[axis] = near.low[axis]
    shape = list(near_texture.shape[:2])
    as_near = shape[1 - axis] * (high[axis] - low[axis]) / size[axis]
    shape[1 - axis] = max(2, min(round(as_near), FAR_TEXELS))
    far = Grid(vec2(low), vec2(high), (shape[0], shape[1]))
    far_texture, sharper_from = _far_texture(photo, program, near, near_texture, far)

    pieces: list[tuple[Plane | Grid, Array]] = [(near, near_texture), (far, far_texture)]
    pieces = pieces if rising else pieces[::-1]
    texture = np.concatenate([pixels for _, pixels in pieces], axis=1 - axis)
    split = pieces[0][1].shape[1 - axis] / texture.shape[1 - axis]
    uvs = np.array([WHOLE_TEXTURE] * 2)
    uvs[0, :, axis] *= split
    uvs[1, :, axis] = split + uvs[1, :, axis] * (1 - split)
    quads = np.array([plane.to_world(rectangle(part.low, part.high)) for part, _ in pieces])
    return Surface(plane.name, quads, uvs, texture, sharper_from_m=sharper_from)


def _far_texture(
    photo: Photo, program: Program, near: Plane, near_texture: Array, grid: Grid
) -> tuple[Array, float]:
    """The far part, rebuilt from the near; and its `Surface.sharper_from_m`."""
    plane, axis = program.box.plane(near.name), long_axis(near)
    view = rectify(photo, program.camera, plane, grid)
    far = cv2.copyTo(
        view.pixels, view.seen.view(np.uint8), resized(near_texture, grid.shape).copy()
    )
    if not view.seen.all():
        return far, math.inf
    step = grid.step[axis]
    far, source = (_outward(image, plane) for image in (far, near_texture))
    source = resized(
        source, (len(source), max(4, round((near.high[axis] - near.low[axis]) / step)))
    )
    middle = _outward(view.resolution.take([len(far) // 2], axis), plane)[0]
    spans = (1 / (middle * grid.step))[:, [axis, 1 - axis]]
    period = period_along(program.lattice(plane.name), axis)
    far = with_far_detail(source, far, spans, period and period / step)

    finer = np.flatnonzero(spans.min(1) > 1 / FINE_ENOUGH)
    depth = near.corners[:, 1].max() - program.camera.position[1]
    sharper_from = math.inf
    if len(finer):
        beside = np.abs(plane.corners - program.camera.position)[:, ::2].max(0)
        sharper_from = math.hypot(depth + finer[0] * step, *beside)
    return _laid_back(far, plane), sharper_from
