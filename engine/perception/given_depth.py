"""Making sense of a depth map of unknown kind, by what the network sees in the same photo."""

from dataclasses import replace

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

_FARTHEST = 200.0  # Times the median depth.
_UNUSUAL = 1.3  # How much better the less usual reading must fit.


def with_given_depth(perception: Perception, photo: Photo) -> Perception:
    """With the photo's own depth map in place of the network's depth.

    The map may be inverse or linear, run either way, and have any scale and shift. NaN is unknown.
    """
    assert photo.depth is not None
    scale = min(SIDE_PX, max(photo.size)) / max(photo.size)
    size = max(2, round(photo.size[0] * scale)), max(2, round(photo.size[1] * scale))
    values, guess = completed(photo.depth, size), resized(perception.depth, size[::-1])
    judged = (perception.chance(Kind.SKY, size=size) < 0.5) & np.isfinite(values)
    if judged.mean() < 0.02:
        judged = np.isfinite(values)
    if not judged.any() or np.ptp(values[judged]) == 0:
        raise InputError("the depth map is blank")
    some = judged & (np.arange(judged.size).reshape(judged.shape) % 13 == 0)
    some = some if some.sum() > 100 else judged
    readings, is_metric = _readings(values, some, guess[some])
    errors = np.array([np.abs(np.log(one[some] * guess[some])).mean() for one in readings])
    errors[int(not is_metric)] *= _UNUSUAL  # Which way the map runs has no say.
    inverse_depth = readings[errors.argmin()]
    inverse_depth = np.where(np.isfinite(values), inverse_depth, 1 / guess).astype(np.float32)
    return replace(perception, depth=1 / inverse_depth, given=inverse_depth)


def completed(values: Array, size: tuple[int, int]) -> Array:
    """At another size, and unknown only where nothing was known."""
    known = np.isfinite(values)
    share = resized(known.astype(np.float32), size[::-1])
    total = resized(np.where(known, values, np.float32(0)), size[::-1])
    return np.where(share > 0.01, total / np.maximum(share, 0.01), np.nan)


def _readings(values: Array, some: Array, guess: Array) -> tuple[list[Array], bool]:
    """Inverse depth in the guess's scale, if the map is inverse, and if it is linear. And whether
    it looks metric."""
    least = 1 / (_FARTHEST * float(np.median(guess)))
    slope, shift = robust_line(1 / guess, values[some], guess)
    readings = [np.maximum((values - shift) / slope, least)]
    slope, shift = robust_line(guess, values[some], 1 / guess)
    readings.append(1 / np.clip((values - shift) / slope, guess.min() / 4, 1 / least))
    if values[some].min() > 0 and slope > 0:  # A metric map has no shift.
        meters = np.clip(values * np.median(guess / values[some]), guess.min() / 4, 1 / least)
        if np.abs(np.log(meters * readings[1])[some]).mean() < 0.15:
            return [readings[0], 1 / meters], True
    return readings, False
