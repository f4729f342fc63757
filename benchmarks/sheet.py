"""A contact sheet of what inference found, for the eye to judge."""

import math
from collections.abc import Sequence
from pathlib import Path

import cv2
import numpy as np
from PIL import Image

from bpi.engine.errors import InputError
from bpi.engine.model.plane_map import plane_map
from bpi.engine.types import Array

from .labels import Sample

TILE_PX = 400
_TINT = 0.3
_COLORS = np.array(
    [(0, 0, 0), (255, 0, 0), (0, 255, 0), (0, 80, 255), (255, 255, 0), (255, 0, 255), (0, 255, 255)]
)


def tile(sample: Sample) -> Array:
    """The photo with each found plane tinted, and the true planes outlined in white."""
    photo, program = sample.photo.reduced(TILE_PX), sample.program
    planes = plane_map(program.camera.resized(photo.size), program.box)
    picture = np.zeros((TILE_PX, TILE_PX, 3), np.uint8)
    shown = picture[: photo.size[1], : photo.size[0]]
    shown[:] = (1 - _TINT) * photo.pixels + _TINT * _COLORS[planes]
    if sample.truth is not None:
        truth = cv2.resize(sample.truth, photo.size, interpolation=cv2.INTER_NEAREST_EXACT)
        shown[cv2.morphologyEx(truth, cv2.MORPH_GRADIENT, np.ones((2, 2))) > 0] = 255
    caption = f"{photo.name} {program.view} {program.confidence:.2f}"
    for color, width in (((0, 0, 0), 3), ((255, 255, 255), 1)):
        cv2.putText(picture, caption, (4, 16), cv2.FONT_HERSHEY_SIMPLEX, 0.5, color, width)
    return picture


def write_sheet(tiles: Sequence[Array], path: Path) -> None:
    columns = math.ceil(math.sqrt(len(tiles)))
    sheet = Image.new("RGB", (columns * TILE_PX, math.ceil(len(tiles) / columns) * TILE_PX))
    for index, picture in enumerate(tiles):
        row, column = divmod(index, columns)
        sheet.paste(Image.fromarray(picture), (column * TILE_PX, row * TILE_PX))
    try:
        sheet.save(path)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot write the sheet ({error})") from error
