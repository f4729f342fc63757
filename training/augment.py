"""Another photo of the same place: cropped, turned, mirrored, lit and damaged otherwise."""

from dataclasses import replace

import cv2
import numpy as np

from bpi.engine.perception.classes import MIRRORED_FACES, Face
from bpi.engine.perception.features import Picture
from bpi.engine.types import Array

from . import truth
from .photos import Labeled
from .scenes.stage import Rng, either, spread
from .truth import Example

_MIRRORED = np.array([*MIRRORED_FACES, *range(len(Face), 256)], np.uint8)
_HOLED = 0.12  # The share of the pictures with a part missing.


def reframed(rng: Rng, photo: Labeled) -> Example:
    frame = np.array(photo.camera.size)
    size = truth.PORTRAIT if either(rng, 0.85 if frame[1] > frame[0] else 0.15) else truth.LANDSCAPE
    zoom = np.divide(size, frame).max() * (1 + 0.9 * rng.random() ** 2)
    scales = np.maximum(zoom * np.exp(rng.normal(0, 0.06, 2)), np.divide(size, frame))
    turn = cv2.getRotationMatrix2D((size[0] / 2, size[1] / 2), rng.normal(0, 2.5), 1)
    crop = np.diag([*scales, 1])
    crop[:2, 2] = (size - frame * scales) * rng.random(2)
    move = np.vstack([turn, (0, 0, 1)]) @ crop
    of_centers = move[:2] + np.column_stack([np.zeros((2, 2)), move[:2, :2].sum(1) / 2 - 0.5])

    def moved(labels: Array, outside: int) -> Array:
        return cv2.warpAffine(
            labels, of_centers, size, flags=cv2.INTER_NEAREST, borderValue=(outside,)
        )

    pixels = cv2.warpAffine(
        photo.pixels, of_centers, size, None, cv2.INTER_CUBIC, cv2.BORDER_REFLECT
    )
    example = Example(
        Picture(_relit(rng, pixels), holes(rng, size), move @ photo.camera.projection[:, :3]),
        moved(photo.kinds, truth.ANY_KIND),
        moved(photo.faces, truth.ANY_FACE),
        np.zeros(size[::-1], np.float32) if photo.depth is None else moved(photo.depth, 0),
        truth.NO_VIEW if photo.depth is None else 0,
    )
    if either(rng, 0.5):
        return example
    return replace(
        example,
        picture=example.picture.mirrored(),
        kinds=example.kinds[:, ::-1],
        faces=_MIRRORED[example.faces[:, ::-1]],
        depth=example.depth[:, ::-1],
    )


def holes(rng: Rng, size: tuple[int, int]) -> Array:
    """A masked patch or two, or letterbox bars."""
    missing = np.zeros(size[::-1], bool)
    if either(rng, _HOLED):
        for _ in range(rng.integers(1, 3)):
            (x, y), (a, b) = rng.integers(size), rng.integers(8, 50, 2)
            a = size[0] if either(rng, 0.1) else a
            missing[max(0, y - b) : y + b, max(0, x - a) : x + a] = True
    elif either(rng, 0.03):
        bars, depth = missing.T if either(rng, 0.5) else missing, rng.integers(4, 40)
        bars[:depth] = bars[-depth:] = True
    return missing


def _relit(rng: Rng, pixels: Array) -> Array:
    saturation = spread(rng, 0.6, 1.6) * (not either(rng, 0.06))
    mix: Array = (
        saturation * np.eye(3)
        + (1 - saturation) / 3
        + rng.normal(0, 0.03, (3, 3)) * bool(saturation)
    )
    gains = np.exp(rng.normal(0, 0.2) + rng.normal(0, 0.1, (3, 4))).astype(np.float32)
    light = cv2.transform(pixels.astype(np.float32) / 255, mix).clip(0)
    light = cv2.pow(
        light * cv2.resize(gains, pixels.shape[1::-1])[..., None], spread(rng, 0.7, 1.4)
    )
    sharpening = rng.uniform(-0.5, 1.2)
    light += sharpening * (light - cv2.GaussianBlur(light, (0, 0), 1.0))
    light += rng.standard_normal((*light.shape[:2], 1), np.float32) * spread(rng, 0.001, 0.012)
    return cv2.convertScaleAbs(light.clip(0), alpha=255)
