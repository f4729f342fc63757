"""Vanishing points: how well segments point at one, and where many of them meet.

Coordinates here are in half-diagonals from the frame's center, and points are homogeneous.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...types import Array

END_NOISE = 0.0008
"""Half-diagonals (half a pixel at 1024 px) by which a segment's ends stray from its line."""

ANGLE_NOISE = 0.01
"""Radians by which even a long edge misses its vanishing point: walls and lenses are not true."""

REACH = 3.0
"""A segment that misses a point by more than this many standard deviations is no vote for it."""

_CELL = 0.2  # Half-diagonals: the side of a patch in which lines count as crowding each other.
_DIRECTIONS = 36  # Bins of five degrees, in which they crowd likewise.
_PROPOSALS = 700  # Pairs of segments; a family with a twelfth of the weight gets about five.
_VOTERS = 700  # The heaviest lines judge the proposals.


@dataclass(frozen=True, eq=False)
class Lines:
    """Segments in the form that voting needs."""

    ends: Array
    """(n, 2, 2)"""
    middles: Array
    """(n, 2)"""
    equations: Array
    """(n, 3): a x + b y + c = 0, with (a, b) a unit vector."""
    noise: Array
    """(n,): the standard deviation of each one's direction, in radians."""
    weights: Array
    """(n,): each one's share of the vote."""

    @classmethod
    def through(cls, ends: Array) -> "Lines":
        step = ends[:, 1] - ends[:, 0]
        lengths = np.hypot(step[:, 0], step[:, 1])
        normals = step[:, ::-1] * (1, -1) / lengths[:, None]
        middles = (ends[:, 0] + ends[:, 1]) / 2
        equations = np.column_stack([normals, -(normals * middles).sum(1)])
        noise = np.hypot(ANGLE_NOISE, END_NOISE / lengths)
        return cls(ends, middles, equations, noise, lengths / lengths.sum())

    def evened(self) -> "Lines":
        """With less weight where lines crowd, in place or in direction.

        The hundredth upright line says little, and a corridor's few slanted ones say where it
        leads. Long lines gain too.
        """
        cells = np.floor((self.middles + 1) / _CELL) @ (1, math.ceil(2 / _CELL))
        cells = np.unique(cells, return_inverse=True)[1]
        crowd = np.bincount(cells, self.weights)[cells] * (cells.max(initial=0) + 1)
        turns = np.arctan2(*self.equations[:, :2].T) / np.pi * _DIRECTIONS
        turns = turns.round().astype(int) % _DIRECTIONS
        tally = np.bincount(turns, self.weights, _DIRECTIONS) * _DIRECTIONS
        alike = (2 * tally + np.roll(tally, 1) + np.roll(tally, -1))[turns] / 4
        return self.weighted(ANGLE_NOISE / self.noise / np.sqrt((1 + crowd) * (0.3 + alike)))

    def weighted(self, factors: Array) -> "Lines":
        weights = self.weights * factors
        return replace(self, weights=weights / weights.sum())

    def heaviest(self, count: int) -> "Lines":
        return self[np.argsort(-self.weights, kind="stable")[:count]].weighted(np.ones(1))

    @property
    def chance(self) -> Array:
        """(n,): each one's mean vote for a point in a random direction."""
        return self.noise * REACH * (32 / 35) / math.pi

    def __len__(self) -> int:
        return len(self.ends)

    def __getitem__(self, chosen: Array) -> "Lines":
        parts = self.ends, self.middles, self.equations, self.noise, self.weights
        return Lines(*(part[chosen] for part in parts))

    def misses(self, points: Array) -> Array:
        """(k, n): the angle by which each line misses each point (k, 3), in units of its noise."""
        x = points[:, :1] - points[:, 2:] * self.middles[:, 0]
        y = points[:, 1:2] - points[:, 2:] * self.middles[:, 1]
        return points @ self.equations.T / (np.sqrt(x * x + y * y + 1e-18) * self.noise)

    def votes(self, points: Array, slack: float = 1.0) -> Array:
        """(k, n): from 1 for a line through the point to 0 for one out of reach."""
        close = closeness(self.misses(points) / slack)
        return close * close * close


def closeness(misses: Array) -> Array:
    """The root of Tukey's biweight: its square weighs a residual, and its cube scores one."""
    return np.maximum(1 - np.square(misses / REACH), 0)


def vanishing_points(lines: Lines, count: int) -> Array:
    """(k, 3): up to `count` points, each the strongest among the lines that earlier ones left."""
    lines = lines.heaviest(_VOTERS)
    generator = np.random.default_rng(0)
    pairs = generator.choice(len(lines), (2, _PROPOSALS), p=lines.weights)
    # Neighbors in direction are far likelier to share a point than a pair drawn at random.
    by_direction = np.argsort(np.arctan2(*lines.equations[:, :2].T) % np.pi, kind="stable")
    rank = np.argsort(by_direction)[pairs[0, ::2]]
    offset = generator.integers(1, 2 + len(lines) // 8, len(rank))
    pairs[1, ::2] = by_direction[(rank + offset) % len(lines)]
    proposals = np.cross(*lines.equations[pairs])
    size = np.linalg.norm(proposals, axis=1, keepdims=True)
    proposals = (proposals / np.maximum(size, 1e-12))[size[:, 0] > 1e-9]

    votes = closeness(lines.misses(proposals)) ** 2
    free = lines.weights.copy()
    points = []
    for _ in range(count if len(proposals) else 0):
        best = np.argmax(votes @ free)
        if np.count_nonzero(votes[best] * free) < 2:
            break
        points.append(_polished(lines, free, proposals[best]))
        free[(np.abs(lines.misses(points[-1][None])[0]) < REACH) | (votes[best] > 0.5)] = 0
    return np.reshape(points, (-1, 3))


def _polished(lines: Lines, weights: Array, point: Array) -> Array:
    for _ in range(3):
        distance = np.linalg.norm(point[:2] - point[2] * lines.middles, axis=1) + 1e-3
        pull = np.sqrt(weights) * closeness(lines.misses(point[None])[0]) / (distance * lines.noise)
        rows = lines.equations * pull[:, None]
        point = np.linalg.eigh(rows.T @ rows)[1][:, 0]
    return point
