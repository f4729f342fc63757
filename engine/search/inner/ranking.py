"""From the fitness of each corner to the best boxes.

A box is four cells of the chart: the rows of its left and right walls, and the columns of its
floor and ceiling. Its fitness is the sum over its four corners, and is the logarithm of its odds.
Once floor and ceiling are fixed the two walls are independent, so two matrix products weigh all
the boxes there are, some two billion.
"""

import numpy as np

from ...types import Array
from .chart import CELLS

_DRAWS = 256
_LEAST_LOG_ODDS = -150.0  # Products of four such odds stay above the smallest float.


def sum_at(table: Array, boxes: Array) -> Array:
    """The sum of a table on the chart over the corners of each of the boxes (n, 4)."""
    left, right, floor, ceiling = boxes.T
    return (
        table[..., 0, 0, left, floor]
        + table[..., 0, 1, left, ceiling]
        + table[..., 1, 0, right, floor]
        + table[..., 1, 1, right, ceiling]
    )


def likely_boxes(fitness: Array) -> Array:
    """(n, 4): the likeliest box, then boxes drawn by their odds; the same ones each time."""
    relative = fitness.astype(float) - fitness.max((2, 3), keepdims=True)
    odds = np.exp(np.maximum(relative, _LEAST_LOG_ODDS))
    heights = ((odds[0, 0].T @ odds[0, 1]) * (odds[1, 0].T @ odds[1, 1])).ravel()
    quantiles = np.random.default_rng(0).random((3, _DRAWS))
    totals = heights.cumsum()
    drawn = np.searchsorted(totals, quantiles[2] * totals[-1])
    floor, ceiling = np.divmod(np.append(heights.argmax(), drawn), CELLS)
    walls = []
    for side in (0, 1):
        given = odds[side, 0].T[floor] * odds[side, 1].T[ceiling]
        totals = given[1:].cumsum(1)
        drawn = (totals < quantiles[side, :, None] * totals[:, -1:]).sum(1)
        walls.append(np.append(given[0].argmax(), drawn))
    return np.column_stack([*walls, floor, ceiling])
