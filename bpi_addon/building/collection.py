"""A program and its scenery as one collection."""

from collections.abc import Sequence

import bpy
import numpy as np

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

OPENING_KEY = "bpi_opening"
"""The custom property of a recess that holds the index of its opening in the box's shape."""

EYE_KEY = "bpi_eye"
"""The custom property of a backdrop that holds the photo's viewpoint."""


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
        child.parent, child[PART_KEY] = box, role
        collection.objects.link(child)
    return box


def camera_of(box: bpy.types.Object) -> bpy.types.Object | None:
    """The box's matched camera, unless the user has deleted it."""
    return next((child for child in box.children if child.get(PART_KEY) == "camera"), None)


def parts_of(box: bpy.types.Object) -> list[bpy.types.Object]:
    """The box, then its ground, backdrop and relief."""
    return [box, *(child for child in box.children if child.type == "MESH" and child.get(PART_KEY))]


def things_of(box: bpy.types.Object) -> list[bpy.types.Object]:
    return [child for child in box.children if child.get(PART_KEY) == "thing"]


def floor_of(box: bpy.types.Object) -> bpy.types.Mesh:
    """The mesh whose material may reflect: a building's ground, else the box's own."""
    return mesh_of(next((part for part in parts_of(box) if part.get(PART_KEY) == "ground"), box))
