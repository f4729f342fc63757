"""The chance that a box is right."""

import math
from typing import NamedTuple

import numpy as np

from ...model.plane_map import plane_map
from ..cues import Calibration, Cues
from .agreement import face_agreement
from .candidate import Candidate
from .likeness import saturating


class Signs(NamedTuple):
    constant: float
    disagreement: float
    """The logarithm of how far the box's faces are from the network's, or from the subject."""
    camera: float
    """From 0 to 1: how well the lines fix its rotation."""
    likeness: float
    inner: float


WEIGHTS = Signs(constant=-7.55, disagreement=-2.02, camera=3.99, likeness=2.27, inner=-0.86)
"""Logarithms of odds that the plane IoU is 0.8 or more, as `python -m training.confidence` fits."""

_CAUTION_INDOORS = math.log(2)  # There, a missed warning is taken to cost two needless ones.
_TWO_AXES = 0.06  # The share of the lines that a second axis needs to fix the camera's rotation.
_SOME_LIKENESS = 0.1
_SLACK = 0.03  # Of IoU: what even a true box lacks, at the network's resolution.
_COMPARED_PX = 128


def confidence(candidate: Candidate, cues: Cues, calibration: Calibration) -> float:
    signs = signs_of(candidate, cues, calibration)
    odds = math.exp(np.dot(WEIGHTS, signs) - _CAUTION_INDOORS * signs.inner)
    # The network is sure of some box in any picture, so the lines must bear it out.
    return odds / (1 + odds) * saturating(candidate.likeness, _SOME_LIKENESS)


def signs_of(candidate: Candidate, cues: Cues, calibration: Calibration) -> Signs:
    camera, box = candidate.camera, candidate.box
    subject = None if box.view == "inner" else cues.photo.reduced(_COMPARED_PX).subject
    if subject is None:
        agreement = face_agreement(camera, box, cues.perception)
    else:  # The network is not told of it, and may have its eye on another building.
        covered = plane_map(camera.resized((subject.shape[1], len(subject))), box) > 0
        agreement = (covered & subject).sum() / max((covered | subject).sum(), 1)
    disagreement = math.log(1 + _SLACK - agreement)
    return Signs(1, disagreement, fixedness(calibration), candidate.likeness, box.view == "inner")


def fixedness(calibration: Calibration) -> float:
    """From 0 to 1: how well the lines fix the camera's rotation."""
    shares = np.sort((calibration.oblique or calibration).shares)
    return 1.0 if calibration.given else saturating(shares[1], _TWO_AXES)
