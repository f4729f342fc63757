"""The depth map that a phone keeps inside a portrait photo."""

import base64
import io
import os
import re
import warnings
from collections.abc import Iterator
from contextlib import suppress

from PIL import Image

from ..types import StrPath
from .decoding import open_image
from .size import check_size

_NAMED_DEPTH = re.compile(rb"depth|disparity", re.IGNORECASE)
_EXTENDED_XMP = b"http://ns.adobe.com/xmp/extension/\0"
_EXTENDED_HEAD = len(_EXTENDED_XMP) + 40  # Then a digest, the whole length and this part's offset.
_GOOGLE_DEPTH = re.compile(rb"""GDepth:Data\s*(?:=\s*["']|>)([^"'<]+)""")
_ITEM = re.compile(rb"<(?:Container:Item|rdf:li)\b(?:(?!<Container:Item|<rdf:li).)*", re.DOTALL)
_LENGTH = re.compile(rb"""Item:Length\s*(?:=\s*["']|>)(\d+)""")


def embedded_depth(path: StrPath) -> Image.Image | None:
    """As it is stored, which may be before the photo's turn. None for a file that has none, or a
    damaged one, since the photo is good without it."""
    if not os.path.isfile(path):  # Opening a pipe could wait forever.
        return None
    with suppress(Exception), open(path, "rb") as file, warnings.catch_warnings(action="ignore"):
        photo = open_image(file)
        in_heic = (each.to_pillow() for each in photo.info.get("depth_images", ()))
        for found in _in_jpeg(photo, file) if photo.format in ("JPEG", "MPO") else in_heic:
            check_size(*found.size)
            return found.copy()
    return None


def _in_jpeg(photo: Image.Image, file: io.BufferedReader) -> Iterator[Image.Image]:
    segments = [data for name, data in getattr(photo, "applist", ()) if name == "APP1"]
    parts = [each for each in segments if each.startswith(_EXTENDED_XMP)]
    parts.sort(key=lambda each: each[:_EXTENDED_HEAD])
    xmp = photo.info.get("xmp", b"") + b"".join(each[_EXTENDED_HEAD:] for each in parts)
    if found := _GOOGLE_DEPTH.search(xmp):
        yield _image(base64.b64decode(found[1]))
    # Android's Dynamic Depth lists the files that follow the photo, to the end of this one.
    items = [(item, int(n[1])) for item in _ITEM.findall(xmp) if (n := _LENGTH.search(item))]
    for index, (item, length) in enumerate(items):
        if length and re.search(rb"""["'>](?:Depth|android/depthmap)["'<]""", item):
            file.seek(-sum(later for _, later in items[index:]), io.SEEK_END)
            yield _image(file.read(length))
    # An iPhone's JPEG has further frames, each named in its own XMP.
    for frame in range(1, getattr(photo, "n_frames", 1)):
        photo.info.pop("xmp", None)
        photo.seek(frame)
        kind = re.search(rb"AuxiliaryImageType[^/]*", photo.info.get("xmp", b""))
        if kind and _NAMED_DEPTH.search(kind[0]):
            yield photo


def _image(data: bytes) -> Image.Image:
    return Image.open(io.BytesIO(data), formats=("JPEG", "PNG"))
