"""OpenEXR, which Pillow does not read."""

from typing import Any, BinaryIO

import cv2
import numpy as np
from PIL import Image

from ..errors import InputError
from ..types import Array
from .color import from_light, srgb_matrix
from .libraries import decoder
from .size import check_size
from .spaces import Space, exr_space

EXR_MAGIC = b"\x76\x2f\x31\x01"

_ROWS_AT_ONCE = 64
_LUMA = (0.2126, 0.7152, 0.0722)


def read_exr(file: BinaryIO) -> tuple[Image.Image, Space]:
    """The picture as 8-bit sRGB, with straight alpha if it has any, and the space it was in.

    The library is given the open file, since on Windows a path's encoding is not to be trusted.
    """
    exr = decoder("OpenEXR", "OpenEXR")
    file.seek(0)
    header: dict[str, Any] = exr.File(file, header_only=True).parts[0].header
    (left, top), (right, bottom) = (corner.tolist() for corner in header["dataWindow"])
    size = right - left + 1, bottom - top + 1
    check_size(*size)
    if not {channel.name for channel in header["channels"]} & set("RGBY"):
        raise InputError("the EXR has layers but no plain RGB; save it as a single-layer EXR")
    file.seek(0)
    parts = exr.File(file, separate_channels=True).parts
    if not parts:
        raise InputError("the EXR is cut off or damaged")
    channels = {name: channel.pixels for name, channel in parts[0].channels.items()}
    colors, alpha, space = _colors(channels, size), channels.get("A"), exr_space(header)
    matrix = srgb_matrix(space.primaries) if space.primaries else None
    image = Image.new("RGB" if alpha is None else "RGBA", size)
    for row in range(0, size[1], _ROWS_AT_ONCE):
        rows = slice(row, row + _ROWS_AT_ONCE)
        color = np.dstack([channel[rows] for channel in colors]).astype(np.float32)
        if alpha is not None:
            cover = np.nan_to_num(alpha[rows, :, None].astype(np.float32)).clip(0, 1)
            color /= np.maximum(cover, 1 / 255)
        pixels = from_light(space.light(color), matrix)
        if alpha is not None:
            pixels = np.dstack([pixels, (cover * 255).round().astype(np.uint8)])
        image.paste(Image.fromarray(pixels), (0, row))
    return image, space


def _colors(channels: dict[str, Array], size: tuple[int, int]) -> list[Array]:
    """Red, green and blue: as they are stored, or from luminance and any coarser chroma."""
    if channels.keys() & set("RGB"):
        return [channels.get(name, np.broadcast_to(0, size[::-1])) for name in "RGB"]
    luma = channels["Y"]
    if not channels.keys() >= {"RY", "BY"}:
        return [luma] * 3
    red, blue = (
        (cv2.resize(channels[name].astype(np.float32), size) + 1) * luma for name in ("RY", "BY")
    )
    return [red, (luma - _LUMA[0] * red - _LUMA[2] * blue) / _LUMA[1], blue]


def read_exr_values(file: BinaryIO) -> Array:
    """(height, width, channels): the stored numbers, of its depth channel if it has one."""
    exr = decoder("OpenEXR", "OpenEXR")
    file.seek(0)
    (left, top), (right, bottom) = exr.File(file, header_only=True).parts[0].header["dataWindow"]
    check_size(int(right - left + 1), int(bottom - top + 1))
    file.seek(0)
    parts = exr.File(file, separate_channels=True).parts
    channels = {name: each.pixels for part in parts for name, each in part.channels.items()}
    depths = [name for name in channels if name.rpartition(".")[2] == "Z" and "Normal" not in name]
    names = depths[:1] or [name for name in "RGB" if name in channels] or list(channels)[:1]
    return np.dstack([channels[name] for name in names])
