"""Keeping a thing's straight edges straight: along one, nearness is linear."""

import cv2
import numpy as np

from ..model.masks import bounds, disc
from ..types import Array
from .sight import CELL_PX, Sight

_LEAST_CELLS = 8  # A shorter edge cannot bend by much.
_ON_THING = 0.6  # The share of an edge that must lie on the thing, or along its outline.
_LINE = 12.0  # What a sample of an edge weighs, against
_KEPT = 0.02  # the square of a cell's change,
_SMOOTH = 1.0  # and of the difference between the changes of two neighbours.
_PROBES = np.linspace(0, 1, 7)[:, None]
_STEPS = 60


def straightened(sight: Sight, nearness: Array, mask: Array, segments: Array) -> Array:
    """The least and smoothest change that does so. `segments` (n, 2, 2) are in fine pixels."""
    near = cv2.dilate((sight.coarse(mask) > 0).view(np.uint8), disc(1))
    area = bounds(near, 3)
    values = nearness[area].astype(float)
    ends = segments / CELL_PX - 0.5
    x, y = (
        (ends[:, :1] + _PROBES * (ends[:, 1:] - ends[:, :1]))
        .round()
        .astype(int)
        .clip(0, np.subtract(sight.size, 1))
        .T
    )
    long = np.hypot(*(ends[:, 1] - ends[:, 0]).T) >= _LEAST_CELLS - 1
    ends = ends[long & (near[y, x].mean(0) > _ON_THING / 2)] - (area[1].start, area[0].start)
    rows = [row for pair in ends if (row := _samples(pair, near[area])) is not None]
    if not rows:
        return nearness
    places = np.concatenate(rows)
    owner = np.repeat(np.arange(len(rows)), list(map(len, rows)))
    along = np.concatenate([np.linspace(-1, 1, len(row)) for row in rows])
    counts, spans = np.bincount(owner), np.bincount(owner, along**2)
    cells, shares = _bilinear(places, values.shape)

    def bending(field: Array) -> Array:
        """The slope of the sum of the squared departures from each edge's best line."""
        found = (field.ravel()[cells] * shares).sum(0)
        found -= (np.bincount(owner, found) / counts)[owner] + along * (
            np.bincount(owner, found * along) / spans
        )[owner]
        return _LINE * np.bincount(cells.ravel(), (shares * found).ravel(), field.size).reshape(
            field.shape
        )

    # Conjugate gradients.
    change, residual = np.zeros_like(values), -bending(values)
    way, size = residual.copy(), float(np.vdot(residual, residual))
    for _ in range(_STEPS):
        if size < 1e-18:
            break
        bent = _KEPT * way + bending(way)
        bent -= _SMOOTH * cv2.Laplacian(way, cv2.CV_64F, borderType=cv2.BORDER_REPLICATE)
        stride = size / float(np.vdot(way, bent))
        change += stride * way
        residual -= stride * bent
        before, size = size, float(np.vdot(residual, residual))
        way = residual + size / before * way
    result = nearness.copy()
    result[area] = np.clip(values + change, values / 2, values * 2)
    return result


def _samples(ends: Array, near: Array) -> Array | None:
    """(n, 2): a cell apart along the stretch of an edge that belongs to the thing."""
    low, high = ends.min(0), ends.max(0)
    if (high < 0).any() or (low > near.shape[::-1]).any():
        return None
    places = np.linspace(ends[0], ends[1], int(np.hypot(*(high - low))) + 1)
    inside = ((places >= 0) & (places < np.subtract(near.shape[::-1], 1))).all(1)
    inside[inside] = near[tuple(places[inside].round().astype(int).T[::-1])] > 0
    if inside.sum() < _LEAST_CELLS or inside.mean() < _ON_THING:
        return None
    first, last = np.flatnonzero(inside)[[0, -1]]
    return places[first : last + 1]


def _bilinear(places: Array, shape: tuple[int, ...]) -> tuple[Array, Array]:
    """(4, n) each: the flat indices of the cells around each place, and their shares."""
    (x, y), (a, b) = places.astype(int).T, (places % 1).T
    cells = y * shape[1] + x + np.array([0, 1, shape[1], shape[1] + 1])[:, None]
    return cells, np.array([(1 - a) * (1 - b), a * (1 - b), (1 - a) * b, a * b])
