"""Reading a labelled folder: photos, `labels.json`, and plane maps in `truth/`."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from bpi.engine.errors import InputError
from bpi.engine.inference.induce import induce
from bpi.engine.loading import load_photo
from bpi.engine.model.photo import Photo
from bpi.engine.model.program import Program
from bpi.engine.types import Array

NOT_JUDGED = 255
"""In a true plane map: a pixel that counts for no plane and against none."""


@dataclass(frozen=True)
class Label:
    """What is known of one photo, in pixels of the upright photo."""

    path: Path
    view: str | None
    """`inner`, `outer`, `flat`, `none` for a photo of no box, or None if not labelled."""
    hole: tuple[int, int, int, int] | None
    """The x, y, width and height of the rectangle to cut out."""
    fields: Mapping[str, Any]
    """The whole entry of `labels.json`, for what only one metric reads."""


@dataclass(frozen=True, eq=False)
class Sample:
    """A labelled photo. What several metrics need is worked out once, on first use."""

    label: Label

    @cached_property
    def photo(self) -> Photo:
        return load_photo(self.label.path)

    @cached_property
    def program(self) -> Program:
        """What inference makes of the photo with no hint."""
        return induce(self.photo)

    @cached_property
    def truth(self) -> Array | None:
        """(height, width) uint8: the true plane map."""
        path = self.label.path.parent / "truth" / f"{self.label.path.stem}.png"
        if not path.is_file():
            return None
        with Image.open(path) as image:
            if image.size != self.photo.size:
                raise InputError(f"{path}: the plane map is not the size of its upright photo")
            return np.array(image.convert("L"))

    @cached_property
    def hole(self) -> Array | None:
        """(height, width) bool: the labelled hole."""
        if self.label.hole is None:
            return None
        x, y, width, height = self.label.hole
        mask = np.zeros(self.photo.pixels.shape[:2], bool)
        mask[y : y + height, x : x + width] = True
        return mask


def read_labels(folder: Path) -> list[Label]:
    """The folder's labels. Without a `labels.json`, each of its images has an empty label."""
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder")
    index = folder / "labels.json"
    try:
        if index.is_file():
            entries = json.loads(index.read_text(encoding="utf-8"))
        else:
            suffixes = Image.registered_extensions()
            files = sorted(path for path in folder.iterdir() if path.suffix.lower() in suffixes)
            entries = [{"file": path.name} for path in files]
        labels = [_label(folder, entry) for entry in entries]
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{index}: not a list of labels ({error!r})") from error
    if not labels:
        raise InputError(f"{folder}: the folder has no photos")
    return labels


def _label(folder: Path, entry: Mapping[str, Any]) -> Label:
    path, hole = folder / entry["file"], None
    if entry.get("hole"):
        x, y, width, height = map(int, entry["hole"])
        hole = x, y, width, height
    return Label(path, entry.get("view"), hole, entry)
