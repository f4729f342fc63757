"""PNGs as packed Blender images."""

import bpy


def packed_image(name: str, png: bytes, is_data: bool = False) -> bpy.types.Image:
    """Packing a PNG's bytes spares the float copy that `Image.pixels` needs, 16 bytes a pixel."""
    image = bpy.data.images.new(name, 1, 1, is_data=is_data)
    image.pack(data=png, data_len=len(png))
    image.source = "FILE"
    image.filepath_raw = f"//textures/{file_name(image)}"
    return image


def file_name(image: bpy.types.Image) -> str:
    """Blender's own `clean_name` would give two Chinese names of one length the same file."""
    return "".join(letter if letter.isalnum() else "_" for letter in image.name) + ".png"
