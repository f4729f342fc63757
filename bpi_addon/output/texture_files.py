"""An export's images in the file format that is asked for."""

import io

from PIL import Image

from ...engine.formats.files import Textures

_QUALITY = 90  # Below this, a wall that the camera nears shows blocks.
_MOST_PX = {"jpeg": 65_500, "webp": 16_383}


def encoded(png: bytes, textures: Textures) -> tuple[bytes, str]:
    """The file and its suffix. What the format cannot hold, as a JPEG cannot alpha, stays a PNG."""
    if textures == "png":
        return png, ".png"
    with Image.open(io.BytesIO(png)) as image:
        if max(image.size) > _MOST_PX[textures] or image.mode not in _modes(textures):
            return png, ".png"
        # Exact keeps the colors under clear texels, which a viewer's filtering mixes in.
        image.save(file := io.BytesIO(), textures, quality=_QUALITY, exact=True, subsampling=0)
    return file.getvalue(), ".jpg" if textures == "jpeg" else ".webp"


def _modes(textures: Textures) -> tuple[str, ...]:
    return ("L", "RGB", "RGBA") if textures == "webp" else ("L", "RGB")
