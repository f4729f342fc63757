"""From the fitness of each corner to the best boxes.

A box is four cells of the chart: the rows of its left and right walls, and the columns of its
floor and ceiling. Its fitness is the sum over its four corners, and is the logarithm of its odds.
Once floor and ceiling are fixed the two walls are independent, so two matrix products weigh all
the boxes there are, over two billion.
"""

import numpy as np

from ...types import Array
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


def draw_boxes(fitness: Array, count: int) -> tuple[Array, float]:
    """Boxes (count, 4) drawn by their odds, the same each time; and the log of all odds' sum."""
    peaks = fitness.max((2, 3), keepdims=True)
    odds = np.exp(np.maximum(fitness.astype(float) - peaks, _LEAST_LOG_ODDS))
    heights = ((odds[0, 0].T @ odds[0, 1]) * (odds[1, 0].T @ odds[1, 1])).cumsum()
    quantiles = (np.arange(count) + 0.5) / count
    floor, ceiling = np.divmod(np.searchsorted(heights, quantiles * heights[-1]), CELLS)
    walls = []
    for side, chance in enumerate(np.random.default_rng(0).random((2, count, 1))):
        totals = (odds[side, 0].T[floor] * odds[side, 1].T[ceiling]).cumsum(1)
        walls.append((totals < chance * totals[:, -1:]).sum(1))
    return np.column_stack([*walls, floor, ceiling]), float(np.log(heights[-1]) + peaks.sum())


def climb(fitness: Array, boxes: Array) -> Array:
    """The different boxes (n, 4) that these reach by moving one face at a time to its best."""
    left, right, floor, ceiling = boxes.T
    for _ in range(_CLIMBS):
        left, right = ((side[0].T[floor] + side[1].T[ceiling]).argmax(1) for side in fitness)
        floor, ceiling = ((fitness[0, k, left] + fitness[1, k, right]).argmax(1) for k in (0, 1))
    return np.unique(np.column_stack([left, right, floor, ceiling]), axis=0)
