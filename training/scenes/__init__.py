"""Domain-randomised scenes for training, ray-cast in a few hundredths of a second each."""

from dataclasses import dataclass

import cv2
import numpy as np

from bpi.engine.inference.cues.beliefs import (
    FRONT,
    GROUND,
    LEFT_FACADE,
    OTHER,
    PLANE_CLASSES,
    RIGHT_FACADE,
    SKY,
)
from bpi.engine.inference.cues.learned.features import INPUT_PX, PICTURE_PX
from bpi.engine.model.box import PLANE_LABELS, View
from bpi.engine.model.camera import Camera
from bpi.engine.model.plane_map import plane_map
from bpi.engine.types import Array

from . import indoors, outdoors
from .lenses import as_calibrated
from .render import render
from .stage import Rng, Stage, either

_KINDS = {
    indoors.interior: 0.42,
    outdoors.street: 0.04,
    outdoors.building: 0.44,
    outdoors.facade: 0.1,
}
_FLAT_M = 0.01  # Anything lower is the ground.
_HOLED = 0.2  # The share of the pictures with a part missing.


@dataclass(frozen=True, eq=False)
class Example:
    picture: Array
    """(PICTURE_PX, PICTURE_PX, 3) uint8."""
    missing: Array
    camera: Camera
    """As calibration might find it."""
    classes: Array
    """(INPUT_PX, INPUT_PX) uint8. A plane runs on behind whatever stands before it."""
    view: View


def example(seed: int, index: int) -> Example:
    """The same example for the same seed and index."""
    rng = np.random.default_rng([seed, index])
    stage = list(_KINDS)[rng.choice(len(_KINDS), p=list(_KINDS.values()))](rng)
    picture, heights = render(stage)
    missing = _holes(rng)
    camera = as_calibrated(rng, stage.camera, indoors=stage.box.view == "inner")
    classes, view = _classes(stage, heights), stage.box.view
    facades = classes == LEFT_FACADE, classes == RIGHT_FACADE
    if view == "outer" and not all(facade.any() for facade in facades):
        classes[facades[0] | facades[1]], view = FRONT, "flat"
    return Example(picture * ~missing[..., None], missing, camera, classes, view)


def _classes(stage: Stage, heights: Array) -> Array:
    around = np.select([np.isnan(heights), heights < _FLAT_M], [SKY, GROUND], OTHER)[::2, ::2]
    width, height = (side // 4 for side in stage.camera.size)
    planes = plane_map(stage.camera.resized((width, height)), stage.box)
    planes = cv2.resize(planes, (INPUT_PX, INPUT_PX), interpolation=cv2.INTER_NEAREST_EXACT)
    for name, number in PLANE_CLASSES[stage.box.view].items():
        around[planes == PLANE_LABELS[name]] = number
    return around.astype(np.uint8)


def _holes(rng: Rng) -> Array:
    """A masked patch or two, or letterbox bars."""
    missing = np.zeros((PICTURE_PX, PICTURE_PX), bool)
    if either(rng, _HOLED):
        for _ in range(rng.integers(1, 3)):
            (x, y), (a, b) = rng.integers(PICTURE_PX, size=2), rng.integers(8, 45, 2)
            a = PICTURE_PX if either(rng, 0.1) else a
            missing[max(0, y - b) : y + b, max(0, x - a) : x + a] = True
    elif either(rng, 0.03):
        bars, depth = missing.T if either(rng, 0.5) else missing, rng.integers(4, 36)
        bars[:depth] = bars[-depth:] = True
    return missing
