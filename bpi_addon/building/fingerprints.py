"""Fingerprints of the meshes, materials and images that we build. What differs is the user's.

Data with no fingerprint, as in a file of an earlier release, is judged by the marks that an edit
leaves. So is a material from another version of Blender, which changes nodes as it loads them.
"""

import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ...engine.types import Array
from .materials import MATTE, WHOLE_LABEL
from .mesh import REST_ATTRIBUTE, SHIFT_ATTRIBUTE, TILED_ATTRIBUTE, corner_vectors

BUILT_KEY = "bpi_built"
"""The custom property that holds a fingerprint. It is empty on what has become the user's."""

TEXELS_KEY = "bpi_texels"
"""Of a thing's mesh: a fingerprint of its own part of the image that all things share."""

_ATTRIBUTES = {"position", "material_index", "UVMap", "sharp_face"}
_ATTRIBUTES |= {REST_ATTRIBUTE, SHIFT_ATTRIBUTE, TILED_ATTRIBUTE}
_NODES = {"ATTRIBUTE", "BSDF_PRINCIPLED", "BSDF_TRANSPARENT", "CAMERA", "COMBXYZ", "EMISSION"}
_NODES |= {"GROUP", "MAPPING", "MATH", "MIX_RGB", "MIX_SHADER", "NEW_GEOMETRY", "OUTPUT_MATERIAL"}
_NODES |= {"SEPXYZ", "TEX_COORD", "TEX_ENVIRONMENT", "TEX_IMAGE", "VALUE", "VECT_MATH"}
_NODES |= {"VECTOR_ROTATE", "VECT_TRANSFORM"}
_SETTINGS = ("mute", "operation", "blend_type", "interpolation", "extension")
_FIRST_CHUNK = slice(37, 41)  # After a PNG's header. Blender's own writer puts metadata there.


def stamp(blocks: Iterable[bpy.types.ID]) -> None:
    """Note that these are as we built them."""
    for block in blocks:
        block[BUILT_KEY] = _fingerprint(block)


def is_ours(block: Any) -> bool:  # noqa: ANN401
    """Of a mesh, this leaves out its materials and where its vertices now are."""
    known = block.get(BUILT_KEY)
    if isinstance(block, bpy.types.Image) and block.is_dirty:
        return False
    if known is None or (
        isinstance(block, bpy.types.Material) and known and not known.startswith(_blender())
    ):
        return _looks_untouched(block)
    return known == _fingerprint(block)


@contextmanager
def our_change(blocks: Iterable[bpy.types.ID]) -> Iterator[None]:
    """What was ours before still is after."""
    ours = [each for each in set(blocks) if each and each.get(BUILT_KEY) and is_ours(each)]
    yield
    stamp(each for each in ours if not each.library)


def is_made_from_ours(material: bpy.types.Material | None) -> bool:
    return any(node.label == WHOLE_LABEL for node in _nodes(material))


def images_of(material: bpy.types.Material | None) -> list[bpy.types.Image]:
    return [image for node in _nodes(material) if (image := getattr(node, "image", None))]


def texels_under(uvs: Array, atlas: Array) -> str:
    """A fingerprint of what shows within the bounds of these UVs. `atlas` is uint8 RGBA."""
    uvs = uvs.astype(np.float32)
    ends = np.array([uvs.min(0), uvs.max(0)], float) * atlas.shape[1::-1]
    (left, bottom), (right, top) = ends.clip(0).astype(int)
    part = np.ascontiguousarray(atlas[bottom:top, left:right])
    return _digest(part.view(np.uint32)[..., 0] * (part[..., 3] > 0))


def uvs_of(mesh: bpy.types.Mesh) -> Array:
    uvs = np.zeros((len(mesh.loops), 2), np.float32)
    if "UVMap" in mesh.attributes:
        mesh.attributes["UVMap"].data.foreach_get("vector", uvs.ravel())  # type: ignore[attr-defined]
    return uvs


def _fingerprint(block: Any) -> str:  # noqa: ANN401
    if isinstance(block, bpy.types.Image):
        return _digest(_file_of(block))
    if isinstance(block, bpy.types.Material):
        nodes = sorted(map(_described, _nodes(block)))
        links = block.node_tree.links if block.node_tree else ()
        ends = sorted((link.from_node.name, link.to_node.name) for link in links)
        return _blender() + _digest(repr((nodes, ends)).encode())
    slots = np.zeros(len(block.polygons), np.int32)
    if "material_index" in block.attributes:
        block.attributes["material_index"].data.foreach_get("value", slots)
    facts = len(block.vertices), len(block.edges), _additions(block)
    rest = corner_vectors(block, REST_ATTRIBUTE)
    return _digest(repr(facts).encode(), rest, uvs_of(block), slots)


def _looks_untouched(block: Any) -> bool:  # noqa: ANN401
    if isinstance(block, bpy.types.Image):
        return _file_of(block)[_FIRST_CHUNK] == b"IDAT"
    if isinstance(block, bpy.types.Mesh):
        return not _additions(block)
    made = {"EMISSION": (1.0,), "BSDF_PRINCIPLED": (0.0, MATTE)}  # Their inputs after the color.
    return is_made_from_ours(block) and all(
        node.type in _NODES
        and (node.type not in made or node.inputs[0].is_linked)
        and all(
            abs(socket.default_value - value) < 1e-6
            for socket, value in zip(node.inputs[1:], made.get(node.type, ()), strict=False)
        )
        for node in _nodes(block)
    )


def _additions(mesh: Any) -> list[str]:  # noqa: ANN401
    """Names that start with a dot are Blender's own notes, such as what is selected."""
    names = [each.name for each in mesh.attributes if each.name not in _ATTRIBUTES]
    names += [key for key in mesh.keys() if not key.startswith(("bpi", "cycles"))]  # noqa: SIM118
    return sorted(name for name in names if name[0] != ".") + ["shape keys"] * bool(mesh.shape_keys)


def _described(node: Any) -> str:  # noqa: ANN401
    values = (getattr(each, "default_value", None) for each in node.inputs if not each.is_linked)
    settings = [getattr(node, name, None) for name in _SETTINGS]
    numbers = [each[:] if hasattr(each, "__len__") else each for each in values]
    return repr((node.name, node.type, settings, numbers))


def _nodes(material: Any) -> Any:  # noqa: ANN401
    return material.node_tree.nodes if material and material.node_tree else ()


def _file_of(image: Any) -> bytes:  # noqa: ANN401
    if image.packed_file:
        return image.packed_file.data
    with suppress(OSError):
        return Path(bpy.path.abspath(image.filepath, library=image.library)).read_bytes()
    return b""


def _digest(*parts: Any) -> str:  # noqa: ANN401
    total = 0
    for part in parts:
        total = zlib.crc32(part, total)
    return f"{total:08x}"


def _blender() -> str:
    return "{}.{} ".format(*bpy.app.version)
