"""Keeping a box's relief in step with its size, and cameras clear of it."""

import math
from typing import Any

import bpy
import numpy as np
from mathutils import Vector
from mathutils.bvhtree import BVHTree

from ...engine.formats.shape import Shape
from ...engine.model.resizing import carried, is_open
from ...engine.model.scenery import Row
from ...engine.types import Array, vec3
from ..building.collection import OPENING_KEY, PART_KEY, adopt, parts_of, things_of, to_box
from ..building.mesh import mesh_of
from ..building.thing_objects import CARRIED_KEY, FOOT_KEY, ROLE_KEY, ROW_KEY

_PUT_AWAY_KEY = "bpi_put_away"  # We have hidden it, since the box's size has no place for it.
_HIDDEN_KEY = "bpi_hidden"  # While its box is hidden: whether it was itself, in renders and views.
_REPEAT = "repeat"
_MOST_REPEATS = 30
_OBSTACLE_POINTS = 30_000


def follow_size(box: bpy.types.Object, shape: Shape, ends: tuple[float, float]) -> None:
    """`ends` are the least and greatest Y of the box as it now is."""
    endless = shape.size.endless
    remove_repeats(box)
    for part in parts_of(box):
        if (index := part.get(OPENING_KEY)) is not None:
            _put_away(
                part,
                not any(is_open(each, shape.size) for each in shape.openings[index : index + 1]),
            )
    closed = not all(is_open(each, shape.size) for each in shape.openings)
    for thing in things_of(box):
        foot = vec3(thing[FOOT_KEY])
        moved = carried(foot, thing[ROLE_KEY], shape.cuts, shape.size)
        if thing.parent == box:  # Else it goes with whatever the user has parented it to.
            thing.location += Vector(moved - thing.get(CARRIED_KEY, (0, 0, 0)))
        thing[CARRIED_KEY] = moved.tolist()
        cut_off = shape.size.far is not None and foot[1] > ends[1]
        if closed and thing[ROLE_KEY] == "recess":  # It may show through an opening that is gone.
            solved_end = max(quad[:, 1].max() for _, quad in shape.quads)
            cut_off = bool(
                _vertices(thing, box)[:, 1].max(initial=0) > 0.95 * min(ends[1], solved_end)
            )
        _put_away(thing, not thing.get(ROW_KEY) if endless else cut_off)
        hidden = is_left_out(thing) and not thing.get(_PUT_AWAY_KEY)
        if thing.get(ROW_KEY) and not hidden and shape.run is not None:
            _repeat(box, thing, Row(*thing[ROW_KEY]), shape.run.loop if endless else None, ends)


def remove_repeats(box: bpy.types.Object) -> None:
    for part in parts_of(box):
        if part.get(PART_KEY) == _REPEAT:
            for child in part.children:  # The user's own stay where they are.
                child.parent, child.matrix_parent_inverse = (
                    box,
                    to_box(part, box) @ child.matrix_parent_inverse,
                )
            bpy.data.objects.remove(part)


def hide_box(box: bpy.types.Object, hidden: bool) -> None:
    """With all its parts. Those that were hidden already still are when the box shows again."""
    for part in parts_of(box)[1:]:
        own = _own_hiding(part)
        part.hide_render, part.hide_viewport = (True, True) if hidden else own
        part.pop(_HIDDEN_KEY, None)
        if hidden:
            part[_HIDDEN_KEY] = own
    box.hide_render = box.hide_viewport = hidden


def is_left_out(part: bpy.types.Object) -> bool:
    """Whether it is kept out of renders, other than by its box being hidden."""
    return _own_hiding(part)[0]


def obstacles(box: bpy.types.Object) -> Array:
    """(n, 3): points all over the things that show, wherever they now stand, in the box's
    coordinates. They are closer together near the photo's viewpoint, by which the origin lies."""
    corners = np.concatenate([np.empty((0, 3, 3)), *(_triangles(t, box) for t in _standing(box))])
    sides = corners[:, 1:] - corners[:, :1]
    areas = np.linalg.norm(np.cross(sides[:, 0], sides[:, 1]), axis=1)
    sizes = np.cumsum(areas / (areas + np.square(corners.mean(1)).sum(1)).clip(1e-12))
    if not sizes.any():
        return np.empty((0, 3))
    chosen = np.searchsorted(sizes, np.linspace(0, sizes[-1], _OBSTACLE_POINTS))
    weights = np.random.default_rng(0).dirichlet((1, 1, 1), _OBSTACLE_POINTS)
    return np.einsum("nc,ncx->nx", weights, corners[chosen])


def things_in_the_way(box: bpy.types.Object, places: Array, margin: float) -> list[str]:
    """The names of those that any of the places (n, 3) is in, or within the margin of."""
    names = []
    for thing in _standing(box):
        vertices = _vertices(thing, box)
        low, high = vertices.min(0) - margin, vertices.max(0) + margin
        near = places[((places > low) & (places < high)).all(1)].tolist()
        if near:
            faces: Any = [face.vertices for face in mesh_of(thing).polygons]
            tree = BVHTree.FromPolygons(vertices.tolist(), [list(face) for face in faces])
            if any(_touches(tree, Vector(place), margin) for place in near):
                names.append(thing.name)
    return names


def _touches(tree: BVHTree, place: Vector, margin: float) -> bool:
    """From within a closed mesh, a ray either way meets the back of a face."""
    hits = ((way, tree.ray_cast(place, way)[1]) for way in (Vector((0, 0, z)) for z in (1, -1)))
    within = all(normal is not None and normal.dot(way) > 0 for way, normal in hits)
    return within or tree.find_nearest(place, margin)[0] is not None


def _standing(box: bpy.types.Object) -> list[bpy.types.Object]:
    things = (part for part in parts_of(box) if part.get(PART_KEY) in ("thing", _REPEAT))
    return [thing for thing in things if not is_left_out(thing) and mesh_of(thing).vertices]


def _vertices(thing: bpy.types.Object, box: bpy.types.Object) -> Array:
    vertices = np.empty((len(mesh_of(thing).vertices), 3), np.float32)
    mesh_of(thing).vertices.foreach_get("co", vertices.ravel())
    matrix = np.array(to_box(thing, box))
    return vertices @ matrix[:3, :3].T + matrix[:3, 3]


def _triangles(thing: bpy.types.Object, box: bpy.types.Object) -> Array:
    triangles = mesh_of(thing).loop_triangles
    indices = np.empty((len(triangles), 3), np.int32)
    triangles.foreach_get("vertices", indices.ravel())
    return _vertices(thing, box)[indices]


def _own_hiding(part: bpy.types.Object) -> tuple[bool, bool]:
    under_hidden = part.parent is not None and part.parent.hide_render
    if part.get(_HIDDEN_KEY) is None and under_hidden and not part.get(ROLE_KEY):
        return False, False  # An older file hid its ground and backdrop with no note.
    in_renders, in_views = part.get(_HIDDEN_KEY, (part.hide_render, part.hide_viewport))
    return bool(in_renders), bool(in_views)


def _put_away(part: bpy.types.Object, away: bool) -> None:
    if away != bool(part.get(_PUT_AWAY_KEY)) and not (away and is_left_out(part)):
        part[_PUT_AWAY_KEY] = away
        if part.get(_HIDDEN_KEY) is None:
            part.hide_render = part.hide_viewport = away
        else:
            part[_HIDDEN_KEY] = away, away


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
        copy.matrix_basis, copy[PART_KEY] = to_box(model, box), _REPEAT
        copy.location.y += place - start
        if model.get(_HIDDEN_KEY) is not None:
            copy[_HIDDEN_KEY], copy.hide_render, copy.hide_viewport = (False, False), True, True
        adopt(box, copy)
