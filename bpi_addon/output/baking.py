"""A part's mesh with one plain image for each material, for formats that have no shader nodes."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any

import bpy

from ..building.color_config import read_as_srgb
from ..building.images import png_bytes
from ..building.mesh import REST_ATTRIBUTE, SHIFT_ATTRIBUTE, TILED_ATTRIBUTE
from ..building.nodes import Nodes
from .tile_baking import baked_image, tiled_faces


def plain_name(name: str) -> str:
    """One that every format and file system takes, and that our own data does not have."""
    return "".join(letter if letter.isalnum() else "_" for letter in name)


class Baker:
    """Makes the meshes of one export, which share their materials and images."""

    def __init__(self, unlit: bool, prefix: str = "") -> None:
        """Without `unlit`, the image is the base color. `prefix` starts each image file's name."""
        self.files: list[Path] = []
        self.unbaked: list[str] = []
        """The names of materials that have no such image, and are exported as they are."""
        self._unlit, self._prefix = unlit, prefix
        self._materials: dict[object, bpy.types.Material] = {}

    def begin(self, stack: ExitStack, folder: Path) -> None:
        """All that is made goes when the stack closes. The images are files in the folder."""
        self._stack, self._folder = stack, folder

    def mesh(self, name: str, evaluated: bpy.types.Object) -> bpy.types.Mesh:
        mesh = bpy.data.meshes.new_from_object(evaluated)
        self._stack.callback(bpy.data.meshes.remove, mesh)
        models = [slot.material and slot.material.original for slot in evaluated.material_slots]
        for index, model in enumerate(models):
            mesh.materials[index] = model
        faces, slots = list(tiled_faces(mesh)), {}
        for index, model in enumerate(models):
            if own := baked_image(model):
                mesh.materials[index] = self._material(own.name, own, model, "EXTEND")
            elif model and model.name not in self.unbaked:
                self.unbaked.append(model.name)
        for face in faces:
            polygon, image = mesh.polygons[face.index], face.image
            if image not in slots:
                slots[image], model = len(mesh.materials), models[polygon.material_index]
                if isinstance(image, bytes):
                    material = self._material(f"{model.name} Fade", image, model, "EXTEND")
                else:
                    material = self._material(image.name, image, model, "REPEAT")
                mesh.materials.append(material)
            polygon.material_index = slots[image]
            for corner, uv in zip(polygon.loop_indices, face.uvs, strict=True):
                mesh.uv_layers[0].data[corner].uv = uv
        for key in list(mesh.keys()):
            del mesh[key]
        for attribute in (REST_ATTRIBUTE, SHIFT_ATTRIBUTE, TILED_ATTRIBUTE):
            if attribute in mesh.attributes:
                mesh.attributes.remove(mesh.attributes[attribute])
        mesh.name = name
        return mesh

    def _material(
        self, name: str, image: bpy.types.Image | bytes, model: bpy.types.Material, extension: str
    ) -> bpy.types.Material:
        if image in self._materials:
            return self._materials[image]
        material = self._materials[image] = bpy.data.materials.new(plain_name(name))
        self._stack.callback(bpy.data.materials.remove, material)
        if bpy.app.version < (5, 0):
            material.use_nodes = True
        material.use_backface_culling = model.use_backface_culling
        material.node_tree.nodes.clear()
        nodes = Nodes(material.node_tree)
        color = nodes.image(self._file(material.name, image), extension=extension)
        if self._unlit:  # The glTF exporter writes a Background shader as its unlit material.
            shader = nodes.add("ShaderNodeBackground", color)
        else:  # Matte, since the photo holds its own highlights.
            shader = nodes.add("ShaderNodeBsdfPrincipled", color, 0.0, 1.0)
            inputs: Any = {socket.identifier: socket for socket in shader.inputs}
            inputs["Specular IOR Level"].default_value = 0.0
        nodes.add("ShaderNodeOutputMaterial", shader.outputs[0])
        return material

    def _file(self, name: str, source: bpy.types.Image | bytes) -> bpy.types.Image:
        """Each exporter copies a file as it is, while packed images trouble some of them."""
        self.files.append(self._folder / f"{self._prefix}{plain_name(name)}.png")
        self.files[-1].write_bytes(source if isinstance(source, bytes) else png_bytes(source))
        image = bpy.data.images.load(str(self.files[-1]))
        self._stack.callback(bpy.data.images.remove, image)
        if self._unlit:  # glTF's also looks at the pixels, which under Wine load only from memory.
            image.pack()
        read_as_srgb(image)
        return image
