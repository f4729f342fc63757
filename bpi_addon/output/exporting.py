"""A box for other programs: as a GLB, or its textures as images."""

from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

import bpy

from ...engine.formats.files import (
    check_file_output,
    check_folder_output,
    staged_file,
    staged_folder,
)
from ...engine.types import StrPath
from ..building.collection import camera_of, parts_of
from ..building.images import file_name, packed_image
from ..building.materials import TILE_LABEL
from ..building.mesh import mesh_of
from ..building.nodes import Nodes
from ..editing.animation import has_zoom
from ..editing.boxes import program_of
from ..overrides import Overrides
from .baking import TiledFace, baked_image, packed_bytes, tiled_faces

_VISIBLE_SHIFT = 0.002  # Of the long side: two pixels in a thousand.


def export_glb(scene: bpy.types.Scene, box: bpy.types.Object, path: StrPath) -> list[str]:
    """Write the box with unlit baked textures, and its camera with any animation.

    Returns a warning for each thing that glTF cannot carry.
    """
    program_of(box)
    check_file_output(path, (".glb",))
    camera = camera_of(box)
    with ExitStack() as stack:
        collection = bpy.data.collections.new(box.name)
        stack.callback(bpy.data.collections.remove, collection)
        scene.collection.children.link(collection)
        for part in filter(None, [*parts_of(box), camera]):
            collection.objects.link(part)
        faces, stand_ins = list(tiled_faces(mesh_of(box))), {}
        for slot, image in _textures(box):
            stand_ins[slot] = _unlit_material(slot.material, image)
            stack.callback(bpy.data.materials.remove, stand_ins[slot])
        overrides = stack.enter_context(Overrides())
        for slot, stand_in in stand_ins.items():
            overrides.set(slot, material=stand_in)
        if faces:
            mesh = _with_tiles(box, faces, stack)
            stack.enter_context(Overrides()).set(box, data=mesh)
        scratch = stack.enter_context(staged_file(path))
        with bpy.context.temp_override(scene=scene):
            bpy.ops.export_scene.gltf(
                filepath=str(scratch.with_suffix(".glb")),
                export_format="GLB",
                collection=collection.name,
                use_active_scene=True,
                export_cameras=True,
                export_animation_mode="ACTIVE_ACTIONS",
                export_anim_slide_to_zero=True,
            )
        scratch.with_suffix(".glb").rename(scratch)  # The exporter insists on lower case.
    return [] if camera is None else list(_losses(camera))


def export_textures(box: bpy.types.Object, folder: StrPath) -> list[Path]:
    """Write each surface's rectified, filled texture and its tiles as PNGs named after them."""
    program_of(box)
    check_folder_output(folder)
    names = []
    with staged_folder(folder) as scratch:
        for image in [image for _, image in _textures(box)] + _tiles(box):
            names.append(file_name(image))
            (scratch / names[-1]).write_bytes(packed_bytes(image))
    return [Path(folder, name) for name in names]


def _textures(box: bpy.types.Object) -> Iterator[tuple[bpy.types.MaterialSlot, bpy.types.Image]]:
    for part in parts_of(box):
        yield from ((s, image) for s in part.material_slots if (image := baked_image(s.material)))


def _with_tiles(box: bpy.types.Object, faces: list[TiledFace], stack: ExitStack) -> bpy.types.Mesh:
    """A copy of the mesh on which these faces have their own UVs and unlit materials."""
    mesh, slots = mesh_of(box).copy(), {}
    stack.callback(bpy.data.meshes.remove, mesh)
    for face in faces:
        polygon, image = mesh.polygons[face.index], face.image
        if image not in slots:
            slots[image], model = len(mesh.materials), mesh.materials[polygon.material_index]
            if isinstance(image, bytes):
                image = packed_image(f"{model.name} Fade", image)
                stack.callback(bpy.data.images.remove, image)
            material = _unlit_material(model, image, "REPEAT" if image == face.image else "EXTEND")
            stack.callback(bpy.data.materials.remove, material)
            material.name = f"{image.name} Unlit"
            mesh.materials.append(material)
        polygon.material_index = slots[face.image]
        for corner, uv in zip(polygon.loop_indices, face.uvs, strict=True):
            mesh.uv_layers[0].data[corner].uv = uv
    return mesh


def _tiles(box: bpy.types.Object) -> list[bpy.types.Image]:
    trees = [each.node_tree for each in box.data.materials if each and each.node_tree]
    nodes = (node for tree in trees for node in tree.nodes if node.label == TILE_LABEL)
    return [image for node in nodes if (image := getattr(node, "image", None))]


def _unlit_material(
    model: bpy.types.Material, image: bpy.types.Image, extension: str = "EXTEND"
) -> bpy.types.Material:
    """The exporter writes a Background shader as glTF's unlit material."""
    material = model.copy()
    material.name = f"{model.name} Unlit"
    material.node_tree.nodes.clear()
    nodes = Nodes(material.node_tree)
    shader = nodes.add("ShaderNodeBackground", nodes.image(image, extension=extension))
    nodes.add("ShaderNodeOutputMaterial", shader.outputs[0])
    return material


def _losses(camera: bpy.types.Object) -> Iterator[str]:
    if max(abs(camera.data.shift_x), abs(camera.data.shift_y)) > _VISIBLE_SHIFT:
        yield "A GLB cannot hold lens shift, so its camera frames the box differently"
    if has_zoom(camera):
        yield "A GLB cannot hold a zoom, so its camera keeps one focal length"
