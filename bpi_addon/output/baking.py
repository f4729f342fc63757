"""A part's mesh with one plain image for each material, for formats that have no shader nodes."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ...engine.formats.files import Textures
from ...engine.model.png import alpha_of, png_of
from ..building.color_config import read_as_srgb
from ..building.images import png_bytes
from ..building.materials import rim_of, see_through
from ..building.mesh import REST_ATTRIBUTE, SHIFT_ATTRIBUTE, TILED_ATTRIBUTE
from ..building.nodes import Nodes
from .texture_files import encoded
from .tile_baking import baked_image, tiled_faces


def plain_name(name: str) -> str:
    """One that every format and file system takes, and that our own data does not have."""
    return "".join(letter if letter.isalnum() else "_" for letter in name)


class Baker:
    """Makes the meshes of one export, which share their materials and images."""

    def __init__(
        self, textures: Textures, unlit: bool, prefix: str = "", alpha_apart: bool = False
    ) -> None:
        """Without `unlit`, the image is the base color. `prefix` starts each image file's name.
        `alpha_apart` is for a format whose readers may take opacity from an image's brightness."""
        self.files: list[Path] = []
        self.unbaked: list[str] = []
        """The names of materials that have no such image, and are exported as they are."""
        self._unlit, self._prefix, self._alpha_apart = unlit, prefix, alpha_apart
        self._textures = textures
        self._images: dict[object, bpy.types.Image] = {}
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
        is_rim = rim_of(model) is not None
        if (image, is_rim) in self._materials:
            return self._materials[image, is_rim]
        material = bpy.data.materials.new(plain_name(f"{name} Rim" if is_rim else name))
        self._materials[image, is_rim] = material
        self._stack.callback(bpy.data.materials.remove, material)
        if bpy.app.version < (5, 0):
            material.use_nodes = True
        material.use_backface_culling = model.use_backface_culling
        material.node_tree.nodes.clear()
        nodes = Nodes(material.node_tree)
        color, alpha = nodes.image(self._file(name, image), extension=extension).node.outputs
        if is_rim and self._alpha_apart and (mask := alpha_of(_png(image))) is not None:
            apart = self._file(f"{name} Alpha", png_of(np.dstack([mask] * 4)))
            alpha = nodes.image(apart, extension=extension).node.outputs[1]
        if self._unlit:  # The glTF exporter writes a color in a shader's place as unlit.
            shader = see_through(nodes, color, alpha) if is_rim else color
        else:  # Matte, since the photo holds its own highlights.
            shader = nodes.add("ShaderNodeBsdfPrincipled", color, 0.0, 1.0).outputs[0]
            inputs: Any = {socket.identifier: socket for socket in shader.node.inputs}
            inputs["Specular IOR Level"].default_value = 0.0
            if is_rim:
                nodes.feed(inputs["Alpha"], alpha)
        nodes.add("ShaderNodeOutputMaterial", shader)
        return material

    def _file(self, name: str, source: bpy.types.Image | bytes) -> bpy.types.Image:
        """Each exporter copies a file as it is, while packed images trouble some of them."""
        if source in self._images:
            return self._images[source]
        data, suffix = encoded(_png(source), self._textures)
        file = self._folder / f"{self._prefix}{plain_name(name)}{suffix}"
        if file in self.files:
            file = file.with_stem(f"{file.stem}_{len(self.files)}")
        file.write_bytes(data)
        self.files.append(file)
        image = self._images[source] = bpy.data.images.load(str(file))
        self._stack.callback(bpy.data.images.remove, image)
        if self._unlit:  # glTF's also looks at the pixels, which under Wine load only from memory.
            image.pack()
        read_as_srgb(image)
        return image


def _png(source: bpy.types.Image | bytes) -> bytes:
    return source if isinstance(source, bytes) else png_bytes(source)
