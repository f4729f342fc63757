"""Shifts under which a plane matches itself: the peaks of its autocorrelation, weighed."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from ...types import Array
from .pyramid import PERIODS, REACH, Edges, Level

AS_GOOD = 0.65
"""Of a shift and its multiple, the shorter is the true one if it matches this share as well."""

_SHORTEST_TEXELS = 4.0  # The finest level also takes every period down to this.
_LEAST_CONTRAST = 0.0015  # Log brightness a finest texel. Anything fainter is lighting.
_SLACK = 0.03  # The share by which relief and an inexact camera move a peak.
_ENDLESS = 0.03  # With less correlation of ends than this, the elements are mere lines.
_IN_RUNS = 0.15  # Three equal elements reach a third, and chance pairs a twelfth.
_AMPLE_PLACES = 16  # More places than this that agree add no certainty.


@dataclass(frozen=True, eq=False)
class Repeat:
    """A shift under which the plane matches itself twice over, which takes three elements."""

    vector: Array
    """(2,): meters."""
    level: Level
    axis: int
    """The one that it runs most nearly along."""
    strength: float
    """Up to 1 for lines across the shift, and up to 1 more for elements that have ends."""

    @property
    def edges(self) -> Edges:
        return self.level.edges[self.axis]


def repeats_along(levels: list[Level], axis: int) -> list[Repeat]:
    """Every true period on an axis."""
    repeats = []
    for level in levels:
        own, other = level.edges[axis], level.edges[1 - axis]
        if own.contrast * levels[0].step[axis] / level.step[axis] < _LEAST_CONTRAST:
            continue
        match, signed, ends = (
            np.moveaxis(correlation, axis, 0)[REACH, REACH:]
            for correlation in (own.match, own.signed, other.match)
        )
        shortest = _SHORTEST_TEXELS if level is levels[0] else PERIODS[0]
        for period in _peaks(match + ends):
            if shortest <= period <= PERIODS[1]:
                strength = _strength(match, signed, ends, period)
                repeats.append(Repeat(np.eye(2)[axis] * level.step * period, level, axis, strength))
    return [repeat for repeat in repeats if repeat.strength > 0]


def oblique_pair(levels: list[Level]) -> list[Repeat]:
    """The two shortest of the best peaks in any direction, the weaker first; or nothing."""
    pairs = []
    for level in levels:
        both = np.minimum(*(edges.match for edges in level.edges))
        tops = cv2.dilate(both, np.ones((3, 3), np.uint8))
        shifts = np.argwhere((both == tops) & (both > 0))[:, ::-1] - REACH
        lengths = np.hypot(*shifts.T)
        half = shifts @ (1, REACH) > 0
        shifts = shifts[half & (lengths >= _SHORTEST_TEXELS) & (lengths <= PERIODS[1])]
        x, y = shifts.T
        heights = np.minimum(both[REACH + y, REACH + x], tops[REACH + 2 * y, REACH + 2 * x])
        strengths = 2 * (heights - both[REACH + y // 2, REACH + x // 2].clip(0))
        good = np.flatnonzero(strengths > AS_GOOD * strengths.max(initial=0))
        pair: list[Repeat] = []
        for k in good[np.argsort(np.hypot(x, y)[good])]:
            vector = shifts[k] * level.step
            if len(pair) < 2 and all(_sine(vector, other.vector) > 0.5 for other in pair):
                pair.append(Repeat(vector, level, int(y[k] > abs(x[k])), float(strengths[k])))
        if len(pair) == 2:
            # Two bumps on one ridge are no lattice: the match must fall between them too.
            between = level.lookup(both, np.mean([r.vector for r in pair], 0, keepdims=True))
            pair = [replace(r, strength=r.strength - 2 * max(0, between[0])) for r in pair]
            pairs.append(sorted(pair, key=lambda repeat: repeat.strength))
    return max(pairs, key=lambda pair: pair[0].strength, default=[])


def evidence(repeat: Repeat) -> float:
    """Its strength, less where it rests on a few places: any three edges may line up by chance."""
    level, own, other = repeat.level, repeat.edges, repeat.level.edges[1 - repeat.axis]
    shifts = np.linspace(2 - 2 * _SLACK, 2 + 2 * _SLACK, 9)[:, None] * repeat.vector
    shift = shifts[level.lookup(own.match + other.match, shifts).argmax()]
    period, along = np.abs(repeat.vector / level.step).max(), np.arange(2) == repeat.axis
    # A line along the shift agrees with itself everywhere, so only its ends are kept.
    window = np.where(along, round(period), 1).tolist()
    weighted = [x * own.weight for x in own.features]
    weighted += [(x - cv2.blur(x, window)) * other.weight for x in other.features]
    agreement = np.sum([x * level.shifted(x, shift) for x in weighted], 0)
    # A place is a third of a period long, so that an element's two sides count apart.
    place = period / np.where(along, 3, 1)
    columns, rows = np.maximum(1, np.rint(agreement.shape[::-1] / place)).astype(int)
    places = cv2.resize(agreement, (columns, rows), interpolation=cv2.INTER_AREA)
    deviations = places.sum() / (np.linalg.norm(places) + 1e-12)
    certainty = float(np.clip(deviations / _AMPLE_PLACES**0.5, 0, 1))
    return repeat.strength * certainty if _has_runs(repeat) else 0.0


def _has_runs(repeat: Repeat) -> bool:
    """Whether enough of the edges that recur a step ahead also recur a step behind.

    A pair one period apart and another two periods apart make both peaks, but no run of three.
    The more periods the plane has room for, the more is asked.
    """
    level, slope = repeat.level, repeat.edges.slope * repeat.edges.weight
    ahead, behind = (
        cv2.blur(np.multiply(slope, level.shifted(slope, step)), (5, 5)).clip(0)
        for step in (repeat.vector, -repeat.vector)
    )
    room = slope.shape[1 - repeat.axis] * level.step[repeat.axis] / abs(repeat.vector[repeat.axis])
    both, either = np.minimum(ahead, behind).sum(), np.maximum(ahead, behind).sum()
    return bool(both > _IN_RUNS * (1 - 3 / room) * either)


def is_multiple(levels: list[Level], long: Repeat, short: Repeat) -> bool:
    """Whether the longer repeat adds nothing to a shorter one, perhaps of another level.

    Every second window adds nothing, but a lamp in every fourth tile does. Contrast is not evened
    out here, since it is what tells the lamp from the tile.
    """
    axis = short.axis
    level = levels[max(0, levels.index(long.level) - 1)]
    period, part = (repeat.vector[axis] / level.step[axis] for repeat in (long, short))
    times = round(period / part)
    if long.axis != axis or times < 2 or abs(period / times / part - 1) > 2 * _SLACK:
        return False
    if short.strength < AS_GOOD * long.strength:
        return False
    lines = np.moveaxis(level.edges[axis].slope * level.edges[axis].weight, 1 - axis, -1)
    size = cv2.getOptimalDFTSize(2 * lines.shape[1])
    profile = np.fft.irfft((np.abs(np.fft.rfft(lines, size)) ** 2).sum(0), size)[: size // 2]
    before, here, after = (_height(profile, period * (1 + k / times), part) for k in (-1, 0, 1))
    return before + after > 2 * AS_GOOD**2 * here


def _peaks(profile: Array) -> Array:
    """The positive local maxima, to a fraction of a sample."""
    before, here, after = profile[:-2], profile[1:-1], profile[2:]
    at = np.flatnonzero((here > before) & (here >= after) & (here > 0))
    fall = (here - before)[at] + (here - after)[at]
    return at + 1 + (after - before)[at] / (2 * fall)


def _strength(match: Array, signed: Array, ends: Array, period: float) -> float:
    """From the correlations along an axis: of its own edges, their sign, and the other axis's."""
    pedestal = ends[round(period / 2) : round(period * 2.5)].mean()
    if not _is_fundamental(match + signed + 2 * (ends - pedestal), period):
        return 0.0
    # Alone, unsigned edges also match an element's left side with its right.
    either, corners = _prominence(match, period), _prominence(ends, period)
    sides = float(np.clip(_prominence(signed, period), either / 2, either * 1.5))
    if corners < _ENDLESS:  # It takes four lines to make three repeats.
        sides = min(sides, 3 * _height(match, 3 * period))
    return sides + corners


def _height(profile: Array, shift: float, period: float = np.inf) -> float:
    """The best match near a shift, and nearer to it than to its neighbors a period away."""
    slack = min(_SLACK * shift, period / 4) + 0.5
    return float(profile[int(np.ceil(shift - slack)) : int(shift + slack) + 1].max(initial=0))


def _prominence(profile: Array, period: float) -> float:
    """How far the peaks at one period and at two stand above the valleys before them."""
    valleys = [profile[round(k * period) : round((k + 1) * period)].min() for k in (0, 1)]
    first, second = (
        max(0.0, _height(profile, (k + 1) * period) - max(0.0, float(valleys[k]))) for k in (0, 1)
    )
    return min(first, (first * second) ** 0.5)


def _is_fundamental(profile: Array, period: float) -> bool:
    """Neither a multiple of the true period, nor half of it."""
    height = _height(profile, period)
    return height > AS_GOOD * _height(profile, 2 * period) and not any(
        sum(_height(profile, period * k / parts) for k in range(1, parts))
        > (parts - 1) * AS_GOOD * height
        for parts in range(2, int(period / 3) + 1)
    )


def _sine(a: Array, b: Array) -> float:
    return float(abs(np.linalg.det([a, b])) / np.hypot(*a) / np.hypot(*b))
