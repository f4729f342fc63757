"""How well the box's planes cover the true ones, and whether the view is the right one."""

from dataclasses import replace
from itertools import permutations

import numpy as np

from bpi.engine.inference.induce import induce
from bpi.engine.model.box import PLANE_LABELS
from bpi.engine.model.photo import Photo
from bpi.engine.model.plane_map import label_planes
from bpi.engine.model.program import DOUBTFUL_BELOW, Program
from bpi.engine.types import Array

from . import Figures, Metric
from .furnished import NOT_JUDGED
from .labels import Sample


def plane_iou(found: Array, truth: Array) -> float:
    """The mean intersection over union of the true planes, under the best one-to-one match."""
    count = max(PLANE_LABELS.values()) + 1
    judged = truth != NOT_JUDGED
    pairs = np.bincount(truth[judged] * count + found[judged], minlength=count**2)
    both = pairs.reshape(count, count)
    either = both.sum(1, keepdims=True) + both.sum(0) - both
    iou = (both / np.maximum(either, 1))[1:, 1:][both[1:].any(1)]
    planes = np.arange(len(iou))
    return max(float(iou[planes, to].mean()) for to in permutations(range(count - 1), len(iou)))


def _iou(photo: Photo, program: Program, truth: Array) -> float:
    return plane_iou(label_planes(photo, program), truth)


def _intact(sample: Sample) -> Figures:
    return {} if sample.truth is None else {"IoU": _iou(sample.photo, sample.program, sample.truth)}


def _with_hole(sample: Sample) -> Figures:
    if sample.truth is None or sample.hole is None:
        return {}
    iou = _iou(sample.photo, induce(sample.photo.without(sample.hole)), sample.truth)
    return {"IoU": iou, "change": iou - _iou(sample.photo, sample.program, sample.truth)}


def _with_subject(sample: Sample) -> Figures:
    if sample.truth is None or sample.label.view not in ("outer", "flat"):
        return {}
    photo = replace(sample.photo, subject=(sample.truth > 0) & (sample.truth != NOT_JUDGED))
    return {"IoU": _iou(photo, induce(photo), sample.truth)}


def _view(sample: Sample) -> Figures:
    program, view = sample.program, sample.label.view
    if view is None:
        return {"confidence": program.confidence}
    right = program.confidence < DOUBTFUL_BELOW if view == "none" else program.view == view
    return {"right": float(right), "confidence": program.confidence}


METRICS = (
    Metric("planes", "Plane IoU", _intact),
    Metric("hole", "Plane IoU with the labeled hole cut out", _with_hole),
    Metric("subject", "Plane IoU with the subject mask given", _with_subject),
    Metric("view", "View chosen rightly (on a photo of no box: low confidence)", _view),
)
