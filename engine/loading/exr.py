"""OpenEXR, which Pillow does not read."""

import re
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
# The likeliest first. A Z within a layer may be a normal's or a position's.
_DEPTH_PASSES = (
    r"(^|\.)depth(\.[zvyr])?$",
    r"(depth|mist|disparity|(^|\.)z\b)[^.]*\.[zvyr]$",
    r"(?<!normal)(?<!position)(?<!vector)(?<!\b[np])\.z$",
)
_LUMA = (0.2126, 0.7152, 0.0722)


def read_exr(file: BinaryIO) -> tuple[Image.Image, Space]:
    """The picture as 8-bit sRGB, with straight alpha if it has any, and the space it was in.

    The library is given the open file, since on Windows a path's encoding is not to be trusted.
    """
    exr = decoder("OpenEXR", "OpenEXR")
    file.seek(0)
    header: dict[str, Any] = exr.File(file, header_only=True).parts[0].header
    size, _ = (_size(header[window]) for window in ("dataWindow", "displayWindow"))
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
    return _displayed(image, header), space


def _size(window: tuple[Array, Array]) -> tuple[int, int]:
    width, height = (window[1].astype(int) - window[0] + 1).tolist()
    check_size(width, height)
    return width, height


def _displayed(image: Image.Image, header: dict[str, Any], unknown: float = 0) -> Image.Image:
    """The frame is the display window. The data may run past that, or stop short of it."""
    (low, high), (start, end) = header["displayWindow"], header["dataWindow"]
    if (low == start).all() and (high == end).all():
        return image
    is_whole = (start <= low).all() and (high <= end).all()
    mode = "RGBA" if image.mode == "RGB" and not is_whole else image.mode
    frame = Image.new(mode, _size((low, high)), unknown)
    frame.paste(image, tuple((start.astype(int) - low).tolist()))
    return frame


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
    for part in exr.File(file, header_only=True).parts:
        _size(part.header["dataWindow"])
    file.seek(0)
    parts = exr.File(file, separate_channels=True).parts
    channels = {
        # A part may bear the pass's name, and its channels only their letters.
        (f"{part.header.get('name', '')}.{name}".lower(), name): (each.pixels, part.header)
        for part in parts
        for name, each in part.channels.items()
    }
    passes = [key for wanted in _DEPTH_PASSES for key in channels if re.search(wanted, key[0])]
    plain = [key for key in channels if key[1] in ("R", "G", "B")][:3]
    others = [key for key in channels if not key[0].endswith(".a")]
    if not (keys := passes[:1] or plain) and len({key[0].rpartition(".")[0] for key in others}) > 1:
        raise InputError("the EXR has several layers, and none is named Depth, Z or Mist")
    maps = (channels[key] for key in keys or others[:1])
    images = ((Image.fromarray(pixels.astype(np.float32)), header) for pixels, header in maps)
    return np.dstack([np.asarray(_displayed(*each, unknown=float("nan"))) for each in images])
