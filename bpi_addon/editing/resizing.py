"""Changing a box's length, storeys or bays at once, with no new solve."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

import bpy
import numpy as np
from mathutils import Vector

from ...engine.errors import InputError, located
from ...engine.formats.shape import Shape, shape_from_json, shape_to_json
from ...engine.model.program import Program
from ...engine.model.resizing import POSITION, Quad, Size, quads_of, resized_program
from ...engine.model.scenery import Scenery
from ...engine.types import Array
from ..building.collection import EYE_KEY, camera_of, parts_of
from ..building.fingerprints import our_change
from ..building.materials import set_relit
from ..building.mesh import corner_positions, mesh_of, write_mesh
from ..building.reflection import set_ends
from .origin import mesh_transform, settle
from .relief import follow_size

SHAPE_KEY = "bpi_shape"
"""The custom property of a box's mesh that holds its `Shape`."""

TEXTURED_KEY = "bpi_textured"
"""While pins have changed a box since its textures were made, its mesh keeps their program."""

VIEWPOINTS_KEY = "bpi_viewpoints"
"""The custom property of a box that holds places which its backdrop must enclose."""

MOST_BANDS = 200  # Storeys or bays: more than any building has.
DEPTH_RANGE_M = (0.5, 10_000.0)
_ROOM = 1.15  # The backdrop's radius over the reach of the building's farthest corner.
_SAME_DEPTH = 0.05  # A far wall that a solve moves by more was wrong, and so is a length set by it.
_EDITED = 1e-4  # Of the box's size: a vertex that is further out was moved by hand.

_parsed = lru_cache(maxsize=8)(shape_from_json)  # Panels ask on every redraw.


def remember_shape(box: bpy.types.Object, scenery: Scenery) -> None:
    box.data[SHAPE_KEY] = shape_to_json(
        Shape(quads_of(scenery.box), scenery.cuts, scenery.run, Size(), scenery.openings)
    )


def shape_of(box: bpy.types.Object) -> Shape:
    with located(box.name):
        return _parsed(str(box.data.get(SHAPE_KEY, "")))


def is_stale(box: bpy.types.Object) -> bool:
    return box.data.get(TEXTURED_KEY) is not None


def resizable_shape(box: bpy.types.Object) -> Shape:
    """The shape, unless resizing would undo the user's own modelling or pins."""
    if is_stale(box):
        raise InputError(f"{box.name}: Refill Textures first, since its pins have changed")
    shape = shape_of(box)
    expected, actual = _corners(_quads(box, shape)), corner_positions(mesh_of(box))
    if (moved := mesh_transform(mesh_of(box))) is not None:
        expected = expected @ np.array(moved)[:3, :3].T + moved.translation
    tolerance = _EDITED * np.ptp(expected, axis=0).min()
    if (
        box.data.is_editmode
        or len(actual) != len(expected)
        or not np.allclose(actual, expected, atol=tolerance)
    ):
        raise InputError(
            f"{box.name}: its mesh has been edited by hand, and resizing would undo that"
        )
    return shape


def resize(box: bpy.types.Object, **changes: object) -> None:
    """Rebuild the mesh with these fields of its `Size` changed."""
    shape = resizable_shape(box)
    size = replace(shape.size, **changes)  # type: ignore[arg-type]
    if shape.run is None and (size.far is not None or size.endless):
        raise InputError(f"{box.name}: only a corridor has a far wall to move")
    if any(cut.count + size.added.get(cut.name, 0) > MOST_BANDS for cut in shape.cuts):
        raise InputError(f"{box.name}: a building can have at most {MOST_BANDS} stories or bays")
    settle(box)
    shape = replace(shape, size=size)
    quads = _quads(box, shape)
    with our_change([mesh_of(box)]):
        write_mesh(mesh_of(box), quads)
    box.data[SHAPE_KEY] = shape_to_json(shape)
    corners = _corners(quads)
    _make_room(box, corners)
    loop = shape.run.loop if shape.run and size.endless else 0.0
    set_ends(mesh_of(box), corners[:, 1].min(), corners[:, 1].max(), loop)
    arrange_relief(box)


def arrange_relief(box: bpy.types.Object) -> None:
    shape = shape_of(box)
    along = _corners(_quads(box, shape))[:, 1]
    follow_size(box, shape, (float(along.min()), float(along.max())))


def size_to_keep(box: bpy.types.Object, before: Program, after: Program) -> Size:
    """What of the box's size still makes sense for a new program."""
    if before.view != after.view:
        return Size()
    try:
        size = shape_of(box).size
    except InputError:
        return Size()
    moved = not math.isclose(after.box.high[1], before.box.high[1], rel_tol=_SAME_DEPTH)
    return replace(size, far=None) if moved else size


def restore_size(box: bpy.types.Object, size: Size) -> None:
    """Give a box that has just been rebuilt its size, and its backdrop's, again."""
    if size != Size():
        with suppress(InputError):  # It has finer bands now, and would get too many.
            resize(box, **vars(size))
    if box.get(VIEWPOINTS_KEY) is not None:
        _make_room(box, corner_positions(mesh_of(box)))


def hold_viewpoints(box: bpy.types.Object, points: Array) -> None:
    """From now on, keep these places (n, 3) within the backdrop."""
    box[VIEWPOINTS_KEY] = points.ravel().tolist()
    _make_room(box, corner_positions(mesh_of(box)))


def as_resized(box: bpy.types.Object, program: Program) -> Program:
    """The box's program at the size that the box now has."""
    if box.data.get(SHAPE_KEY) is None:
        return program
    shape = shape_of(box)
    return resized_program(program, shape.cuts, shape.size)


def is_endless(box: bpy.types.Object) -> bool:
    return box.data.get(SHAPE_KEY) is not None and shape_of(box).size.endless


def relight(box: bpy.types.Object, relit: bool) -> None:
    """The backdrop stays unlit, since it is the sky."""
    lit = (part for part in parts_of(box) if not _is_backdrop(part))
    materials = {material for part in lit for material in part.data.materials if material}
    with our_change(materials):
        for material in materials:
            set_relit(material, relit)


def _quads(box: bpy.types.Object, shape: Shape) -> list[Quad]:
    with located(box.name):
        return shape.resized()


def _corners(quads: list[Quad]) -> Array:
    return np.concatenate([quad[:, POSITION] for _, quad in quads])


def _is_backdrop(part: bpy.types.Object) -> bool:
    return part.get(EYE_KEY) is not None


def _make_room(box: bpy.types.Object, corners: Array) -> None:
    """Keep the box within its backdrop and its camera's range.

    The backdrop grows about the photo's viewpoint, from where it therefore looks the same.
    """
    corners = np.vstack([corners, np.array(box.get(VIEWPOINTS_KEY, ())).reshape(-1, 3)])
    reach = float(np.linalg.norm(corners, axis=1).max())
    for dome in filter(_is_backdrop, parts_of(box)):
        eye = np.array(dome[EYE_KEY])
        shell = corner_positions(mesh_of(dome))
        low, high = shell.min(0), shell.max(0)
        middle, radius = np.array([*(low + high)[:2] / 2, 0.0]), (high[0] - low[0]) / 2
        scale = 1.0
        while np.linalg.norm((corners - eye) / scale + eye - middle, axis=1).max() > radius * (
            1.001 if scale == 1 else 1 / _ROOM
        ):
            scale *= 1.1
        dome.scale, dome.location = (scale,) * 3, Vector(eye * (1 - scale))
        reach = max(reach, 2 * radius * scale)
    if camera := camera_of(box):
        camera.data.clip_end = max(camera.data.clip_end, 2 * reach * box.matrix_basis.median_scale)
