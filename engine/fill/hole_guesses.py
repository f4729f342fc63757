"""Ways to see across a hole. Each gives colors and errors, in squared gray levels, over the
hole's area.

Each is one compiled call, since threads that make many short numpy calls only wait for each other.
"""

from typing import NamedTuple

import numpy as np

from ..types import Array
from .compiling import compiled, inlined
from .smooth import blurred, spread_weighted

RUN = 6  # Texels beyond the rim over which a line must keep its color.
ONE_SIDED = 600.0  # The error of a line that is not seen to come out again.
RIM = 5  # Texels.
NOISE = 12.0  # Within this, guesses are as good as each other.


class Hole(NamedTuple):
    values: Array
    known: Array
    top: int
    left: int
    """Where the area begins that holds the hole and its rim. The masks below cover only that."""
    mask: Array
    rim: Array
    inner_rim: Array
    context: Array
    """(n, 2): rows and columns of known texels around the hole."""
    variance: float
    """Of their colors."""


@inlined
def _is_known(known: Array, row: int, column: int) -> bool:
    return 0 <= row < known.shape[0] and 0 <= column < known.shape[1] and known[row, column]


@compiled
def _trial(hole: Hole, shifts: Array, other: int) -> float:
    """The error of foretelling each texel of the surroundings by the mean of what lies its shift
    away, and `other` times that shift."""
    values, known, total, count = hole.values, hole.known, 0.0, 0
    for k in range(len(hole.context)):
        y, x, across, down = hole.context[k, 0], hole.context[k, 1], shifts[k, 0], shifts[k, 1]
        y1, x1, y2, x2 = y + down, x + across, y + other * down, x + other * across
        if _is_known(known, y1, x1) and _is_known(known, y2, x2):
            count += 1
            for c in range(3):
                total += ((values[y1, x1, c] + values[y2, x2, c]) / 2 - values[y, x, c]) ** 2
    return total / (3 * count) if count > 0.05 * len(hole.context) else hole.variance


@inlined
def _toward(point: Array, row: int, column: int) -> tuple[float, float]:
    dx, dy = point[0] - point[2] * column, point[1] - point[2] * row
    length = np.sqrt(dx * dx + dy * dy) + 1e-12
    return dx / length, dy / length


@compiled
def along_line(hole: Hole, point: Array, step: float, doubt: float) -> tuple[Array, Array]:
    """Each texel between the two ends of its line to a homogeneous point. `step` is how far along
    it the surroundings are tried, and `doubt` the weight of how far the ends differ."""
    values, (rows, columns) = hole.values, hole.mask.shape
    guess = np.zeros((rows, columns, 3), np.float32)
    errors, jumps = (
        np.zeros((rows, columns, 2), np.float32),
        np.zeros((rows, columns, 2), np.float32),
    )
    ends = np.zeros((2, 3), np.float32)
    for y in range(rows):
        for x in range(columns):
            if not hole.mask[y, x]:
                continue
            row, column = y + hole.top, x + hole.left
            dx, dy = _toward(point, row, column)
            behind, change = _end(values, hole.known, row, column, -dx, -dy, ends[0])
            ahead, other_change = _end(values, hole.known, row, column, dx, dy, ends[1])
            closeness, apart = 1 / behind + 1 / ahead, 0.0
            errors[y, x, 0], errors[y, x, 1] = 1e6, 1
            if closeness:
                for c in range(3):
                    guess[y, x, c] = (ends[0, c] / behind + ends[1, c] / ahead) / closeness
                    apart += (ends[1, c] - ends[0, c]) ** 2 / 3
                unsteady = change + other_change
                if max(behind, ahead) == np.inf:
                    apart, unsteady = ONE_SIDED, 2 * unsteady
                # Like a random walk pinned at both ends, it is least sure in the middle.
                errors[y, x, 0] = (apart + unsteady) / closeness / RUN
            if hole.inner_rim[y, x]:  # A line that grazes the rim must not contradict it.
                jumps[y, x, 1] = 1
                for c in range(3):
                    jumps[y, x, 0] += (guess[y, x, c] - values[row, column, c]) ** 2 / 3
    errors, jumps = blurred(errors, 1.2, 1.2), spread_weighted(jumps, RIM - 1.0, RIM - 1.0)
    shifts = np.empty_like(hole.context)
    for k in range(len(shifts)):
        dx, dy = _toward(point, hole.context[k, 0], hole.context[k, 1])
        shifts[k, 0], shifts[k, 1] = round(dx * step), round(dy * step)
    trial = _trial(hole, shifts, np.int64(-1))
    error = np.empty((rows, columns), np.float32)
    for y in range(rows):
        for x in range(columns):
            mean = errors[y, x, 0] / max(errors[y, x, 1], 1e-3)
            error[y, x] = (mean + NOISE) * doubt + trial + jumps[y, x, 0]
    return guess, error


@inlined
def _end(
    values: Array, known: Array, y: int, x: int, dx: float, dy: float, color: Array
) -> tuple[float, float]:
    """How far it is to the first known texel, whose color is stored, and how far those beyond
    differ from it."""
    gap, run, change = np.inf, 0, 0.0
    for step in range(1, known.shape[0] + known.shape[1]):
        row, column = round(y + step * dy), round(x + step * dx)
        if not (0 <= row < known.shape[0] and 0 <= column < known.shape[1]) or run > RUN:
            break
        if known[row, column]:
            for c in range(3):
                if run == 0:
                    gap, color[c] = step, values[row, column, c]
                change += (values[row, column, c] - color[c]) ** 2
            run += 1
    return gap, change / (3 * max(run - 1, 1))


@compiled
def through_shift(
    hole: Hole, across: int, down: int, unusual: Array, doubt: float
) -> tuple[Array, Array]:
    """What lies this shift away, toned to meet the rim. `unusual` is how far each texel of the rim
    is above the rest in being unlike them, and `doubt` a factor on the error."""
    values, (rows, columns) = hole.values, hole.mask.shape
    misfits = np.zeros((rows, columns, 5), np.float32)
    count, squares, hidden = 1e-9, 0.0, 0.0
    for y in range(rows):
        for x in range(columns):
            row, column = y + hole.top, x + hole.left
            if hole.rim[y, x] and _is_known(hole.known, row + down, column + across):
                for c in range(3):
                    misfits[y, x, c] = (
                        values[row, column, c] - values[row + down, column + across, c]
                    )
                    misfits[y, x, 3] += misfits[y, x, c] ** 2 / 3
                misfits[y, x, 4] = 1
                count, squares, hidden = (
                    count + 1,
                    squares + misfits[y, x, 3],
                    hidden - unusual[y, x],
                )
    inward = spread_weighted(misfits, RIM - 1.0, RIM - 1.0)
    # A shift must not win by moving all that is hard to match out of sight.
    overall = (0.3 * squares + max(hidden, 0.0) / 2) / count + NOISE
    shifts = np.empty_like(hole.context)
    for k in range(len(shifts)):
        shifts[k, 0], shifts[k, 1] = across, down
    overall += _trial(hole, shifts, np.int64(1)) / 2
    guess, error = np.zeros((rows, columns, 3), np.float32), np.empty((rows, columns), np.float32)
    for y in range(rows):
        for x in range(columns):
            row, column = y + hole.top + down, x + hole.left + across
            error[y, x] = np.inf
            if _is_known(hole.known, row, column):
                error[y, x] = (0.7 * inward[y, x, 3] + overall) * doubt
                for c in range(3):
                    guess[y, x, c] = values[row, column, c] + inward[y, x, c]
    return guess, error
