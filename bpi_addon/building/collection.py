"""A program and its scenery as one collection."""

from collections.abc import Sequence

import bpy
import numpy as np
from mathutils import Matrix

from ...engine.model.box import Plane
from ...engine.model.program import Program
from ...engine.model.resizing import quads_of, with_openings
from ...engine.model.scenery import Scenery, Surface
from .camera import lens_of, matched_camera
from .images import packed_image
from .materials import Shared, surface_material
from .mesh import mesh_of, write_mesh
from .node_groups import lattice_group, projection_group
from .steps import Steps
from .thing_objects import thing_objects

PART_KEY = "bpi_part"
"""The custom property that tells the children that a box came with from those that the user gave
it: `camera`, `ground`, `backdrop`, `recess`, `thing`, or the `repeat` of a thing."""

BOX_KEY = "bpi_box"
"""The custom property of a part that points to its box, whatever it is later parented to."""

PARTS_KEY = "bpi_parts"
"""The custom property of a box's mesh that names the surroundings that it came with."""

OPENING_KEY = "bpi_opening"
"""The custom property of a recess that holds the index of its opening in the box's shape."""

EYE_KEY = "bpi_eye"
"""The custom property of a backdrop that holds the photo's viewpoint."""

_HOLDS_KEY = "bpi_holds"  # Of a collection within a box's: "Things" or "Set Aside".


def build_collection(program: Program, scenery: Scenery, name: str) -> Steps[bpy.types.Object]:
    """Make the collection, in no scene, and return its box object.

    The camera, and any surroundings, are children of the box, so they move with it.
    """
    collection = bpy.data.collections.new(name)
    photo = plate = packed_image(name, scenery.original_png or scenery.png)
    if scenery.original_png:
        plate = packed_image(f"{name} Clean Plate", scenery.png)
    shared = Shared(
        plate,
        projection_group(f"{name} Projection", program.camera),
        lattice_group(f"{name} Lattice"),
        None if scenery.run is None else (program.box.low[1], program.box.high[1]),
    )

    def textured_object(
        label: str, surfaces: Sequence[Surface], openings: Sequence[Plane] = ()
    ) -> Steps[bpy.types.Object]:
        mesh = bpy.data.meshes.new(f"{name} {label}")
        for surface in surfaces:
            yield
            title = f"{name} {surface.name.title()}"
            mesh.materials.append(surface_material(title, surface, shared))
        yield
        write_mesh(mesh, with_openings(quads_of(surfaces), openings))
        return bpy.data.objects.new(mesh.name, mesh)

    box = yield from textured_object("Box", scenery.box, scenery.openings)
    corners = np.concatenate([surface.quads for surface in scenery.box + scenery.surroundings])
    reach = float(np.linalg.norm(corners - program.camera.position, axis=-1).max())
    collection.objects.link(box)
    parts = {}
    for part in scenery.surroundings:
        parts[part.name] = yield from textured_object(part.name.title(), [part])
    parts["camera"] = matched_camera(f"{name} Camera", program.camera, photo, reach)
    if scenery.seen and (near := scenery.seen.inverse_depth).any():  # Blender's 10 m blurs a room.
        lens_of(parts["camera"]).dof.focus_distance = 1 / np.median(near[near > 0])
    if "backdrop" in parts:
        parts["backdrop"][EYE_KEY] = program.camera.position
        parts["backdrop"].visible_shadow = False  # So that a sun can light the building.
    for index in range(len(scenery.openings)):
        if backing := parts.get(f"recess {index + 1}"):
            backing[OPENING_KEY] = index
    children = [(role.partition(" ")[0], child) for role, child in parts.items()]
    if scenery.relief:
        for thing in thing_objects(name, scenery.relief):
            children.append(("thing", thing))
            yield
    for role, child in children:
        child[PART_KEY] = role
        adopt(box, child)
    box.data[PARTS_KEY] = ",".join(name_of(part) for part in parts.values() if part.type == "MESH")
    return box


def adopt(box: bpy.types.Object, part: bpy.types.Object) -> None:
    """Make a new part the box's. Things have a collection of their own."""
    part.parent = part[BOX_KEY] = box
    is_thing = part[PART_KEY] in ("thing", "repeat")
    (collection_under(box, "Things") if is_thing else box.users_collection[0]).objects.link(part)


def collection_under(box: bpy.types.Object, title: str) -> bpy.types.Collection:
    """It is made when first asked for."""
    home = box.users_collection[0]
    found = next((each for each in home.children if each.get(_HOLDS_KEY) == title), None)
    if found is None:
        found = bpy.data.collections.new(f"{home.name} {title}")
        found[_HOLDS_KEY] = title
        home.children.link(found)
    return found


def name_of(part: bpy.types.Object) -> str:
    """What tells one of the surroundings from the others, whatever the user calls it."""
    return f"{part[PART_KEY]}{part.get(OPENING_KEY, '')}"


def camera_of(box: bpy.types.Object) -> bpy.types.Object | None:
    """The box's matched camera, unless the user has deleted it."""
    return next((part for part in _belongings(box) if part[PART_KEY] == "camera"), None)


def parts_of(box: bpy.types.Object) -> list[bpy.types.Object]:
    """The box, then its ground, backdrop and relief."""
    return [box, *(part for part in _belongings(box) if part.type == "MESH")]


def things_of(box: bpy.types.Object) -> list[bpy.types.Object]:
    return [part for part in parts_of(box)[1:] if part[PART_KEY] == "thing"]


def to_box(part: bpy.types.Object, box: bpy.types.Object) -> Matrix:
    """From its coordinates to the box's. Unlike `matrix_world`, this is never out of date."""
    if part == box:
        return Matrix.Identity(4)
    if part.parent is not None:
        return to_box(part.parent, box) @ part.matrix_parent_inverse @ part.matrix_basis
    return _to_world(box).inverted_safe() @ part.matrix_basis


def _to_world(each: bpy.types.Object) -> Matrix:
    above = _to_world(each.parent) @ each.matrix_parent_inverse if each.parent else Matrix()
    return above @ each.matrix_basis


def _belongings(box: bpy.types.Object) -> list[bpy.types.Object]:
    return [each for each in bpy.data.objects if each.get(PART_KEY) and _belongs(each, box)]


def _belongs(part: bpy.types.Object, box: bpy.types.Object) -> bool:
    """A part of an older file points to no box. It is that above it, or else that beside it."""
    if (owner := part.get(BOX_KEY)) is not None:
        return owner == box
    above = part.parent
    while above not in (None, box) and (above.type != "MESH" or above.get(PART_KEY)):
        above = above.parent
    if above is not None:
        return above == box
    return any(each in box.users_collection for each in part.users_collection)


def floor_of(box: bpy.types.Object) -> bpy.types.Mesh:
    """The mesh whose material may reflect: a building's ground, else the box's own."""
    return mesh_of(next((part for part in parts_of(box) if part.get(PART_KEY) == "ground"), box))
