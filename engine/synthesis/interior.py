"""The surfaces of an inner view.

Each of the four long planes is cut in two. The near part holds all that the photo did not see,
and the sharp source from which to fill it. The far part is seen whole and takes fewer texels.
"""

from dataclasses import replace

import cv2
import numpy as np

from ..box import Plane
from ..photo import Photo
from ..program import Program
from ..rectify import Grid, rectify
from ..scenery import Surface
from ..types import Array, Progress, vec2
from .fill import fill_unseen, plane_guide, rail_of
from .layout import WHOLE_TEXTURE, rectangle, survey, texel_grid
from .smooth import resized
from .workers import in_parallel

SOURCE_REACH = 1.5  # Times the depth at which all is in frame: under half as sharp by then.
SOURCE_PERIODS = 1.5  # At least this much of a lattice is needed to copy in phase.
FAR_TEXELS = 2048  # Along the far part.
WELL_SEEN = 0.04  # Of a near part. With less, a wall borrows the look of the one opposite.


def interior_surfaces(
    photo: Photo, program: Program, seed: int, progress: Progress
) -> tuple[Surface, ...]:
    box, camera = program.box, program.camera
    cut = _cut_depth(photo, program)
    near_box = replace(box, high=(box.high[0], cut, box.high[2]))
    parts = [box.plane("far") if part.name == "far" else part for part in near_box.planes]
    seen = {part.name: float(survey(photo, camera, part).seen.mean()) for part in parts}

    def filled(part: Plane) -> Array:
        grid = texel_grid(photo, camera, part)
        guide = plane_guide(grid, program.lattice(part.name), rail_of(part, box.view))
        return fill_unseen(rectify(photo, camera, part, grid, cv2.INTER_CUBIC), guide, seed)

    own = [part for part in parts if not _must_borrow(part.name, seen)]
    done = in_parallel(filled, own, lambda share: progress("Filling textures", share))
    textures = {part.name: texture for part, texture in zip(own, done, strict=True)}
    surfaces = []
    for part in parts:
        texture = textures.get(part.name)
        if texture is None:
            texture = _borrowed(part.name, textures, photo)
        if part.name == "far":
            surfaces.append(_end_walls(program, texture))
        else:
            surfaces.append(_long_surface(photo, program, part, texture))
    return tuple(surfaces)


def _long_axis(plane: Plane) -> int:
    """Which of the plane's coordinates runs along the corridor."""
    return int(abs(plane.v_axis[1]) > 0.5)


def _cut_depth(photo: Photo, program: Program) -> float:
    """The world Y at which the near parts end."""
    box, start = program.box, program.camera.position[1]
    reach = 0.0
    for plane in box.planes:
        if plane.name == "far":
            continue
        view, axis = survey(photo, program.camera, plane), _long_axis(plane)
        depths = np.broadcast_to(view.grid.centers()[axis], view.seen.shape)
        depths = depths * (plane.u_axis, plane.v_axis)[axis][1] + view.grid.step[axis] - start
        whole_from = float(depths[~view.seen].max(initial=0.0))
        lattice = program.lattice(plane.name)
        period = max(abs(vector[axis]) for vector in lattice.vectors) if lattice else 0.0
        reach = max(reach, SOURCE_REACH * whole_from, whole_from + SOURCE_PERIODS * period)
    reach = max(reach, min(box.size[0], box.size[2]))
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


def _long_surface(photo: Photo, program: Program, near: Plane, near_texture: Array) -> Surface:
    """The near part's texture joined to the far part's, and a quad for each."""
    plane, axis = program.box.plane(near.name), _long_axis(near)
    if np.allclose([near.low, near.high], [plane.low, plane.high]):
        return Surface(plane.name, plane.corners[None], WHOLE_TEXTURE[None], near_texture)

    rising = (plane.u_axis, plane.v_axis)[axis][1] > 0
    low, high = list(plane.low), list(plane.high)
    if rising:
        low[axis] = near.high[axis]
    else:
        high[axis] = near.low[axis]
    shape = list(near_texture.shape[:2])
    as_near = shape[1 - axis] * (high[axis] - low[axis]) / (near.high[axis] - near.low[axis])
    shape[1 - axis] = max(1, min(round(as_near), FAR_TEXELS))
    far = Grid(vec2(low), vec2(high), (shape[0], shape[1]))
    view = rectify(photo, program.camera, plane, far)
    far_texture = cv2.copyTo(
        view.pixels, view.seen.view(np.uint8), resized(near_texture, far.shape)
    )

    pieces = [(near, near_texture), (far, far_texture)][:: 1 if rising else -1]
    texture = np.concatenate([pixels for _, pixels in pieces], axis=1 - axis)
    split = pieces[0][1].shape[1 - axis] / texture.shape[1 - axis]
    uvs = np.array([WHOLE_TEXTURE] * 2)
    uvs[0, :, axis] *= split
    uvs[1, :, axis] = split + uvs[1, :, axis] * (1 - split)
    quads = np.array([plane.to_world(rectangle(part.low, part.high)) for part, _ in pieces])
    return Surface(plane.name, quads, uvs, texture)
