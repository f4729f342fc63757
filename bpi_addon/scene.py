"""A program and its scenery as one collection."""

from collections.abc import Sequence

import bpy
import numpy as np

from ..engine.program import Program
from ..engine.scenery import Scenery, Surface
from .camera import matched_camera
from .images import packed_image
from .materials import projection_group, surface_material
from .mesh import write_mesh


def build_scene(
    scene: bpy.types.Scene, program: Program, scenery: Scenery, name: str = "Photo"
) -> bpy.types.Object:
    """Add the collection to the scene, changing nothing else, and return its box object.

    The camera, and any surroundings, are children of the box, so they move with it.
    """
    collection = bpy.data.collections.new(name)
    photo = packed_image(name, scenery.photo)
    projection = projection_group(f"{name} Projection", program.camera)

    def textured_object(label: str, surfaces: Sequence[Surface]) -> bpy.types.Object:
        mesh = bpy.data.meshes.new(f"{name} {label}")
        for surface in surfaces:
            title = f"{name} {surface.name.title()}"
            mesh.materials.append(surface_material(title, surface, photo, projection))
        write_mesh(mesh, surfaces)
        return bpy.data.objects.new(mesh.name, mesh)

    box = textured_object("Box", scenery.box)
    corners = np.concatenate([surface.quads for surface in scenery.box + scenery.surroundings])
    reach = float(np.linalg.norm(corners - program.camera.position, axis=-1).max())
    collection.objects.link(box)
    for child in (
        matched_camera(f"{name} Camera", program.camera, photo, reach),
        *(textured_object(surface.name.title(), [surface]) for surface in scenery.surroundings),
    ):
        child.parent = box
        collection.objects.link(child)
    scene.collection.children.link(collection)
    return box


def camera_of(box: bpy.types.Object) -> bpy.types.Object | None:
    """The box's matched camera, unless the user has deleted it."""
    return next((child for child in box.children if child.type == "CAMERA"), None)
