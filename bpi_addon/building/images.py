"""PNGs as packed Blender images."""

from collections.abc import Iterable
from typing import Any

import bpy
import numpy as np

from ...engine.errors import InputError
from ...engine.loading.color import from_light
from ...engine.model.png import png_of
from .color_config import read_as_srgb
from .steps import Steps

_PNG = b"\x89PNG"


def packed_image(name: str, png: bytes, is_data: bool = False) -> bpy.types.Image:
    """Packing a PNG's bytes spares the float copy that `Image.pixels` needs, 16 bytes a pixel."""
    image = bpy.data.images.new(name, 1, 1, is_data=is_data)
    image.pack(data=png, data_len=len(png))
    image.source = "FILE"
    image.filepath_raw = f"//textures/{file_name(image)}"
    if not is_data:
        read_as_srgb(image)
    return image


def load_for_viewport(objects: Iterable[Any]) -> Steps[None]:
    """Decode and upload the images that Solid shading and a camera's view show of these. Left to
    the viewport, all would be done within one redraw."""
    images: dict[Any, None] = {}
    for each in objects:
        if each.type == "CAMERA":
            images[each.data.background_images[0].image] = None
        else:
            images |= {slot.node_tree.nodes.active.image: None for slot in each.data.materials}
    for image in images:
        image.size[0]  # Asking for it decodes the image.
        yield
        image.gl_load()
        yield


def png_bytes(image: bpy.types.Image) -> bytes:
    """The image as it now is, be it packed, unpacked, painted on or replaced."""
    packed = None if image.is_dirty or image.packed_file is None else image.packed_file.data
    if packed and packed.startswith(_PNG):
        return packed
    width, height = np.array(image.size).tolist()
    if not width:
        raise InputError(f"{image.name}: this image's file is missing or cannot be read")
    pixels = np.empty((height, width, image.channels), np.float32)
    image.pixels.foreach_get(pixels.ravel())
    levels = (pixels[::-1].clip(0, 1) * 255).round().astype(np.uint8)
    if image.is_float:
        levels[..., :3] = from_light(pixels[::-1, :, :3])
    return png_of(levels if (levels[..., 3:] < 255).any() else levels[..., :3])


def file_name(image: bpy.types.Image) -> str:
    """Blender's own `clean_name` would give two Chinese names of one length the same file."""
    return "".join(letter if letter.isalnum() else "_" for letter in image.name) + ".png"
