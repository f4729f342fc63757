"""A plane as rows that end where they leave the frame, and walks back into them."""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from ...types import Array
from ..shift_map import ShiftMap

RAIL_WEIGHT, RAIL_OF_SIDE = 3.0, 0.04
SLIVER_OF_SIDE = 0.08  # A floor's shorter row may be all shadow. A wall's may be its skirting.
WIDENING = 1 / 8  # Of the distance gone, by which a walk ranges further back.


@dataclass(frozen=True, eq=False)
class Rows:
    """A rectified plane whose rows run out of the frame: along a corridor, toward the camera."""

    pixels: Array
    seen: Array
    side: float
    """The plane's width, in columns."""
    period: float | None
    """Its lattice's along the rows, in columns."""
    is_wall: bool

    @cached_property
    def row(self) -> Array:
        """(rows, 1): each row itself, or the nearest of which enough is seen."""
        counts = self.seen.sum(1)
        least = 0 if self.is_wall else min(SLIVER_OF_SIDE * self.side, counts.max() / 2)
        rows = np.flatnonzero(counts > least)
        nearest = np.interp(np.arange(len(self.seen)), rows, np.arange(len(rows)))
        return rows[nearest.round().astype(int), None]

    @cached_property
    def first(self) -> Array:
        """(rows, 1): the first column seen in `row`."""
        return self.seen.argmax(1).astype(np.int32)[self.row]

    @cached_property
    def last(self) -> Array:
        """(rows, 1): the last one, which is the rim."""
        return self.columns - 1 - self.seen[:, ::-1].argmax(1).astype(np.int32)[self.row]

    @cached_property
    def past(self) -> Array:
        """(rows, columns): how far each texel lies beyond the rim."""
        return np.arange(self.columns, dtype=np.int32) - self.last

    @property
    def columns(self) -> int:
        return self.seen.shape[1]

    @property
    def shift_map(self) -> ShiftMap:
        vectors = ((self.period, 0.0),) if self.period else ()
        return ShiftMap(vectors, 1, RAIL_WEIGHT, RAIL_OF_SIDE * len(self.seen))

    def sources(self, walk: Array) -> Array:
        """(rows, columns, 2) for `lookup`: for a texel `n` past the rim, the one `walk[n]` inside
        it. A walk that overshoots what is seen turns back."""
        room = np.maximum(self.last - self.first, 1).astype(np.float32)
        back = walk.astype(np.float32).take(np.abs(self.past), mode="clip")
        back -= 2 * room * np.rint(back / (2 * room))
        column = self.last.astype(np.float32) - np.abs(back)
        return cv2.merge([column, np.repeat(self.row.astype(np.float32), self.columns, 1)])


def in_phase(count: int, period: float) -> Array:
    """A walk that copies the last whole period over and over."""
    return -np.arange(count) % period


def to_and_fro(count: int, strip: float, seed: int) -> Array:
    """A walk with no jump. It turns at random, or the eye would find the repeat."""
    dice, walk = np.random.default_rng(seed % 2**64), [0]
    while len(walk) < count:
        reach = max(strip, 4) + WIDENING * len(walk)
        far, near = round(reach * dice.uniform(0.7, 1.3)), round(reach * dice.uniform(0, 0.2))
        walk += [*range(walk[-1] + 1, far), *range(far, near, -1), near]
    return np.array(walk[:count])


def over_again(count: int, strip: float, seed: int) -> Array:
    """A walk that only copies forward, so that what is upright stays so beyond a slanting rim."""
    dice, walk = np.random.default_rng(seed % 2**64), [0]
    while len(walk) < count:
        reach = max(strip, 4) + WIDENING * len(walk)
        walk += range(round(reach * dice.uniform(0.8, 1.2)), -1, -1)
    return np.array(walk[:count])
