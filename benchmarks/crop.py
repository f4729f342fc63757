"""How well the box fits a cropped photo, and whether the crop is found as a lens shift."""

import math

import cv2
import numpy as np

from bpi.engine.inference.induce import induce
from bpi.engine.model.camera import Camera
from bpi.engine.model.photo import Photo
from bpi.engine.model.plane_map import label_planes

from . import Figures, Metric
from .labels import Sample
from .planes import plane_iou

SIDE_CUT = 0.3
"""Of the width."""

MIDDLE_SIDE_PX = 768
"""The long side of the copy whose middle is taken."""

Area = tuple[slice, slice]


def middle_of(photo: Photo) -> Area:
    """All but a sixth on every side."""
    x, y = (round(side / 6) for side in photo.size)
    return np.s_[y:-y, x:-x]


def is_shifted(camera: Camera) -> bool:
    return not np.allclose(camera.principal_point, np.divide(camera.size, 2))


def _cut(photo: Photo, area: Area) -> Photo:
    """With no EXIF."""
    missing = None if photo.missing is None else photo.missing[area].copy()
    return Photo(photo.pixels[area].copy(), missing=missing)


def _sides(sample: Sample) -> Figures:
    """A shift counts as found if it brings the principal point nearer to the true one."""
    width, height = sample.photo.size
    cut = round(SIDE_CUT * width)
    x, y = sample.label.fields.get("principal_point", (width / 2, height / 2))
    figures, found, wrong = {}, [], []
    for side, start in (("left", cut), ("right", 0)):
        area = np.s_[:, start : start + width - cut]
        photo = _cut(sample.photo, area)
        program, true = induce(photo), (x - start, y)
        miss = math.dist(program.camera.principal_point, true)
        shifted, nearer = is_shifted(program.camera), miss < abs(photo.size[0] / 2 - true[0])
        found.append(shifted and nearer)
        wrong.append(shifted and not nearer)
        if sample.truth is not None:
            figures[f"{side} IoU"] = plane_iou(label_planes(photo, program), sample.truth[area])
    return figures | {
        "shift found": float(np.mean(found)),
        "shift wrong": float(np.mean(wrong)),
        "shifted uncropped": float(is_shifted(sample.program.camera)),
    }


def _middle(sample: Sample) -> Figures:
    if sample.truth is None:
        return {}
    whole = sample.photo.reduced(MIDDLE_SIDE_PX)
    area = middle_of(whole)
    truth = cv2.resize(sample.truth, whole.size, interpolation=cv2.INTER_NEAREST_EXACT)[area]
    photo = _cut(whole, area)
    program = induce(photo)
    return {
        "IoU": plane_iou(label_planes(photo, program), truth),
        "view": float(program.view == sample.label.view),
        "shifted": float(is_shifted(program.camera)),
    }


METRICS = (
    Metric("crop", "Plane IoU and lens shift with 30% cut off the left, or the right", _sides),
    Metric("middle", "Plane IoU and view of the middle two thirds", _middle),
)
