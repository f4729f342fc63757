"""A resized box's tiles as plain UV-mapped images, for formats that have no shader nodes."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import bpy
import cv2
import numpy as np

from ...engine.model.png import pixels_of, png_of
from ...engine.types import Array
from ..building.images import png_bytes
from ..building.materials import CHANNEL_KEY
from ..building.mesh import TILED_ATTRIBUTE, corner_vectors, rest_positions

MOST_TEXELS = 2048  # Along a face on which the texture fades into the tile.

_SQUARE = np.array([[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]])
_GAMMA = 2.2


@dataclass(frozen=True, eq=False)
class TiledFace:
    index: int
    uvs: Array
    image: bpy.types.Image | bytes
    """A tile, which repeats, or a PNG of this face alone."""


def tiled_faces(mesh: bpy.types.Mesh) -> Iterator[TiledFace]:
    """Each face that shows a tile. The lattice's inputs are read from the material as it is now."""
    if TILED_ATTRIBUTE not in mesh.attributes or not mesh.uv_layers:
        return
    weights = corner_vectors(mesh, TILED_ATTRIBUTE)
    points = rest_positions(mesh)
    materials = dict(enumerate(mesh.materials))
    for face in mesh.polygons:
        corners, material = list(face.loop_indices), materials.get(face.material_index)
        nodes: Any = material.node_tree.nodes if material and material.node_tree else ()
        for node in (node for node in nodes if node.get(CHANNEL_KEY) is not None and node.image):
            weight = weights[corners, node[CHANNEL_KEY]]
            uvs = _tile_uvs(node, points[corners]) if weight.any() else None
            under = baked_image(material)
            if uvs is None:
                continue
            if weight.min() > 1 - 1e-4 or len(corners) != 4 or under is None:
                yield TiledFace(face.index, uvs - np.floor(uvs.min(0)), node.image)
            else:
                own = np.array([mesh.uv_layers[0].data[corner].uv for corner in corners])
                yield TiledFace(face.index, _SQUARE, _faded(under, own, node.image, uvs, weight))


def baked_image(material: bpy.types.Material | None) -> bpy.types.Image | None:
    """The image that a material lays out by UVs; the photo, masks and tiles are projected."""
    nodes: Any = material.node_tree.nodes if material and material.node_tree else ()
    images = [node for node in nodes if node.type == "TEX_IMAGE" and node.image and _by_uvs(node)]
    return max(images, key=lambda node: node == nodes.active).image if images else None


def _by_uvs(node: Any) -> bool:  # noqa: ANN401
    return all(link.from_socket.identifier == "UV" for link in node.inputs[0].links)


def _tile_uvs(node: Any, points: Array) -> Array | None:  # noqa: ANN401
    """What the lattice's nodes make of the points; None if the user has rewired them."""
    try:
        lattice = node.inputs[0].links[0].from_node
        period, offset, angle = (socket.default_value for socket in lattice.inputs[1:])
        axes = [
            socket.links[0].from_node.inputs[1].default_value
            for socket in lattice.inputs[0].links[0].from_node.inputs[:2]
        ]
        turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
        return (points @ np.array(axes).T - offset[:2]) @ turn / period[:2]
    except (IndexError, ValueError, AttributeError, TypeError):
        return None


def _faded(
    under: bpy.types.Image, own_uvs: Array, tile: bpy.types.Image, tile_uvs: Array, weight: Array
) -> bytes:
    """A rectangle on which the tile covers the texture by each corner's weight."""
    texels = np.abs((tile_uvs[[1, 3]] - tile_uvs[0]) * tile.size).max(1)
    columns, rows = texels.clip(2, MOST_TEXELS).astype(int)
    across = ((np.arange(columns, dtype=np.float32) + 0.5) / columns)[None, :, None]
    up = ((np.arange(rows, dtype=np.float32) + 0.5) / rows)[:, None, None]

    def spread(values: Array) -> Array:
        return values[0] + across * (values[1] - values[0]) + up * (values[3] - values[0])

    def light(image: bpy.types.Image, uvs: Array, border: int) -> Array:
        pixels = np.ascontiguousarray(pixels_of(png_bytes(image))[::-1])
        at = (spread(uvs) * pixels.shape[1::-1] - 0.5).astype(np.float32)
        return cv2.remap(pixels, at[..., 0], at[..., 1], cv2.INTER_LINEAR, None, border) ** _GAMMA

    share = spread(weight[:, None])
    mixed = (1 - share) * light(under, own_uvs, cv2.BORDER_REPLICATE)
    mixed += share * light(tile, tile_uvs - np.floor(tile_uvs.min(0)), cv2.BORDER_WRAP)
    return png_of((mixed ** (1 / _GAMMA)).round().astype(np.uint8)[::-1])
