"""OpenEXR, which Pillow does not read. OpenCV decodes it, but does not give its header."""

import os
import struct
from typing import BinaryIO

import cv2
import numpy as np
from PIL import Image

from ..errors import InputError
from ..types import Array
from .color import from_light, srgb_matrix
from .size import check_size

EXR_MAGIC = b"\x76\x2f\x31\x01"

_MAX_HEADER_BYTES = 1 << 22
_FIRST_ATTRIBUTE = 8  # After the magic and the version.
_CHANNEL_BYTES = 16  # Of type and sampling, after each channel's name.
_ROWS_AT_ONCE = 64


def read_exr(file: BinaryIO) -> Image.Image:
    """The picture as 8-bit sRGB, with straight alpha if it has any."""
    file.seek(0)
    header = _attributes(file.read(_MAX_HEADER_BYTES))
    left, top, right, bottom = struct.unpack("<4i", header[b"dataWindow"])
    check_size(right - left + 1, bottom - top + 1)
    if not _channels(header[b"channels"]) & {b"R", b"G", b"B", b"Y"}:
        raise InputError("the EXR has layers but no plain RGB; save it as a single-layer EXR")
    stated = header.get(b"chromaticities")
    matrix = srgb_matrix(struct.unpack("<8f", stated)) if stated else None
    light = np.atleast_3d(_light(file))
    has_alpha = light.shape[2] in (2, 4)
    image = Image.new("RGBA" if has_alpha else "RGB", (light.shape[1], len(light)))
    for row in range(0, len(light), _ROWS_AT_ONCE):
        band = light[row : row + _ROWS_AT_ONCE]
        color = np.ascontiguousarray(band[..., [2, 1, 0] if band.shape[2] > 2 else [0, 0, 0]])
        if has_alpha:
            alpha = np.nan_to_num(band[..., -1:]).clip(0, 1)
            straight = from_light(color / np.maximum(alpha, 1 / 255), matrix)
            pixels = np.dstack([straight, (alpha * 255).round().astype(np.uint8)])
        else:
            pixels = from_light(color, matrix)
        image.paste(Image.fromarray(pixels), (0, row))
    return image


def _attributes(data: bytes) -> dict[bytes, bytes]:
    """Each is a name, a type, a length and a value. An empty name ends them."""
    attributes, at = {}, _FIRST_ATTRIBUTE
    while data[at]:
        name_end = data.index(0, at)
        start = data.index(0, name_end + 1) + 5
        stop = start + int.from_bytes(data[start - 4 : start], "little")
        attributes[data[at:name_end]], at = data[start:stop], stop
    return attributes


def _channels(data: bytes) -> set[bytes]:
    names, at = set(), 0
    while data[at]:
        end = data.index(0, at)
        names.add(data[at:end])
        at = end + 1 + _CHANNEL_BYTES
    return names


def _light(file: BinaryIO) -> Array:
    """Float32, in OpenCV's order of channels."""
    os.environ.setdefault("OPENCV_IO_ENABLE_OPENEXR", "1")  # OpenCV looks at its first EXR.
    logging = getattr(cv2.utils, "logging", cv2)  # Where it is depends on OpenCV's version.
    level = logging.setLogLevel(0)  # It would print its own account of a damaged file.
    try:
        # On Windows it opens only ASCII names. From memory it goes through a temporary file.
        if (name := os.fspath(file.name)).isascii():
            light = cv2.imread(name, cv2.IMREAD_UNCHANGED)
        else:
            file.seek(0)
            light = cv2.imdecode(np.frombuffer(file.read(), np.uint8), cv2.IMREAD_UNCHANGED)
    except cv2.error as error:
        raise InputError(f"OpenCV cannot read the EXR ({error.err})") from None
    finally:
        logging.setLogLevel(level)
    if light is None:
        raise InputError("the EXR is cut off or damaged, or of a kind that OpenCV does not read")
    return light
