"""Choosing a lattice's vectors among the peaks of a plane's autocorrelation."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from ..types import Array
from .pyramid import PERIODS, REACH, Level

MIN_SCORE = 0.25
_SHORTEST_TEXELS = 4.0  # The finest level also takes every period down to this.
_AS_GOOD = 0.7  # A shorter vector that matches this share as well is the true one.


@dataclass(frozen=True, eq=False)
class Repeat:
    """A shift under which the plane matches itself, twice over."""

    vector: Array
    """(2,): metres."""
    score: float
    level: int
    axis: int
    """The axis that it runs most nearly along."""


def choose_vectors(levels: list[Level]) -> list[Repeat]:
    """None, one or two."""
    found = [best for axis in (0, 1) if (best := _best_along(levels, axis))]
    found.sort(key=lambda repeat: -_salience(levels, repeat))
    found = [_refined(levels, repeat) for repeat in found]
    if len(found) == 2 and not _keeps(levels, *found):
        found.pop()
    if len(found) == 2:
        return _primitive(levels, *sorted(found, key=lambda repeat: repeat.axis))
    oblique = oblique_pair(levels)
    if oblique and oblique[1].score > max([MIN_SCORE, *(repeat.score for repeat in found)]):
        return [_refined(levels, repeat) for repeat in oblique]
    return found


def repeats_along(levels: list[Level], axis: int) -> list[Repeat]:
    """Every peak on an axis that is not a multiple of another."""
    repeats = []
    for index, level in enumerate(levels):
        profile = np.moveaxis(level.maps[axis], axis, 0)[REACH, REACH:]
        for peak in _peaks(profile):
            if (PERIODS[0] if index else _SHORTEST_TEXELS) <= peak <= PERIODS[1]:
                score = _score(profile, peak)
                if score > 0 and not _is_multiple(profile, peak):
                    repeats.append(Repeat(np.eye(2)[axis] * level.step * peak, score, index, axis))
    return repeats


def oblique_pair(levels: list[Level]) -> list[Repeat]:
    """The two shortest of the best peaks off the axes, the better first; or nothing."""
    pairs: list[list[Repeat]] = []
    for index, level in enumerate(levels):
        both = np.minimum(*level.maps)
        tops = cv2.dilate(both, np.ones((5, 5), np.uint8))
        shifts = np.argwhere((both == tops) & (both > MIN_SCORE))[:, ::-1] - REACH
        lengths = np.hypot(*shifts.T)
        shifts = shifts[(shifts[:, 1] > 0) & (lengths > _SHORTEST_TEXELS) & (lengths < REACH / 2.5)]
        x, y = shifts.T
        heights = np.minimum(both[REACH + y, REACH + x], tops[REACH + 2 * y, REACH + 2 * x])
        scores = heights - both[REACH + y // 2, REACH + x // 2].clip(0)
        good = np.flatnonzero(scores > _AS_GOOD * scores.max(initial=0))
        chosen: list[Repeat] = []
        for k in good[np.argsort(np.hypot(x, y)[good])]:
            vector = shifts[k] * level.step
            if len(chosen) < 2 and all(_sine(vector, other.vector) > 0.5 for other in chosen):
                chosen.append(Repeat(vector, float(scores[k]), index, int(y[k] > abs(x[k]))))
        if len(chosen) == 2:
            pairs.append(sorted(chosen, key=lambda repeat: -repeat.score))
    return max(pairs, key=lambda pair: pair[1].score, default=[])


def _best_along(levels: list[Level], axis: int) -> Repeat | None:
    repeats = [repeat for repeat in repeats_along(levels, axis) if repeat.score > MIN_SCORE]
    return max(repeats, key=lambda repeat: _salience(levels, repeat), default=None)


def _salience(levels: list[Level], repeat: Repeat) -> float:
    """Windows outrank bricks, and lamps the tiles between them."""
    return repeat.score * levels[repeat.level].contrast(repeat.axis)


def _peaks(profile: Array) -> Array:
    """The local maxima, to a fraction of a sample."""
    before, here, after = profile[:-2], profile[1:-1], profile[2:]
    at = np.flatnonzero((here > before) & (here >= after) & (here > 0))
    return at + 1 + (after[at] - before[at]) / (4 * here[at] - 2 * (before[at] + after[at]))


def _height(profile: Array, shift: float) -> float:
    """The best match within 3% of a shift."""
    slack = 0.03 * shift + 0.5
    return float(profile[int(np.ceil(shift - slack)) : int(shift + slack) + 1].max(initial=0))


def _score(profile: Array, period: float) -> float:
    """Three repeats make peaks at one period and at two, each with a valley before it."""
    first, second = (
        _height(profile, k * period)
        - max(0.0, float(profile[round((k - 1) * period) : round(k * period)].min()))
        for k in (1, 2)
    )
    return min(first, float(np.sqrt(max(first * second, 0))))


def _is_multiple(profile: Array, period: float) -> bool:
    enough = _AS_GOOD * _height(profile, period)
    return any(
        np.mean([_height(profile, period * k / parts) for k in range(1, parts)]) > enough
        for parts in range(2, int(period / 3) + 1)
    )


def _keeps(levels: list[Level], main: Repeat, other: Repeat) -> bool:
    """Whether the elements that repeat along `main` repeat along `other` too.

    A row of lamps does not, however regular the tiles beside it.
    """
    for level in levels[main.level :]:
        if np.abs(other.vector / level.step).max() < REACH:
            shifts = [other.vector, other.vector + main.vector, other.vector - main.vector]
            return level.match(main.axis, np.array(shifts)).max() > 0.5 * main.score
    return False


def _primitive(levels: list[Level], across: Repeat, up: Repeat) -> list[Repeat]:
    """Diagonal tiles and staggered bricks repeat at the middle of the upright cell as well."""
    level = levels[max(across.level, up.level)]
    middles = np.array([up.vector + across.vector, up.vector - across.vector]) / 2
    if any(
        level.match(repeat.axis, middles).mean()
        < _AS_GOOD * level.match(repeat.axis, repeat.vector)
        for repeat in (across, up)
    ):
        return [across, up]
    options = [across, replace(across, vector=middles[0]), replace(up, vector=middles[1]), up]
    options.sort(key=lambda repeat: float(np.hypot(*repeat.vector)))
    return sorted(options[:2], key=lambda repeat: -repeat.vector[0])


def _refined(levels: list[Level], repeat: Repeat) -> Repeat:
    """The nearby vector whose multiples match best, on this level and the next finer."""
    step = levels[repeat.level].step
    nudges = np.stack(np.meshgrid(*[np.linspace(-1, 1, 41)] * 2), -1).reshape(-1, 2)
    vectors = repeat.vector + nudges * step * 0.7
    total = -0.05 * (nudges**2).sum(1)  # Along a ridge, nothing else says where to stop.
    for level in levels[max(0, repeat.level - 1) : repeat.level + 1]:
        for k in range(1, min(6, int(REACH / np.abs(vectors / level.step).max())) + 1):
            at = (k * vectors / level.step + REACH).astype(np.float32)[None]
            total += cv2.remap(np.add(*level.maps), at, None, cv2.INTER_CUBIC)[0]  # type: ignore[call-overload]
    return replace(repeat, vector=vectors[total.argmax()])


def _sine(a: Array, b: Array) -> float:
    return float(abs(np.linalg.det([a, b])) / np.hypot(*a) / np.hypot(*b))
