"""The likeliest look of a plane past the rim.

It is a pattern, which is copied, on each row's color. That color is the row's median over a
stretch that grows with the distance, so it meets the rim exactly and settles to what is usual.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from ...model.rectify import lookup
from ...types import Array
from ..blend import into
from ..lighting import estimate_lighting
from .rows import Rows, in_phase, over_again
from .uprights import doors, posts

LOOK_BACK = 0.6  # For each texel forecast. So a cut-off thing goes on for thrice its length.
MEDIAN_OF = 9
PERIODS = 5  # A lattice's pattern is what these have in common.
PIECE_OF_SIDE = 0.1  # With no lattice, the pattern is this much of the plane, less what is odd.
BUSY_LEVELS = 4.0  # Gray levels of change a texel along the row: a bin has this, a bench has not.
STRAY_LEVELS = 20.0
CLUTTER_SAY = 0.05
THING_LEVELS = 30.0  # Gray levels. A row's color that jumps by more has come to a thing's end.
DOOR_OF_SIDE = 0.42  # A thing this tall may run on to the floor.
THING_OF_SIDE = 0.1  # The least that a thing, or a gap in one, is across the rows.


@dataclass(frozen=True, eq=False)
class Forecast:
    pixels: Array
    """(rows, columns, 3) uint8, with what is seen."""
    shifts: Array
    """The numbers of columns by which the pattern was moved."""
    clutter: Array
    """Up to 1 on what is seen but should not come again."""
    things: Array
    """Where cut-off doors and the like were finished."""


def forecast(plane: Rows, seed: int) -> Forecast:
    oddness = estimate_lighting(plane.pixels, plane.seen, plane.shift_map).oddness
    values = plane.pixels.astype(np.float32)
    if plane.period:
        walk = in_phase(plane.columns, plane.period)
        pattern = _repeating(values, plane, plane.period)
    else:
        walk = over_again(plane.columns, PIECE_OF_SIDE * plane.side, seed)
        pattern = _detail(values, plane, PIECE_OF_SIDE * plane.side) * (1 - oddness)[..., None]
    values -= pattern
    clutter = oddness * _busyness(plane)
    if not plane.is_wall:
        clutter = _level_clutter(clutter, values, plane)
    if not plane.period:
        pattern = lookup(pattern * (1 - clutter)[..., None], plane.sources(walk))

    odd = oddness > 0.5
    say = 1 - (1 - CLUTTER_SAY) * clutter
    colors, things = _run_on(values, plane, say, odd & (clutter < 0.4))
    pixels = into(plane.pixels, ~plane.seen, colors + pattern)
    if plane.is_wall:
        tall = things & (things.mean(0) > DOOR_OF_SIDE)
        pixels, finished = doors(pixels, plane.seen | tall, odd | tall)
        pixels, things = posts(pixels, plane.seen), things | finished
    shifts = np.unique(np.arange(plane.columns) + walk)[1:]
    return Forecast(pixels, shifts[np.diff(shifts, prepend=0) > 2], clutter, things)


def _run_on(values: Array, plane: Rows, say: Array, solid: Array) -> tuple[Array, Array]:
    """The rows' colors, and where a thing goes on that is `solid` at the rim. A texel takes up as
    much of a stretch as it has `say`."""
    total = np.cumsum(say * plane.seen, dtype=float)
    first, last = (total[plane.row * plane.columns + end] for end in (plane.first, plane.last))
    lengths = 2 ** (1 + np.arange(2 * np.log2(plane.columns) + 4) / 2)
    back = np.minimum(lengths, last - first) * np.linspace(0, 1, MEDIAN_OF)[:, None, None]
    medians = _median(values.reshape(-1, 3)[np.searchsorted(total, last - back - 1e-6)])
    stretch = 2 * np.log2(np.maximum(LOOK_BACK * np.abs(plane.past), 2), dtype=np.float32) - 2

    # Left alone, each row of a thing would end at a column of its own.
    jumps = np.abs(medians[:, 4:] - medians[:, 2:-2]).max(-1)
    turn = jumps.argmax(1)[:, None] + 3
    cut: Array = (jumps.max(1, keepdims=True) > THING_LEVELS) & solid[plane.row, plane.last]
    for operation in (cv2.MORPH_CLOSE, cv2.MORPH_OPEN):
        least = np.ones((round(THING_OF_SIDE * len(cut)) | 1, 1))
        cut = cv2.morphologyEx(cut.view(np.uint8), operation, least).view(bool)
    count, thing = cv2.connectedComponents(cut.view(np.uint8))
    ends = plane.last + lengths[turn] / LOOK_BACK
    end = np.array([0, *(np.median(ends[thing == k]) for k in range(1, count))])[thing]
    inside, ahead = np.arange(plane.columns) < end, cut & (plane.past > 0)
    held = np.where(inside, np.minimum(stretch, turn - 2), np.maximum(stretch, turn + 2))
    at = [np.where(ahead, held, stretch).astype(np.float32), np.indices(say.shape, np.float32)[0]]
    return lookup(medians, cv2.merge(at)), inside & ahead


def _detail(values: Array, plane: Rows, length: float) -> Array:
    """Less the running median of each row's seen part, over `length` columns."""
    step = max(1, int(length / 4))
    middles = np.arange(step / 2, plane.columns + step / 2, step)
    reach = np.minimum(length, plane.last - plane.first)
    starts = np.clip(middles - reach / 2, plane.first, plane.last - reach)
    picks = (starts + reach * np.linspace(0, 1, 7)[:, None, None]).round().astype(int)
    level = cv2.resize(_median(values[plane.row, picks]), None, fx=step, fy=1)
    return values - level[:, : plane.columns]


def _repeating(values: Array, plane: Rows, period: float) -> Array:
    """All along each row, what its last few periods in frame have in common."""
    detail = _detail(values, plane, max(period, plane.side / 8))
    whole = np.maximum((plane.last - plane.first) // period, 1)
    back = np.arange(int(period) + 2) + period * (np.arange(PERIODS)[:, None, None] % whole)
    cell = _median(
        detail[plane.row, np.maximum(plane.last - back, plane.first).round().astype(int)]
    )
    at = -plane.past % period, np.indices(plane.seen.shape)[0]
    return lookup(cell, cv2.merge([each.astype(np.float32) for each in at]))


def _busyness(plane: Rows) -> Array:
    """0 where the look holds steady along the row, up to 1 where it keeps changing."""
    gray, seen = cv2.cvtColor(plane.pixels, cv2.COLOR_RGB2GRAY), plane.seen
    change = np.zeros(seen.shape, np.float32)
    change[:, 1:] = cv2.absdiff(gray[:, 1:], gray[:, :-1]) * (seen[:, 1:] & seen[:, :-1])
    window = (len(seen) // 8 + 1, len(seen) // 24 + 1)
    around = cv2.blur(change, window) / (cv2.blur(seen.astype(np.float32), window) + 1e-6)
    return np.minimum(around / BUSY_LEVELS, 1) ** 2


def _level_clutter(clutter: Array, values: Array, plane: Rows) -> Array:
    """On a floor or a ceiling, what is usual is what most of the rim shows. A mat may fill most of
    its rows, and must not come back once they have left it."""
    strip = plane.row, np.maximum(plane.last - np.arange(0, 15, 2), plane.first)
    usual = np.median(values[strip], (0, 1))
    apart = np.maximum.reduce(cv2.split(np.abs(values - usual)))
    unusual, left_behind = (
        1 - 1 / (1 + np.square(np.square(np.maximum(each, 0) / STRAY_LEVELS)))
        for each in (apart, apart - np.median(apart[strip], 1, keepdims=True))
    )
    return np.maximum(clutter * unusual, left_behind)


def _median(stack: Array) -> Array:
    """Along the first axis, of odd length. A bubble sort of whole images beats `np.median`."""
    layers = list(stack)
    for done in range(len(layers) // 2 + 1):
        for k in range(len(layers) - 1 - done):
            pair = layers[k], layers[k + 1]
            layers[k], layers[k + 1] = np.minimum(*pair), np.maximum(*pair)
    return layers[len(layers) // 2]
