"""From the fitness of each corner to the best boxes.

A box is four cells of the chart: the rows of its left and right walls, and the columns of its
floor and ceiling. Its fitness, the logarithm of its odds, is mostly a sum over its four corners.
Once floor and ceiling are fixed the two walls are independent, so two matrix products weigh all
the boxes there are, over two billion.
"""

from dataclasses import dataclass

import numpy as np

from ....types import Array
from .chart import CELLS

_LEAST_LOG_ODDS = -150.0  # Products of four such odds stay above the smallest float.
_CLIMBS = 3


def sum_at(table: Array, boxes: Array) -> Array:
    """The sum of a table on the chart over the corners of each of the boxes (n, 4)."""
    left, right, floor, ceiling = boxes.T
    return (
        table[..., 0, 0, left, floor]
        + table[..., 0, 1, left, ceiling]
        + table[..., 1, 0, right, floor]
        + table[..., 1, 1, right, ceiling]
    )


@dataclass(frozen=True, eq=False)
class Fitness:
    corners: Array
    """On the chart."""
    heights: Array
    """(n, n): by the column of the floor and that of the ceiling."""

    def plus(self, corners: Array) -> "Fitness":
        return Fitness(self.corners + corners, self.heights)

    def times(self, factor: float) -> "Fitness":
        return Fitness(self.corners * factor, self.heights * factor)

    def of(self, boxes: Array) -> Array:
        return sum_at(self.corners, boxes) + self.heights[boxes[:, 2], boxes[:, 3]]

    def draw(self, count: int) -> tuple[Array, float]:
        """Boxes (count, 4) drawn by their odds, the same each time; and the log of their sum."""
        odds, by_levels, scale = self._odds()
        totals = by_levels.cumsum()
        quantiles = (np.arange(count) + 0.5) / count
        floor, ceiling = np.divmod(np.searchsorted(totals, quantiles * totals[-1]), CELLS)
        walls = []
        for side, chance in zip(odds, np.random.default_rng(0).random((2, count, 1)), strict=True):
            given = (side[0].T[floor] * side[1].T[ceiling]).cumsum(1)
            walls.append((given < chance * given[:, -1:]).sum(1))
        return np.column_stack([*walls, floor, ceiling]), float(np.log(totals[-1]) + scale)

    def climb(self, boxes: Array) -> Array:
        """The different boxes that these reach by moving one face at a time, the fittest first."""
        left, right, floor, ceiling = boxes.T
        below, above = self.corners[:, 0], self.corners[:, 1]
        for _ in range(_CLIMBS):
            left, right = ((below[k].T[floor] + above[k].T[ceiling]).argmax(1) for k in (0, 1))
            floor = (below[0, left] + below[1, right] + self.heights.T[ceiling]).argmax(1)
            ceiling = (above[0, left] + above[1, right] + self.heights[floor]).argmax(1)
        peaks = np.unique(np.column_stack([left, right, floor, ceiling]), axis=0)
        return peaks[np.argsort(-self.of(peaks), kind="stable")]

    def _odds(self) -> tuple[Array, Array, float]:
        """Of each corner, and of each floor with each ceiling; and the log of their scale."""
        peaks = self.corners.max((2, 3), keepdims=True)
        odds = np.exp(np.maximum(self.corners.astype(float) - peaks, _LEAST_LOG_ODDS))
        left, right = (side[0].T @ side[1] for side in odds)
        return odds, left * right * np.exp(self.heights), float(peaks.sum())
