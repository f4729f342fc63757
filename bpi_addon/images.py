"""Arrays as packed Blender images."""

import bpy
import cv2

from ..engine.types import Array


def packed_image(name: str, pixels: Array) -> bpy.types.Image:
    """An image from uint8 pixels, row 0 on top: sRGB if (h, w, 3), plain data if (h, w).

    Packing the bytes of a PNG spares the float copy that `Image.pixels` needs, 16 bytes a pixel.
    """
    is_color = pixels.ndim == 3
    _, png = cv2.imencode(".png", cv2.cvtColor(pixels, cv2.COLOR_RGB2BGR) if is_color else pixels)
    image = bpy.data.images.new(name, 1, 1, is_data=not is_color)
    image.pack(data=png.tobytes(), data_len=len(png))
    image.source = "FILE"
    image.filepath_raw = f"//textures/{bpy.path.clean_name(image.name)}.png"
    return image
