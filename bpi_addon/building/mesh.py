"""Quads as one welded mesh."""

from collections.abc import Sequence
from typing import cast

import bpy
import numpy as np

from ...engine.model.resizing import POSITION, SHIFT, TILED, UV, Quad
from ...engine.types import Array

REST_ATTRIBUTE = "bpi_rest"
"""Where the photo places each corner. Materials read this and not the corner's position, which
Set Origin and Apply Transform change."""

SHIFT_ATTRIBUTE = "bpi_shift"
TILED_ATTRIBUTE = "bpi_tiled"

_WELD_DECIMALS = 4  # A tenth of a millimeter.


def mesh_of(part: bpy.types.Object) -> bpy.types.Mesh:
    return cast("bpy.types.Mesh", part.data)


def write_mesh(mesh: bpy.types.Mesh, quads: Sequence[Quad]) -> None:
    """Replace the mesh's geometry. A quad's surface is its material slot."""
    corners = np.concatenate([quad for _, quad in quads])
    # The offset keeps round figures away from the points at which rounding could go either way.
    keys = np.round(corners[:, POSITION] + np.pi * 1e-6, _WELD_DECIMALS)
    _, first, indices = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    mesh.clear_geometry()
    mesh.from_pydata(corners[first, POSITION].tolist(), [], indices.reshape(-1, 4).tolist())
    mesh.polygons.foreach_set("material_index", [slot for slot, _ in quads])
    mesh.uv_layers.new(name="UVMap").data.foreach_set("uv", corners[:, UV].ravel().tolist())
    for name, columns in ((SHIFT_ATTRIBUTE, SHIFT), (TILED_ATTRIBUTE, TILED)):
        if corners[:, columns].any():  # A shader reads an attribute that is not there as 0.
            values = mesh.attributes.new(name, "FLOAT_VECTOR", "CORNER").data  # type: ignore[attr-defined]
            values.foreach_set("vector", corners[:, columns].ravel().tolist())
    project_anew(mesh)


def project_anew(mesh: bpy.types.Mesh) -> None:
    """Have the photo and the tiles fall on the mesh where it now stands."""
    rest = corner_positions(mesh) - corner_vectors(mesh, SHIFT_ATTRIBUTE)
    if REST_ATTRIBUTE not in mesh.attributes:
        mesh.attributes.new(REST_ATTRIBUTE, "FLOAT_VECTOR", "CORNER")
    mesh.attributes[REST_ATTRIBUTE].data.foreach_set("vector", rest.ravel())  # type: ignore[attr-defined]
    mesh.update()


def rest_positions(mesh: bpy.types.Mesh) -> Array:
    """(corners, 3). An older file's mesh has no such attribute."""
    if REST_ATTRIBUTE in mesh.attributes:
        return corner_vectors(mesh, REST_ATTRIBUTE)
    return corner_positions(mesh) - corner_vectors(mesh, SHIFT_ATTRIBUTE)


def home_positions(mesh: bpy.types.Mesh) -> Array:
    """(corners, 3): where the corners are in the program's coordinates."""
    return rest_positions(mesh) + corner_vectors(mesh, SHIFT_ATTRIBUTE)


def corner_vectors(mesh: bpy.types.Mesh, name: str) -> Array:
    """(corners, 3), and zeros for an attribute that is not there."""
    values = np.zeros((len(mesh.loops), 3), np.float32)
    if name in mesh.attributes:
        mesh.attributes[name].data.foreach_get("vector", values.ravel())  # type: ignore[attr-defined]
    return values


def corner_positions(mesh: bpy.types.Mesh) -> Array:
    """(corners, 3), face by face."""
    points, indices = (
        np.empty(3 * len(mesh.vertices), np.float32),
        np.empty(len(mesh.loops), np.int32),
    )
    mesh.vertices.foreach_get("co", points)
    mesh.loops.foreach_get("vertex_index", indices)
    return points.reshape(-1, 3)[indices]
