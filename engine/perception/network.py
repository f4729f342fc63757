"""Our network: a frozen encoder, and a decoder of our own. docs/model-card.md says what it is."""

import math
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from ..model.camera import Camera, rotation_from_angles
from ..model.photo import Photo
from ..model.scaling import resized
from ..types import Array
from .carpet import carpet_chance
from .classes import VIEWS
from .dino import encode
from .drawings import as_drawing, is_drawing
from .features import Picture, features, projection_at
from .maps import Perception
from .runtime import Session, open_session

SHIPPED = Path(__file__).with_name("decoder.onnx")
INPUTS, OUTPUTS = ("features", "tokens"), ("kinds", "depth", "faces", "views")

PICTURE_PX = 448 * 320
"""The area of the pictures that it was trained on."""

_UNIT_PX = 32
_MOST_ASPECT = 2.5  # A wider photo is squeezed.


def run_network(
    photo: Photo, camera: Camera, tokens: Array | None = None, decoder: Path = SHIPPED
) -> Perception:
    """`tokens` are the encoder's of the blanked picture, if they are at hand."""
    picture = picture_of(photo, camera)
    inputs = features(picture)[None], encode(picture.blanked) if tokens is None else tokens
    outputs = _session(decoder).run(OUTPUTS, dict(zip(INPUTS, inputs, strict=True)))
    kinds, depth, faces, views = (output[0] for output in outputs)
    found = Perception(
        _softmax(kinds[:-1]),
        np.exp(depth[0]),
        _sigmoid(kinds[-1]),
        _softmax(faces[:-1]),
        _sigmoid(faces[-1]),
        dict(zip(VIEWS, _softmax(views).tolist(), strict=True)),
        carpet=carpet_chance(inputs[1]),
    )
    return as_drawing(found, picture.pixels) if is_drawing(picture.pixels) else found


def picture_of(photo: Photo, camera: Camera) -> Picture:
    """The whole frame, at the network's size. Its pixels do not depend on the camera."""
    aspect = float(np.clip(photo.size[0] / photo.size[1], 1 / _MOST_ASPECT, _MOST_ASPECT))
    width, height = (
        round(math.sqrt(PICTURE_PX * share) / _UNIT_PX) * _UNIT_PX for share in (aspect, 1 / aspect)
    )
    missing = np.zeros((height, width), bool)
    if photo.missing is not None:
        missing = resized(photo.missing.astype(np.float32), missing.shape) > 0
    yaw, pitch, roll = camera.angles
    if abs(yaw) > math.pi / 4:
        yaw = (yaw + math.pi / 4) % (math.pi / 2) - math.pi / 4
        camera = replace(camera, rotation=rotation_from_angles(yaw, pitch, roll))
    return Picture(
        resized(photo.pixels, missing.shape), missing, projection_at(camera, (width, height))
    )


@cache
def _session(decoder: Path) -> Session:
    return open_session(decoder.read_bytes())


def _softmax(logits: Array) -> Array:
    """Over the first axis, which becomes the last."""
    odds = np.exp(logits - logits.max(0))
    return np.ascontiguousarray(np.moveaxis(odds / odds.sum(0), 0, -1))


def _sigmoid(logits: Array) -> Array:
    return (1 + np.tanh(logits / 2)) / 2
