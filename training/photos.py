"""The real sets: NYU Depth v2 and Stanford Background, each photo with its calibrated camera."""

import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import cv2
import numpy as np
from PIL import Image

from bpi.engine.errors import InputError
from bpi.engine.inference.cues import calibrate, detect_cues
from bpi.engine.inference.hints import Hints
from bpi.engine.model.box import PLANE_LABELS, Box
from bpi.engine.model.camera import Camera, focal_px_from_mm
from bpi.engine.model.photo import Photo
from bpi.engine.model.plane_map import plane_map
from bpi.engine.perception.classes import PLANE_FACES, Face, Kind
from bpi.engine.types import Array

from . import truth
from .true_box import true_box

_KINDS = np.array(
    [truth.ANY_KIND, *Kind, Kind.THING, Kind.THING, truth.LANDSCAPE_OR_WATER], np.uint8
)
"""By the value in a `.classes.png`."""

# By the index into `KIND_SETS`.
_FACES_INDOORS = Face.FLOOR, truth.INNER_WALL, Face.CEILING, *[truth.INDOORS] * 5
_FACES_OUTDOORS = truth.UNDERFOOT, truth.BUILT, truth.ANY_FACE, Face.SKY, *[truth.ANY_FACE] * 4


@dataclass(frozen=True, eq=False)
class Labeled:
    path: Path
    focal_px: float | None

    @cached_property
    def pixels(self) -> Array:
        return np.asarray(Image.open(self.path).convert("RGB"))

    @cached_property
    def labels(self) -> Array:
        """In the set's own values."""
        return np.asarray(Image.open(self.path.with_suffix(".classes.png")))

    @property
    def kinds(self) -> Array:
        return _KINDS[self.labels]

    @cached_property
    def depth(self) -> Array | None:
        """In meters; 0 where unknown."""
        path = self.path.with_suffix(".depth.png")
        if not path.is_file():
            return None
        meters = np.asarray(Image.open(path), np.float32) / 1000
        return cv2.resize(meters, self.pixels.shape[1::-1], interpolation=cv2.INTER_NEAREST_EXACT)

    @cached_property
    def camera(self) -> Camera:
        """As inference finds it, errors and all."""
        photo = Photo(self.pixels)
        focal_mm = self.focal_px and self.focal_px / focal_px_from_mm(1, photo.size)
        return calibrate(detect_cues(photo), Hints(focal_mm=focal_mm)).camera.pinhole

    @cached_property
    def box(self) -> Box | None:
        """For a room that is one."""
        return None if self.depth is None else true_box(self.camera, self.depth, self.kinds)

    @cached_property
    def faces(self) -> Array:
        """Indices into `FACE_SETS`."""
        if self.box is None:
            table = _FACES_OUTDOORS if self.depth is None else _FACES_INDOORS
            return np.array(table, np.uint8)[self.kinds]
        table_of = np.full(256, truth.INDOORS, np.uint8)
        for name, face in PLANE_FACES["inner"].items():
            table_of[PLANE_LABELS[name]] = face
        return cv2.LUT(plane_map(self.camera, self.box), table_of)


def read_set(folder: Path, split: str | None = None) -> list[Labeled]:
    """The photos of a folder with a `set.json`: all of them, or those of one split."""
    try:
        index = json.loads((folder / "set.json").read_text("utf-8"))
        focal_px = (index["intrinsics"] or {}).get("fx")
        names = [
            name for name, frame in index["frames"].items() if split in (None, frame.get("split"))
        ]
    except (OSError, ValueError, KeyError) as error:
        raise InputError(f"{folder}: not a labeled set ({error})") from None
    return [Labeled(folder / f"{name}.jpg", focal_px) for name in names]
