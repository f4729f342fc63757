"""A program and its scenery as one collection."""

from collections.abc import Sequence

import bpy
import numpy as np

from ..engine.program import Program
from ..engine.resizing import quads_of
from ..engine.scenery import Scenery, Surface
from .camera import matched_camera
from .images import packed_image
from .materials import Shared, surface_material
from .mesh import write_mesh
from .node_groups import lattice_group, projection_group

EYE_KEY = "bpi_eye"
"""The custom property that marks a backdrop. It holds the photo's viewpoint."""


def build_scene(
    scene: bpy.types.Scene, program: Program, scenery: Scenery, name: str = "Photo"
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
    around = {
        part.name: textured_object(part.name.title(), [part]) for part in scenery.surroundings
    }
    if "backdrop" in around:
        around["backdrop"][EYE_KEY] = program.camera.position
        around["backdrop"].visible_shadow = False  # So that a sun can light the building.
    for child in (matched_camera(f"{name} Camera", program.camera, photo, reach), *around.values()):
        child.parent = box
        collection.objects.link(child)
    scene.collection.children.link(collection)
    return box


def camera_of(box: bpy.types.Object) -> bpy.types.Object | None:
    """The box's matched camera, unless the user has deleted it."""
    return next((child for child in box.children if child.type == "CAMERA"), None)
