"""A program and its scenery as one collection."""

from collections.abc import Sequence

import bpy
import numpy as np

from ...engine.model.program import Program
from ...engine.model.resizing import quads_of
from ...engine.model.scenery import Scenery, Surface
from .camera import matched_camera
from .images import packed_image
from .materials import Shared, surface_material
from .mesh import write_mesh
from .node_groups import lattice_group, projection_group

PART_KEY = "bpi_part"
"""The custom property that tells the children that a box came with from those that the user gave
it: `camera`, `ground` or `backdrop`."""

EYE_KEY = "bpi_eye"
"""The custom property of a backdrop that holds the photo's viewpoint."""


def build_scene(
    scene: bpy.types.Scene, program: Program, scenery: Scenery, name: str
) -> bpy.types.Object:
    """Add the collection to the scene, changing nothing else, and return its box object.

    The camera, and any surroundings, are children of the box, so they move with it.
    """
    collection = bpy.data.collections.new(name)
    photo = packed_image(name, scenery.png)
    shared = Shared(
        photo,
        projection_group(f"{name} Projection", program.camera),
        lattice_group(f"{name} Lattice"),
        None if scenery.run is None else (program.box.low[1], program.box.high[1]),
    )

    def textured_object(label: str, surfaces: Sequence[Surface]) -> bpy.types.Object:
        mesh = bpy.data.meshes.new(f"{name} {label}")
        for surface in surfaces:
            title = f"{name} {surface.name.title()}"
            mesh.materials.append(surface_material(title, surface, shared))
        write_mesh(mesh, quads_of(surfaces))
        return bpy.data.objects.new(mesh.name, mesh)

    box = textured_object("Box", scenery.box)
    corners = np.concatenate([surface.quads for surface in scenery.box + scenery.surroundings])
    reach = float(np.linalg.norm(corners - program.camera.position, axis=-1).max())
    collection.objects.link(box)
    parts = {part.name: textured_object(part.name.title(), [part]) for part in scenery.surroundings}
    parts["camera"] = matched_camera(f"{name} Camera", program.camera, photo, reach)
    if "backdrop" in parts:
        parts["backdrop"][EYE_KEY] = program.camera.position
        parts["backdrop"].visible_shadow = False  # So that a sun can light the building.
    for role, child in parts.items():
        child.parent, child[PART_KEY] = box, role
        collection.objects.link(child)
    scene.collection.children.link(collection)
    return box


def camera_of(box: bpy.types.Object) -> bpy.types.Object | None:
    """The box's matched camera, unless the user has deleted it."""
    return next((child for child in box.children if child.get(PART_KEY) == "camera"), None)


def parts_of(box: bpy.types.Object) -> list[bpy.types.Object]:
    """The box, then its ground and backdrop."""
    return [box, *(child for child in box.children if child.type == "MESH" and child.get(PART_KEY))]
