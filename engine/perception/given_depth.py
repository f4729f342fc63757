"""Making sense of a depth map of unknown kind, by what the network sees in the same photo."""

from dataclasses import replace

import cv2
import numpy as np

from ..errors import InputError
from ..model.photo import Photo
from ..model.robust import robust_line
from ..model.scaling import resized
from ..types import Array
from .classes import Kind
from .maps import Perception

SIDE_PX = 512
"""The map is kept at most this long."""

_COMPARED_PX = 128
_LEAST_EVIDENCE = 0.11  # True maps reach 0.13 to 0.6, and those of other photos 0.1 at most.
_SHAPE_COUNTS = 1 / 6  # Beside edges: its chance correlation is so much wider.
_FARTHEST = 200.0  # Times the median depth.
_UNUSUAL = 1.3  # How much better a reading must fit that takes the map to be inverted as well.


def with_given_depth(perception: Perception, photo: Photo) -> Perception:
    """With the photo's own depth map in place of the network's depth.

    The map may be inverse or linear, run either way, and have any scale and shift. NaN is unknown.
    """
    assert photo.depth is not None
    scale = min(SIDE_PX, max(photo.size)) / max(photo.size)
    size = max(2, round(photo.size[0] * scale)), max(2, round(photo.size[1] * scale))
    values, guess = _completed(photo.depth, size), resized(perception.depth, size[::-1])
    judged = (perception.chance(Kind.SKY, size=size) < 0.5) & np.isfinite(values)
    if judged.mean() < 0.02:
        judged = np.isfinite(values)
    if not judged.any() or np.ptp(values[judged]) == 0:
        raise InputError("the depth map is blank")
    some = judged & (np.arange(judged.size).reshape(judged.shape) % 13 == 0)
    some = some if some.sum() > 100 else judged
    readings = _readings(values, some, guess[some])
    errors = np.array([np.abs(np.log(one[some] * guess[some])).mean() for one in readings])
    near_is_high = np.corrcoef(values[some], readings[0][some])[0, 1] > 0
    errors[int(near_is_high)] *= _UNUSUAL
    inverse_depth = readings[errors.argmin()]
    inverse_depth = np.where(np.isfinite(values), inverse_depth, 1 / guess).astype(np.float32)
    return replace(perception, depth=1 / inverse_depth, given=inverse_depth)


def check_belongs(perception: Perception, photo: Photo) -> None:
    """Refuse the depth map of another photo. `perception` is the network's own."""
    given = with_given_depth(perception, photo).depth
    if _evidence(given, perception, photo) < _LEAST_EVIDENCE:
        raise InputError(
            "the depth map does not match the photo; is it another photo's, or turned?"
        )


def _completed(values: Array, size: tuple[int, int]) -> Array:
    """At another size, and unknown only where nothing was known."""
    known = np.isfinite(values)
    share = resized(known.astype(np.float32), size[::-1])
    total = resized(np.where(known, values, np.float32(0)), size[::-1])
    return np.where(share > 0.01, total / np.maximum(share, 0.01), np.nan)


def _readings(values: Array, some: Array, guess: Array) -> list[Array]:
    """Inverse depth in the guess's scale, if the map is inverse, and if it is linear."""
    least = 1 / (_FARTHEST * float(np.median(guess)))
    slope, shift = robust_line(1 / guess, values[some], guess)
    readings = [np.maximum((values - shift) / slope, least)]
    slope, shift = robust_line(guess, values[some], 1 / guess)
    readings.append(1 / np.clip((values - shift) / slope, guess.min() / 4, 1 / least))
    if values[some].min() > 0 and slope > 0:  # A metric map has no shift.
        meters = np.clip(values * np.median(guess / values[some]), guess.min() / 4, 1 / least)
        if np.abs(np.log(meters * readings[1])[some]).mean() < 0.15:
            readings[1] = 1 / meters
    return readings


def _evidence(given: Array, perception: Perception, photo: Photo) -> float:
    """How well the map's steps follow the photo's edges, and its shapes the network's.

    Most photos are near at the bottom and far at the top, so broad agreement tells nothing.
    """
    size = _COMPARED_PX, _COMPARED_PX
    sky = perception.chance(Kind.SKY, size=size) > 0.5
    ours = np.where(sky, perception.depth.max() * 2, resized(perception.depth, size[::-1]))
    theirs = resized(given, size[::-1])
    ranks = [
        each.ravel().argsort().argsort().reshape(size).astype(np.float32) for each in (ours, theirs)
    ]
    detail = [each - cv2.GaussianBlur(each, (0, 0), 10) for each in ranks]
    logs = np.log(theirs)
    steps = np.sqrt(np.hypot(*np.gradient(logs - cv2.GaussianBlur(logs, (0, 0), 3))))
    light = resized(photo.pixels, size[::-1]).astype(np.float32)
    edges = np.sqrt(np.hypot(*np.gradient(light, axis=(0, 1))).mean(-1))
    steps, edges = (each - cv2.GaussianBlur(each, (0, 0), 3) for each in (steps, edges))
    return _correlation(steps, edges) + _SHAPE_COUNTS * max(_correlation(*detail), 0)


def _correlation(first: Array, second: Array) -> float:
    first, second = first - first.mean(), second - second.mean()
    return float((first * second).sum() / (np.linalg.norm(first) * np.linalg.norm(second) + 1e-12))
