"""Reading a labeled folder: photos, `labels.json`, and plane maps in `truth/`."""

import json
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

import numpy as np
from PIL import Image

from bpi.engine.errors import InputError
from bpi.engine.inference.hints import Hints
from bpi.engine.inference.induce import induce
from bpi.engine.loading import load_photo
from bpi.engine.model.camera import focal_px_from_mm
from bpi.engine.model.photo import Photo
from bpi.engine.model.program import Program
from bpi.engine.types import Array

from .furnished import write_views

Part = Literal["all", "rest", "aside"]

_SCRATCH = tempfile.TemporaryDirectory(prefix="bpi-benchmark-")
SCRATCH = Path(_SCRATCH.name)
"""Goes when the process ends."""

# Rooms, houses and streets in proportion, which every third name would not give.
_EVERYDAY_ASIDE = {"bedroom", "door", "house_04", "house_09", "red_sofa_b", "street_03"}
_EVERYDAY_ASIDE |= {"room_03", "room_09", "room_14"}


@dataclass(frozen=True)
class Setup:
    """How the scenes of a run are made."""

    method: str = "ours"
    release: Path | None = None
    """A checkout of the release to compare with."""
    scenes: Path = SCRATCH
    """Where they are saved. One that is there already is taken as it is."""


@dataclass(frozen=True)
class Label:
    """What is known of one photo, in pixels of the upright photo."""

    path: Path
    view: str | None
    """`inner`, `outer`, `flat`, `none` for a photo of no box, or None if not labeled."""
    hole: tuple[int, int, int, int] | None
    """The x, y, width and height of the rectangle to cut out."""
    fields: Mapping[str, Any]
    """The whole entry of `labels.json`, for what only one metric reads."""


@dataclass(frozen=True, eq=False)
class Sample:
    """A labeled photo. What several metrics need is worked out once, on first use."""

    label: Label
    setup: Setup = Setup()

    @cached_property
    def photo(self) -> Photo:
        return load_photo(self.label.path)

    @cached_property
    def program(self) -> Program:
        """What inference makes of the photo with no hint."""
        return induce(self.photo)

    @cached_property
    def program_given_focal(self) -> Program:
        """The same with the true focal length, where the label has it."""
        if not (focal_px := self.label.fields.get("focal_px")):
            return self.program
        return induce(self.photo, Hints(focal_mm=focal_px / focal_px_from_mm(1, self.photo.size)))

    @cached_property
    def classes(self) -> Array | None:
        """(height, width) uint8, in the values of its `set.json`."""
        path = self.label.path.with_suffix(".classes.png")
        return np.array(Image.open(path)) if path.is_file() else None

    @cached_property
    def depth(self) -> Array | None:
        """Over the frame at any size, in meters; 0 where unknown."""
        path = self.label.path.with_suffix(".depth.png")
        return np.array(Image.open(path), np.float32) / 1000 if path.is_file() else None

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
        """(height, width) bool: the labeled hole."""
        if self.label.hole is None:
            return None
        x, y, width, height = self.label.hole
        mask = np.zeros(self.photo.pixels.shape[:2], bool)
        mask[y : y + height, x : x + width] = True
        return mask


def read_labels(folder: Path) -> list[Label]:
    """The folder's labels: its `labels.json`, `pairs.json`, or `set.json` less what is trained on.

    With none of them, each of its images has an empty label. Of panoramas with floor plans, the
    labels are of views cut from them.
    """
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder")
    index = folder / "labels.json"
    try:
        if index.is_file():
            entries = json.loads(index.read_text(encoding="utf-8"))
        elif (folder / "pairs.json").is_file():
            pairs = json.loads((index := folder / "pairs.json").read_text(encoding="utf-8"))
            entries = [{"file": pair["first"], "focal_px": pair["K1"][0], **pair} for pair in pairs]
        elif (folder / "set.json").is_file():
            found = json.loads((index := folder / "set.json").read_text(encoding="utf-8"))
            frames = found.get("frames") or found["photos"]
            if any("floor_plan" in frame for frame in frames.values()):
                write_views(folder, frames, views := SCRATCH / "views" / folder.resolve().name)
                return read_labels(views)
            focal_px = (found.get("intrinsics") or {}).get("fx")
            entries = [
                {**frame, "file": f"{name}.jpg", "focal_px": focal_px}
                for name, frame in frames.items()
                if found.get("group") != "training" or frame.get("split") == "test"
            ]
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


def part_of(labels: Sequence[Label], part: Part) -> list[Label]:
    """A third is set aside, to be looked at only once a change is done: every third by name."""
    names = sorted(label.path.stem for label in labels)
    aside = _EVERYDAY_ASIDE if _EVERYDAY_ASIDE.issubset(names) else set(names[2::3])
    return [
        each for each in labels if part == "all" or (each.path.stem in aside) == (part == "aside")
    ]


def _label(folder: Path, entry: Mapping[str, Any]) -> Label:
    path, hole = folder / entry["file"], None
    if entry.get("hole"):
        x, y, width, height = map(int, entry["hole"])
        hole = x, y, width, height
    return Label(path, entry.get("view"), hole, entry)
