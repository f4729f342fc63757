"""Keeping a box's relief in step with its size."""

import math

import bpy
import numpy as np
from mathutils import Vector

from ...engine.formats.shape import Shape
from ...engine.model.resizing import carried, is_open
from ...engine.model.scenery import Row
from ...engine.types import Array, vec3
from ..building.collection import OPENING_KEY, PART_KEY, things_of
from ..building.mesh import mesh_of
from ..building.things import FOOT_KEY, ROLE_KEY, ROW_KEY

PUT_AWAY_KEY = "bpi_put_away"
"""The custom property of a part that we have hidden, since the box's size has no place for it."""

_CARRIED_KEY = "bpi_carried"  # How far resizing has moved a thing. Any more is the user's doing.
_REPEAT = "repeat"
_MOST_REPEATS = 30
_OBSTACLE_STEP = 5  # Vertices.


def follow_size(box: bpy.types.Object, shape: Shape, ends: tuple[float, float]) -> None:
    """`ends` are the least and greatest Y of the box as it now is."""
    endless = shape.size.endless
    for part in box.children:
        if part.get(PART_KEY) == _REPEAT:
            bpy.data.objects.remove(part)
        elif (index := part.get(OPENING_KEY)) is not None:
            _put_away(
                part,
                not any(is_open(each, shape.size) for each in shape.openings[index : index + 1]),
            )
    for thing in things_of(box):
        foot = vec3(thing[FOOT_KEY])
        moved = carried(foot, thing[ROLE_KEY], shape.cuts, shape.size)
        thing.location += Vector(moved - thing.get(_CARRIED_KEY, (0, 0, 0)))
        thing[_CARRIED_KEY] = moved.tolist()
        cut_off = shape.size.far is not None and foot[1] > ends[1]
        _put_away(thing, not thing.get(ROW_KEY) if endless else cut_off)
        if thing.get(ROW_KEY) and shape.run is not None:
            _repeat(box, thing, Row(*thing[ROW_KEY]), shape.run.loop if endless else None, ends)


def obstacles(box: bpy.types.Object) -> Array:
    """(n, 3): points on the things that show, wherever they now stand, in the box's coordinates."""
    points = [np.empty((0, 3))]
    for thing in box.children:
        if thing.get(PART_KEY) in ("thing", _REPEAT) and not thing.hide_render:
            vertices = np.empty((len(mesh_of(thing).vertices), 3), np.float32)
            mesh_of(thing).vertices.foreach_get("co", vertices.ravel())
            matrix = np.array(thing.matrix_parent_inverse @ thing.matrix_basis)
            points.append(vertices[::_OBSTACLE_STEP] @ matrix[:3, :3].T + matrix[:3, 3])
    return np.concatenate(points)


def _put_away(part: bpy.types.Object, away: bool) -> None:
    if away != bool(part.get(PUT_AWAY_KEY)) and not (away and part.hide_render):
        part[PUT_AWAY_KEY] = part.hide_render = part.hide_viewport = away


def _repeat(
    box: bpy.types.Object,
    model: bpy.types.Object,
    row: Row,
    loop: float | None,
    ends: tuple[float, float],
) -> None:
    """Copies wherever the photo has no say. In an endless corridor, a whole number to a `loop`."""
    period = loop / max(1, round(loop / row.period)) if loop else row.period
    start = model[FOOT_KEY][1]
    first = max(math.ceil((ends[0] - start) / period), -_MOST_REPEATS // 2)
    places = start + period * np.arange(
        first, min(math.floor((ends[1] - start) / period) + 1, 1000)
    )
    wanted = places != start if loop else (places <= row.before) | (places > row.after)
    for place in places[wanted][:_MOST_REPEATS].tolist():
        copy = bpy.data.objects.new(f"{model.name} Repeat", model.data)
        copy.parent, copy.matrix_basis, copy[PART_KEY] = box, model.matrix_basis, _REPEAT
        copy.location.y += place - start
        copy.hide_render, copy.hide_viewport = box.hide_render, box.hide_viewport
        box.users_collection[0].objects.link(copy)
