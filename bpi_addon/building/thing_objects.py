"""The relief's things as objects."""

from collections.abc import Iterator

import bpy
import numpy as np

from ...engine.model.scenery import Relief, Thing
from .fingerprints import TEXELS_KEY, texels_under
from .materials import relief_materials
from .mesh import REST_ATTRIBUTE

INDEX_KEY = "bpi_index"
"""The custom property of a thing that holds its place among those that the box was made with."""

ROLE_KEY = "bpi_role"
"""Likewise its `Thing.role`."""

FOOT_KEY = "bpi_foot"
"""Likewise where it stood when it was made, in the program's coordinates."""

CARRIED_KEY = "bpi_carried"
"""Likewise how far resizing has moved it. Any more is the user's doing."""

ROW_KEY = "bpi_row"
"""Likewise the numbers of its `Row`, if its copies carry one on."""


def thing_objects(name: str, relief: Relief) -> Iterator[bpy.types.Object]:
    """Each has its origin at its foot. They share two materials, and one image."""
    materials = relief_materials(f"{name} Things", relief)
    for index, thing in enumerate(relief.things):
        mesh = _mesh(f"{name} {thing.name.title()}", thing)
        for material in materials:
            mesh.materials.append(material)
        mesh[ROLE_KEY] = thing.role  # So that it is known once its object has been deleted.
        mesh[TEXELS_KEY] = texels_under(thing.uvs[thing.triangles.ravel()], relief.atlas)
        made = bpy.data.objects.new(mesh.name, mesh)
        made.location = thing.foot
        made[INDEX_KEY], made[ROLE_KEY], made[FOOT_KEY] = index, thing.role, thing.foot
        if thing.row:
            made[ROW_KEY] = thing.row.period, thing.row.before, thing.row.after
        yield made


def _mesh(name: str, thing: Thing) -> bpy.types.Mesh:
    mesh, corners = bpy.data.meshes.new(name), thing.triangles.astype(np.int32).ravel()

    def flat(values: np.ndarray) -> np.ndarray:
        return values.astype(np.float32).ravel()

    mesh.vertices.add(len(thing.points))
    mesh.loops.add(len(corners))
    mesh.polygons.add(len(thing.triangles))
    mesh.vertices.foreach_set("co", flat(thing.points - thing.foot))
    mesh.loops.foreach_set("vertex_index", corners)
    mesh.polygons.foreach_set("loop_start", np.arange(0, len(corners), 3, np.int32))
    for attribute, kind, domain, field, values in (
        ("material_index", "INT", "FACE", "value", thing.rim.astype(np.int32)),
        ("UVMap", "FLOAT2", "CORNER", "vector", flat(thing.uvs[corners])),
        (REST_ATTRIBUTE, "FLOAT_VECTOR", "CORNER", "vector", flat(thing.points[corners])),
    ):
        mesh.attributes.new(attribute, kind, domain).data.foreach_set(field, values)  # type: ignore[attr-defined, arg-type]
    mesh.uv_layers.active_index, mesh.uv_layers[0].active_render = 0, True
    mesh.update(calc_edges=True)
    return mesh
