"""A lens's distortion, as that which makes the photo's long edges straightest.

Vanishing points say little of it in a corridor, whose lines mostly run through the middle of the
frame. The bow of a door post near the rim says a lot, though the detector draws it straight or in
pieces. So segments are joined into chains, and the edge under each is traced below a pixel.
"""

import math

import cv2
import numpy as np

from ...analysis.line_segments import Cues, lengths_of, points_along
from ...model.camera import straightening_gain
from ...types import Array, Vec2

LEAST = 0.07
"""A smaller distortion is an ordinary lens's. It is left in, so that the scene matches the photo
pixel for pixel."""

LEAST_GAIN = 0.5
"""In half-diagonals of edge whose mean square bow falls to 1/e, not counting the best chain: one
alone may be an arch or a cable."""

_TRIED = np.arange(-15, 11) * 0.02
# All in half-diagonals.
_SHORTEST_SEGMENT, _SHORTEST_CHAIN, _WIDEST_GAP = 0.03, 0.2, 0.15
_MOST_SEGMENTS = 500
_KINK, _STRAY_PX = math.radians(4), 1.2  # Between two pieces of one edge.
_SPACING_PX, _REACH_PX = 4, 3
_ROUGHNESS = 3e-4  # Half-diagonals by which a straight edge is traced off its line.


def find_distortion(cues: Cues, center: Vec2) -> float:
    """As `Camera.distortion`, about this pixel; 0 unless the edges clearly bow."""
    gains = _gains(cues, center)
    if len(gains) < 2:
        return 0.0
    total = gains.sum(0) - gains.max(0)
    best = int(np.argmax(total))
    found = _TRIED[best]
    if 0 < best < len(_TRIED) - 1:
        found += _peak(*total[best - 1 : best + 2]) * (_TRIED[1] - _TRIED[0])
    return float(found) if total[best] > LEAST_GAIN and abs(found) > LEAST else 0.0


def _gains(cues: Cues, center: Vec2) -> Array:
    """(chains, tried): by how much each distortion, once undone, straightens each chain."""
    size, segments = cues.photo.size, cues.segments[:_MOST_SEGMENTS]
    unit = math.hypot(*size) / 2
    segments = segments[lengths_of(segments) > _SHORTEST_SEGMENT * unit]
    chains = _chains(segments, unit)
    spans = np.bincount(chains, lengths_of(segments)) / unit
    long = spans[chains] > _SHORTEST_CHAIN
    if not long.any():
        return np.empty((0, len(_TRIED)))
    points, owners = _traced(cv2.cvtColor(cues.photo.pixels, cv2.COLOR_RGB2GRAY), segments[long])
    kept, owners = np.unique(chains[long][owners], return_inverse=True)
    points = (points - center) / unit
    squares = np.square(points).sum(1)

    def misfit(distortion: float) -> Array:
        gain = straightening_gain(distortion * squares, 4)
        # Measured in the photo's own scale, or shrinking all would seem to straighten it.
        bow = _mean_square_bow(points * gain[:, None], owners) / _means(gain, owners) ** 2
        return np.log(bow + _ROUGHNESS**2)

    return ((misfit(0.0) - np.array([misfit(each) for each in _TRIED])) * spans[kept]).T


def _chains(segments: Array, unit: float) -> Array:
    """(n,): a number that the pieces of one edge share. The detector runs them all one way."""
    starts, ends = segments[:, 0], segments[:, 1]
    along = (ends - starts) / lengths_of(segments)[:, None]
    gaps = starts[None] - ends[:, None]
    middle = (along[None] + along[:, None]) / 2
    ahead = (gaps * middle).sum(-1)
    aside = np.abs(gaps[..., 0] * middle[..., 1] - gaps[..., 1] * middle[..., 0])
    joins = (along @ along.T > math.cos(_KINK)) & (aside < _STRAY_PX)
    joins &= (ahead > -_REACH_PX) & (ahead < _WIDEST_GAP * unit)
    first, second = np.nonzero(joins)
    chains, continued, continuing = np.arange(len(segments)), set(), set()
    for index in np.argsort(ahead[first, second], kind="stable"):
        one, other = first[index], second[index]
        if one not in continued and other not in continuing:
            continued.add(one)
            continuing.add(other)
            chains[chains == chains[other]] = chains[one]
    return chains


def _traced(gray: Array, segments: Array) -> tuple[Array, Array]:
    """Points (n, 2) on the steepest slope across each segment, and whose each is."""
    lengths = lengths_of(segments)
    points, owners = points_along(segments, np.ceil(lengths / _SPACING_PX).astype(int))
    normals = ((segments[:, 1] - segments[:, 0]) / lengths[:, None])[owners, ::-1] * (1, -1)
    offsets = np.arange(-_REACH_PX - 1, _REACH_PX + 2)
    at = (points[:, None] + offsets[:, None] * normals[:, None] - 0.5).astype(np.float32)
    smooth = cv2.GaussianBlur(gray.astype(np.float32), (0, 0), 0.8)
    profiles = np.concatenate(
        [
            cv2.remap(
                smooth, part[..., 0], part[..., 1], cv2.INTER_CUBIC, None, cv2.BORDER_REPLICATE
            )
            for part in np.array_split(at, len(at) // 30_000 + 1)
        ]
    )
    slopes = profiles[:, 2:] - profiles[:, :-2]
    slopes *= np.sign(np.bincount(owners, slopes[:, _REACH_PX]))[owners, None]
    best, rows = slopes[:, 1:-1].argmax(1) + 1, np.arange(len(points))
    before, top, after = (slopes[rows, best + step] for step in (-1, 0, 1))
    found = (top > before) & (top > after) & (top > 0.3 * _means(top, owners)[owners])
    shift = best[found] - _REACH_PX + _peak(before[found], top[found], after[found])
    return points[found] + shift[:, None] * normals[found], owners[found]


def _peak(before: Array, top: Array, after: Array) -> Array:
    """Of the parabola through three values, in steps from the middle one."""
    return (after - before) / (2 * (2 * top - before - after) + 1e-12)


def _mean_square_bow(points: Array, owners: Array) -> Array:
    """Of each chain's points, from the line that fits them best."""
    x, y = (each - _means(each, owners)[owners] for each in points.T)
    xx, xy, yy = (_means(each, owners) for each in (x * x, x * y, y * y))
    return np.maximum((xx + yy) / 2 - np.hypot((xx - yy) / 2, xy), 0)


def _means(values: Array, owners: Array) -> Array:
    return np.bincount(owners, values) / np.maximum(np.bincount(owners), 1)
