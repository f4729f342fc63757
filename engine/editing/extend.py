"""The photo with a taller or wider building, or in a wider frame."""

import math
from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..model.camera import Camera
from ..model.program import Program
from ..model.resizing import (
    Size,
    carried,
    quads_of,
    resized,
    resized_program,
    size_by_factors,
)
from ..model.scenery import Scenery
from ..raster import Mesh, draw, quad_meshes, relief_meshes
from ..types import Array, Progress, no_progress
from .extension import Extension

MAX_GROWTH = 2.0  # Frames on any side. A wall that nears the camera's side runs off to infinity.
HEADROOM = 0.02  # Of the long side, left around the new building.
MAX_CANVAS_SIDE = 32_000  # OpenCV's warps stop at 32,767.


def extend(
    scenery: Scenery, program: Program, how: Extension, progress: Progress = no_progress
) -> Array:
    """(height, width, 3) uint8. What the new building does not cover stays as in the photo."""
    progress("Drawing", 0.0)
    camera = program.camera.pinhole
    program = replace(program, camera=camera)
    size = size_by_factors(scenery.cuts, how.taller, how.wider)
    view = _canvas_camera(program, resized_program(program, scenery.cuts, size), how.pad)

    canvas = draw(view, meshes_of(scenery, size), scenery.photo, camera)[0]
    progress("Drawing", 1.0)
    return canvas


def meshes_of(scenery: Scenery, size: Size) -> list[Mesh]:
    box = resized(quads_of(scenery.box), scenery.cuts, None, size, scenery.openings)
    meshes = quad_meshes(box, scenery.box) + quad_meshes(
        quads_of(scenery.surroundings), scenery.surroundings
    )
    if relief := scenery.relief:
        moves = [carried(thing.foot, thing.role, scenery.cuts, size) for thing in relief.things]
        meshes += relief_meshes(relief, moves)
    return meshes


def _canvas_camera(before: Program, after: Program, pad: float) -> Camera:
    """The photo's camera with a frame that is padded, and that grows as the building does."""
    camera, frame = before.camera, np.array(before.camera.size)
    old, new = (camera.project(each.box.corners.reshape(-1, 3)) for each in (before, after))
    moved = np.abs(new - old).max(1) > 0.5
    # A corner that was out of frame stays as far out.
    reached = (old.clip(0, frame) + new - old)[moved]
    margin = HEADROOM * frame.max()
    low = np.vstack([reached - margin, [0, 0]]).min(0).clip(-MAX_GROWTH * frame, None) - pad * frame
    high = np.vstack([reached + margin, frame]).max(0).clip(None, (1 + MAX_GROWTH) * frame)
    left, top = (round(-value) for value in low)
    right, bottom = (round(value) for value in high + pad * frame)
    size = left + right, top + bottom
    if max(size) > MAX_CANVAS_SIDE or math.prod(size) > MAX_CANVAS_SIDE**2 // 2:
        raise InputError("the result would be {}x{} pixels; use a smaller photo".format(*size))
    x, y = camera.principal_point
    return replace(camera, size=size, principal_point=(x + left, y + top))
