"""Outlines from SAM, asked wherever something stands off the box."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import cv2
import numpy as np

from ..model.masks import bounds, grown, thinned
from ..model.scaling import resized
from ..perception.segmenter import BOTTOM_RIGHT, TOP_LEFT, Segmenter
from ..types import Array, Vec2
from .align import ERROR
from .shot import anchored, inward

GRID = (256, 256)
"""Of SAM's masks, over the whole frame."""

WITHIN = 0.8
"""The share of a part that its whole must hold."""

_MOST_CLICKS = 96
_RETRY_CELLS = 5  # From one click to the next.
_LEAST_CELLS = 2.0  # From a click to the edge of what it is meant for.
_SURE = 0.6  # The IoU that SAM must expect of a mask,
_NEARLY_AS_SURE = 0.2  # and by how much a whole may fall short of its part.
_FEET_CELLS = 4  # How far feet may reach past what the network takes for a thing.
_SLENDER = 2.0  # Height over width, in cells.
_PURE = 0.7  # The share of a mask that must be of the kind that was clicked.


@dataclass(frozen=True, eq=False)
class Segment:
    logits: Array
    """float32 over the whole frame, at any size: positive within it."""
    loose: bool
    """It is a thing or a plant, and not a part of the place."""
    marked: bool = False
    wholes: tuple[Array, ...] = ()
    """Larger bool masks on the `GRID` that SAM took the same click for, less surely."""

    @property
    def area(self) -> float:
        return float((self.logits > 0).mean())


def find_segments(
    segmenter: Callable[[], Segmenter], loose: Array, built: Array, floor: Array, aligned: Array
) -> list[Segment]:
    """The bool masks, of any size, are of things, of what else is off the box, and of the floor.
    `aligned` is the inverse depth."""
    logs = np.log(resized(aligned, GRID))
    *kinds, floor = (resized(each.astype(np.float32), GRID) > 0.5 for each in (built, loose, floor))
    pending = [each.copy() for each in kinds]
    found: list[Segment] = []
    for _ in range(_MOST_CLICKS):
        # A part of the place must be broader to be worth a click.
        room = np.array([inward(np.pad(each, 1))[1:-1, 1:-1] for each in pending])
        room[0] /= 3
        kind, row, column = map(int, np.unravel_index(room.argmax(), room.shape))
        if room[kind, row, column] < _LEAST_CELLS:
            break
        readings = segmenter().masks([(column + 0.5) / GRID[1], (row + 0.5) / GRID[0]])
        segment = _segment(*readings, kinds[kind], (row, column), bool(kind), logs)
        # A part of the place that has no outline is given up whole, and a thing bit by bit.
        depth = room[kind, row, column]
        reach = int(min(depth, _RETRY_CELLS) if kind else 2 * depth) + 1
        asked = np.zeros(GRID, np.uint8)
        cv2.circle(asked, (column, row), reach, (1,), -1)
        pending[kind] &= asked == 0
        if segment is not None:
            if kind:
                segment = _completed(segmenter(), segment, kinds[kind], floor, logs)
            mask = segment.logits > 0
            found = [
                each
                for each in found
                if each.loose > segment.loose or mask[each.logits > 0].mean() < WITHIN
            ]
            found.append(segment)
            for each in pending[: kind + 1]:
                each &= ~grown(mask, 1)
    return found


def _segment(
    logits: Array, scores: Array, kind: Array, at: tuple[int, int], loose: bool, logs: Array
) -> Segment | None:
    """The largest reading that is sure, and all of one kind."""
    around = grown(kind, 1)
    options = [
        (score, reading)
        for score, reading in zip(scores.tolist(), logits, strict=True)
        if reading[at] > 0 and around[reading > 0].mean() > _PURE
    ]
    surest = max((score for score, _ in options), default=0.0)
    # A thing with a doubtful outline still does better than one left on the wall.
    least = max(_SURE / (1 + loose), min(surest - 1e-3, _SURE), surest - _NEARLY_AS_SURE)
    sure = [
        _cleaned(reading)
        for score, reading in options
        if score > least or (loose and score > _SURE / 2 and _is_upright(reading > 0, logs))
    ]
    best = max(sure, key=lambda reading: np.count_nonzero(reading > 0), default=None)
    if best is None or not (best > 0).any():
        return None
    return Segment(
        best, loose, wholes=tuple(each > 0 for score, each in options if _SURE / 2 < score <= least)
    )


def _is_upright(mask: Array, logs: Array) -> bool:
    """SAM is surer of a shirt than of who wears it. But two things side by side are not slender,
    and one behind another is not at one depth."""
    rows, columns = bounds(mask)
    slender = rows.stop - rows.start > _SLENDER * (columns.stop - columns.start)
    return bool(slender and np.ptp(np.quantile(logs[mask], (0.25, 0.75))) < 2 * ERROR)


def _completed(
    segmenter: Segmenter, segment: Segment, kind: Array, floor: Array, logs: Array
) -> Segment:
    """A click often misses a thing's legs. A box around it, down to the floor, finds them.

    It also finds what stands in front, which `logs`, of inverse depth, show to be nearer.
    """
    mask = segment.logits > 0
    rows, columns = bounds(mask)
    height = rows.stop - rows.start
    goes_on = kind[rows.stop : rows.stop + height, columns].any(1)
    bottom = rows.stop + int(np.append(goes_on, False).argmin()) + _FEET_CELLS
    if not floor[rows.stop - 1 : bottom + _FEET_CELLS, columns].any():
        return segment
    slack = min(_FEET_CELLS, height // 8 + 1)
    corners = (
        np.array([(columns.start - slack, rows.start - slack), (columns.stop + slack, bottom)])
        / GRID
    )
    logits, scores = segmenter.masks(corners.clip(0, 1), [TOP_LEFT, BOTTOM_RIGHT])
    around = grown(kind, _FEET_CELLS)
    nearer = logs > np.quantile(logs[mask], 0.9) + ERROR
    for reading in map(_cleaned, logits[scores > _SURE]):
        whole = reading > 0
        if thinned(whole & ~mask & nearer, int(_LEAST_CELLS)).any():
            continue
        if whole[mask].mean() > 0.9 and mask[whole].mean() > _SURE and around[whole].mean() > 0.99:
            others = anchored(whole & ~anchored(whole, mask, 1), nearer, 1)
            reading = np.where(others, -reading, reading)
            segment = replace(segment, logits=np.maximum(segment.logits, reading))
    return segment


def _cleaned(logits: Array) -> Array:
    """Without the specks and pinholes that SAM is in doubt of."""
    sure = np.abs(logits) > 2
    inside = anchored(logits > 0, sure, 3)
    inside = ~anchored(~inside, sure & (logits < 0), 1)
    return np.where(inside == (logits > 0), logits, -logits)


def marked_segment(
    segmenter: Segmenter, outline: tuple[Vec2, ...], shape: tuple[int, int]
) -> Segment:
    """The thing in a rectangle, or within a painted outline. Points are shares of the frame."""
    points = np.array(outline)
    low, high = points.min(0), points.max(0)
    corners = (
        points if len(points) > 2 else np.array([low, (high[0], low[1]), high, (low[0], high[1])])
    )
    drawn = np.zeros(shape, np.uint8)
    cv2.fillPoly(drawn, [(corners * shape[::-1]).round().astype(np.int32)], (1,))
    marked = drawn.view(bool)
    logits, scores = segmenter.masks([low, high], [TOP_LEFT, BOTTOM_RIGHT])
    slack = max(shape) // 150
    found = (resized(_cleaned(logits[scores.argmax()]), shape) > 0) & grown(marked, slack)
    if len(points) > 2:  # Paint is right but for its rim.
        found |= thinned(marked, slack)
    if found.sum() < 0.1 * marked.sum():  # Nothing tells it from what is around.
        found = marked
    return Segment(found - np.float32(0.5), loose=True, marked=True)
