"""Where a lattice starts and stops: its phase and its extent."""

import math

import cv2
import numpy as np

from ..box import Box, Plane
from ..program import Lattice
from ..rectify import Grid
from ..types import Array, vec2
from .pyramid import Level
from .vectors import Repeat

_ODD_ROW = 0.4  # A row of cells that agrees less than this share of the best is something else.
_JUDGED = 0.3  # A row with less than this share of the best-seen row's weight is presumed to fit.


def place(
    box: Box, plane: Plane, grid: Grid, levels: list[Level], repeats: list[Repeat]
) -> Lattice:
    """The lattice with these vectors whose positions lie on the middle of what repeats."""
    level = levels[min(repeat.level for repeat in repeats)]
    vectors = np.array([repeat.vector for repeat in repeats])
    rows, columns = np.indices(level.gray.shape, np.float32)
    points = np.dstack([columns, rows]) * level.step + grid.low + np.divide(grid.step, 2)
    weight = np.sqrt(level.weights[0] * level.weights[1])
    agreement = [_agreement(level, repeat) for repeat in repeats]
    regular = weight * cv2.blur(np.sum(agreement, 0), (15, 15)).clip(0) + 1e-12
    center = np.tensordot(regular, points, 2) / regular.sum()
    turns = (points - center) @ np.linalg.pinv(vectors)
    element = _element(box, plane, level, weight)
    origin = (
        center + [_phase(turns[..., k], element, regular) for k in range(len(vectors))] @ vectors
    )
    ranges = _covering(plane, origin, vectors)
    if _is_facade(box, plane) and len(repeats) == 2:
        storeys = np.rint((points - origin) @ np.linalg.inv(vectors)[:, 1]).astype(int)
        ranges[1] = _trimmed(ranges[1], storeys, _likeness(level, repeats[1], storeys), weight)
    return Lattice(plane.name, vec2(origin), tuple(map(vec2, vectors)), tuple(ranges))


def _is_facade(box: Box, plane: Plane) -> bool:
    return box.view != "inner" or (box.open_top and plane.name != "floor")


def _shifted(image: Array, texels: Array) -> Array:
    move = np.column_stack([np.eye(2), texels])
    return cv2.warpAffine(image, move, image.shape[::-1])


def _agreement(level: Level, repeat: Repeat) -> Array:
    """Positive where a texel's features recur one vector ahead or behind."""
    shift, seen = repeat.vector / level.step, level.weights[repeat.axis] > 0
    features = [feature * seen for feature in level.features[repeat.axis]]
    return np.sum([x * (_shifted(x, shift) + _shifted(x, -shift)) for x in features], 0)


def _element(box: Box, plane: Plane, level: Level, weight: Array) -> Array:
    """High on what a person would call the repeated thing."""
    if plane.name == "ceiling":  # A lamp, or a tile between its darker joints.
        return level.gray
    if plane.name == "floor":  # A tile: away from the joints, be they dark or light.
        return -(level.features[0][1] + level.features[1][1])
    if _is_facade(box, plane):  # A window.
        return -level.gray
    wall = (level.gray * weight).sum(1, keepdims=True) / (weight.sum(1, keepdims=True) + 1e-6)
    return np.abs(level.gray - wall)  # A door or a picture: whatever is unlike the wall.


def _phase(turns: Array, element: Array, weight: Array, bins: int = 16) -> float:
    """Where in a period, from -0.5 to 0.5, the element's middle lies."""
    index = np.rint(turns * bins).astype(int).ravel() % bins
    mass = np.bincount(index, weight.ravel(), bins)
    mean = np.average(element, weights=weight)
    profile = np.bincount(index, ((element - mean) * weight).ravel(), bins)
    profile /= mass + 0.1 * mass.mean()
    return float(-np.angle(np.fft.rfft(profile)[1]) / (2 * math.pi))


def _covering(plane: Plane, origin: Array, vectors: Array) -> list[tuple[int, int]]:
    turns = (plane.to_plane(plane.corners) - origin) @ np.linalg.pinv(vectors)
    return [(min(0, math.ceil(k.min())), max(0, math.floor(k.max())) + 1) for k in turns.T]


def _likeness(level: Level, up: Repeat, storeys: Array) -> dict[int, float]:
    """For each storey, its correlation with the more alike of its two neighbours."""
    index, shift = (storeys - storeys.min()).ravel(), up.vector / level.step
    weight, features = level.weights[0], level.features[0]
    best = np.zeros(index.max() + 1)
    for move in (shift, -shift):
        both, moved = weight * _shifted(weight, move), [_shifted(x, move) for x in features]
        cross, own, other = (
            np.bincount(index, (both * np.sum(np.multiply(a, b), 0)).ravel())
            for a, b in ((features, moved), (features, features), (moved, moved))
        )
        best = np.maximum(best, cross / (np.sqrt(own * other) + 1e-9))
    return dict(enumerate(best, int(storeys.min())))


def _trimmed(
    bounds: tuple[int, int], storeys: Array, likeness: dict[int, float], weight: Array
) -> tuple[int, int]:
    """Without the ground floor and the attic, where the photo shows that they differ."""
    mass = np.bincount((storeys - storeys.min()).ravel(), weight.ravel())
    judged = [k for k, seen in zip(likeness, mass, strict=True) if seen > _JUDGED * mass.max()]
    enough = _ODD_ROW * max(likeness[k] for k in judged)
    alike = [k for k in judged if likeness[k] >= enough]
    start = bounds[0] if alike[0] == judged[0] else max(bounds[0], alike[0])
    stop = bounds[1] if alike[-1] == judged[-1] else min(bounds[1], alike[-1] + 1)
    return (start, stop) if start < stop else bounds
