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
from .classes import MIRRORED_FACES, VIEWS
from .encoder import LEVELS, encode
from .features import Picture, features, projection_at
from .maps import Perception
from .runtime import Session, open_session

SHIPPED = Path(__file__).with_name("decoder.onnx")
INPUTS, OUTPUTS = ("features", *LEVELS), ("kinds", "depth", "faces", "views")

PICTURE_PX = 352 * 256
"""The area of the pictures that it was trained on."""

_UNIT_PX = 32
_MOST_ASPECT = 2.5  # A wider photo is squeezed.
_CLOSER = 2  # How many times the second pass enlarges the photo,
_CROPS = 3  # and how many overlapping crops it takes each way.


def run_network(photo: Photo, camera: Camera, decoder: Path = SHIPPED) -> Perception:
    """The mean of what the network makes of the photo and of its mirror image."""
    picture = _picture(photo, camera)
    kinds, depth, faces, views = _run(picture, decoder)
    other = _run(picture.mirrored(), decoder)
    kinds, depth = (kinds + other[0][..., ::-1]) / 2, (depth + other[1][..., ::-1]) / 2
    faces = (faces + other[2][[*MIRRORED_FACES, -1], :, ::-1]) / 2
    chances = _softmax((views + other[3]) / 2).tolist()
    return Perception(
        _softmax(kinds[:-1]),
        np.exp(depth[0]),
        _sigmoid(kinds[-1]),
        _softmax(faces[:-1]),
        _sigmoid(faces[-1]),
        dict(zip(VIEWS, chances, strict=True)),
    )


def looked_closer(photo: Photo, camera: Camera, perception: Perception) -> Perception:
    """With finer kinds and outlines, from a second pass over enlarged crops.

    Those find small people and poles, but lack the context of the whole, so each has half the say.
    """
    picture = _picture(photo, camera, _CLOSER)
    shape = np.array(picture.missing.shape)
    rows, columns = crop = shape // _CLOSER
    logits = np.zeros((perception.kinds.shape[2] + 1, *shape // 2), np.float32)
    weights = np.zeros(logits.shape[1:], np.float32)
    window = np.outer(np.hanning(rows // 2 + 2)[1:-1], np.hanning(columns // 2 + 2)[1:-1])
    for place in np.ndindex(_CROPS, _CROPS):
        top, left = (shape - crop) * place // (_CROPS - 1)
        area = np.s_[top : top + rows, left : left + columns]
        moved = np.array([[1, 0, -left], [0, 1, -top], [0, 0, 1]]) @ picture.projection
        found = _run(Picture(picture.pixels[area], picture.missing[area], moved))[0]
        half = np.s_[..., top // 2 : (top + rows) // 2, left // 2 : (left + columns) // 2]
        logits[half] += found * window
        weights[half] += window
    logits /= weights
    whole = np.moveaxis(resized(np.log(perception.kinds + 1e-6), weights.shape), -1, 0)
    return replace(
        perception,
        kinds=_softmax((logits[:-1] + whole) / 2),
        outlines=(_sigmoid(logits[-1]) + resized(perception.outlines, weights.shape)) / 2,
    )


def _picture(photo: Photo, camera: Camera, enlarged: int = 1) -> Picture:
    aspect = float(np.clip(photo.size[0] / photo.size[1], 1 / _MOST_ASPECT, _MOST_ASPECT))
    width, height = (
        round(math.sqrt(PICTURE_PX * share) / _UNIT_PX) * _UNIT_PX * enlarged
        for share in (aspect, 1 / aspect)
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


def _run(picture: Picture, decoder: Path = SHIPPED) -> list[Array]:
    """The decoder's `OUTPUTS`, channels first."""
    inputs = features(picture)[None], *encode(picture.blanked)
    outputs = _session(decoder).run(OUTPUTS, dict(zip(INPUTS, inputs, strict=True)))
    return [output[0] for output in outputs]


def _softmax(logits: Array) -> Array:
    """Over the first axis, which becomes the last."""
    odds = np.exp(logits - logits.max(0))
    return np.ascontiguousarray(np.moveaxis(odds / odds.sum(0), 0, -1))


def _sigmoid(logits: Array) -> Array:
    return (1 + np.tanh(logits / 2)) / 2
