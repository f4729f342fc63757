"""Surfaces as one welded mesh."""

from collections.abc import Sequence

import bpy
import numpy as np

from ..engine.scenery import Surface

_WELD_DECIMALS = 4  # A tenth of a millimetre.


def write_mesh(mesh: bpy.types.Mesh, surfaces: Sequence[Surface]) -> None:
    """Replace the mesh's geometry with the surfaces' quads, one material slot each."""
    corners = np.concatenate([surface.quads for surface in surfaces]).reshape(-1, 3)
    # The offset keeps round figures away from the points at which rounding could go either way.
    keys = np.round(corners + np.pi * 1e-6, _WELD_DECIMALS)
    _, first, indices = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    mesh.clear_geometry()
    mesh.from_pydata(corners[first].tolist(), [], indices.reshape(-1, 4).tolist())
    slots = np.repeat(np.arange(len(surfaces)), [len(surface.quads) for surface in surfaces])
    mesh.polygons.foreach_set("material_index", slots.tolist())
    uvs = np.concatenate([surface.uvs for surface in surfaces])
    mesh.uv_layers.new(name="UVMap").data.foreach_set("uv", uvs.ravel().tolist())
    mesh.update()
