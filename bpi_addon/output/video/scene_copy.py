"""The open file as the child gets it, with the pixels that exist only in memory."""

import gzip
import json
import os
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ...overrides import Overrides
from ..output_check import check_whole
from .order import COPY, Order

PAINTED_KEY = "bpi_painted"
"""In the copy, the custom property of an image that came as pixels."""

_HEAD_BYTES = 1 << 20
_PATH_AT, _PATH_BYTES = 80, 1024  # In the struct FileGlobal.


def save_copy(folder: Path, output: Path) -> Iterator[None]:
    """Yields between the long steps, and holds no Blender data while it waits."""
    with Overrides() as overrides:
        overrides.set(bpy.context.preferences.filepaths, file_preview_type="NONE")
        try:
            bpy.ops.wm.save_as_mainfile(
                filepath=str(folder / COPY), copy=True, relative_remap=False, compress=False
            )
        except RuntimeError as error:
            cause = str(error).strip().rpartition(": ")[2]
            raise OSError(
                f"{output}: the scene could not be copied into {folder.parent} ({cause})"
            ) from None
    check_whole(folder / COPY, folder.parent)
    _name_as(folder / COPY, bpy.data.filepath or os.path.abspath("untitled.blend"))
    unsaved = [
        (image.session_uid, image.name_full) for image in filter(is_unsaved, bpy.data.images)
    ]
    for identity, name in unsaved:
        yield
        image: Any = next((each for each in bpy.data.images if each.session_uid == identity), None)
        if image is None or not image.size[0]:
            continue
        pixels = np.empty((image.size[1], image.size[0], image.channels), np.float32)
        image.pixels.foreach_get(pixels.ravel())
        (folder / f"{identity}.json").write_text(json.dumps([name, image.is_float]), "ascii")
        yield
        np.save(folder / f"{identity}.npy", pixels)


def _name_as(copy: Path, original: str) -> None:
    """Write the original's path into the copy, as Blender does into an autosave.

    Recovered, the copy then takes itself for that file. Remapping would miss caches, bakes and
    File Output nodes, and all that goes by the file's name.
    """
    with open(copy, "rb+") as file:
        head = file.read(_HEAD_BYTES)
        # The file's header, and that of each block, grew in 5.0.
        at, step, length = (17, 32, 16) if head[7:9].isdigit() else (12, 24, 4)
        while head[at : at + 4] in (b"REND", b"TEST"):
            at += step + int.from_bytes(head[at + length : at + length + 4], "little")
        if head[at : at + 4] == b"GLOB":
            file.seek(at + step + _PATH_AT)
            file.write(original.encode("utf-8", "surrogateescape")[: _PATH_BYTES - 1] + b"\0")


def is_unsaved(image: bpy.types.Image) -> bool:
    """Packing it would bring it along too, but would change the user's file."""
    is_still = image.source in ("FILE", "GENERATED") and image.type in ("IMAGE", "UV_TEST")
    return is_still and bool(image.users) and image.has_data and (image.is_dirty or is_lost(image))


def is_lost(image: bpy.types.Image) -> bool:
    path = bpy.path.abspath(image.filepath, library=image.library)
    return image.source == "FILE" and not image.packed_file and not os.path.isfile(path)


def open_copy(folder: Path, order: Order) -> bpy.types.Scene:
    _open(folder / COPY, order.use_scripts)
    images = {image.name_full: image for image in bpy.data.images}
    for name in images.keys() & order.data_images:
        images[name].colorspace_settings.is_data = True
    for file in folder.glob("*.npy"):
        name, is_float = json.loads(file.with_suffix(".json").read_text("ascii"))
        if name in images:
            _replace(images[name], np.load(file), is_float)
    return next(scene for scene in bpy.data.scenes if scene.name_full == order.scene)


def _open(file: Path, use_scripts: bool) -> None:
    """Blender maps a plain file into memory, which 5.0 cannot do under Wine. A gzip it reads."""
    try:
        bpy.ops.wm.recover_auto_save(filepath=str(file), use_scripts=use_scripts)
    except RuntimeError:
        wrapped = file.with_stem("wrapped")
        with open(file, "rb") as plain, gzip.open(wrapped, "wb", compresslevel=0) as packed:
            shutil.copyfileobj(plain, packed)
        bpy.ops.wm.recover_auto_save(filepath=str(wrapped), use_scripts=use_scripts)


def _replace(old: bpy.types.Image, pixels: np.ndarray, is_float: bool) -> None:
    """Floats are read as light, and bytes in their own color space."""
    (height, width, channels), space = pixels.shape, old.colorspace_settings
    new: Any = bpy.data.images.new(
        old.name, width, height, alpha=True, float_buffer=is_float, is_data=space.is_data
    )
    if not is_float and space.name:
        new.colorspace_settings.name = space.name
    new.alpha_mode, new[PAINTED_KEY] = old.alpha_mode, True
    if channels != 4:
        color = np.broadcast_to(pixels, (height, width, 3))
        pixels = np.dstack([color, np.ones((height, width), np.float32)])
    new.pixels.foreach_set(pixels.ravel())
    old.user_remap(new)
