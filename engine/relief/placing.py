"""Giving a thing its depth: the floor says how far off it stands, and the network its shape."""

from dataclasses import replace

import cv2
import numpy as np

from ..fill.smooth import spread
from ..model.masks import bounds
from ..model.shell import ground_inverse_depth
from ..types import Array
from .part import Part
from .sight import CELL_PX, Sight

_RIM_CELLS = 2.5  # Nearer an outline than this, depth is partly that of what lies behind.
_FOOT_PX = 3  # The floor shows within this far under a foot.
_LOWEST = 0.85  # The quantile of a lower edge that touches the floor; the rest overhangs.
_MOST_MOVED = 1.35  # A thing that the floor would move by more has its foot hidden.
_MOST_MOVED_OUTDOORS = 2.5
_HORIZON = 0.012  # Radians under the horizon, above which a foot gives no distance.
_BINS = 96  # Of bearing, across the frame.
_STRAIGHT = 0.12  # The error, as a logarithm, within which a neighbour runs along the street.


def shape_of(sight: Sight, nearness: Array, mask: Array) -> Array:
    """The nearness of the mask's core, carried out over its rim and the whole grid."""
    share = sight.coarse(mask)
    area = bounds(share > 0, 10)
    inside = cv2.distanceTransform((share[area] > 0.5).view(np.uint8), cv2.DIST_L2, 3)
    weights = np.minimum(inside / _RIM_CELLS, 1) ** 3 * (1 - sight.outlines[area]) ** 2
    weights += 1e-3 * share[area]
    weights /= weights.max()
    logs = spread(np.log(nearness[area])[..., None], weights, (0.8, 0.8))[..., 0]
    margins = [
        (part.start, n - part.start - k)
        for part, n, k in zip(area, share.shape, logs.shape, strict=True)
    ]
    return np.exp(np.pad(logs, margins, "edge"))


def feet_of(sight: Sight, mask: Array, floor: Array) -> tuple[Array, Array]:
    """The cells in which the mask's lower edge has floor under it: rows, then columns."""
    columns = np.flatnonzero(mask.any(0))
    rows = len(mask) - 1 - mask[::-1, columns].argmax(0)
    under = np.minimum(rows + _FOOT_PX, len(mask) - 1)
    cells = np.minimum(rows + 1, len(mask) - 1) // CELL_PX, columns // CELL_PX
    kept = floor[under, columns] & (sight.rays[cells][:, 2] < -_HORIZON)
    return cells[0][kept], cells[1][kept]


def on_its_feet(sight: Sight, nearness: Array, feet: tuple[Array, Array]) -> Array:
    """Moved along the rays until it touches the floor, unless that is too far to believe."""
    if len(feet[0]) < 2:
        return nearness
    factor = float(np.quantile(sight.ground[feet] / nearness[feet], _LOWEST))
    most = _MOST_MOVED_OUTDOORS if sight.outdoors else _MOST_MOVED
    return nearness * factor if factor > 1 / most else nearness


def upright(
    sight: Sight, nearness: Array, mask: Array, feet: tuple[Array, Array], built: bool
) -> Array:
    """At one level distance for each bearing. What is `built` runs along the street, if it can."""
    x, y, _ = np.moveaxis(sight.rays, -1, 0)
    level = np.hypot(x, y) + 1e-6
    ahead = -sight.camera.angles[0]
    bearings = (np.arctan2(x, y) - ahead + np.pi) % (2 * np.pi) + ahead - np.pi
    first, step = float(bearings.min()), float(np.ptp(bearings)) / (_BINS - 1)
    bins = ((bearings - first) / step).round().astype(int)
    share = sight.coarse(mask)
    logs = np.log(nearness / level)
    mass = np.bincount(bins.ravel(), share.ravel(), _BINS)
    # What is taller is also broader, and so bends less.
    reach = max(1.5, float(np.ptp(np.flatnonzero(share.any(1)))) * _BINS / sight.size[0] / 4)
    profile = _smoothed(np.bincount(bins.ravel(), (share * logs).ravel(), _BINS), mass, reach)
    if len(feet[0]) > 1 and not built:
        lowest = np.full(_BINS, -np.inf, np.float32)
        np.maximum.at(
            lowest, bins[feet], np.log(sight.ground[feet] / level[feet]) - profile[bins[feet]]
        )
        stands = lowest > -np.log(_MOST_MOVED_OUTDOORS)
        if stands.any():
            lowest = cv2.dilate(lowest[None], np.ones((1, 2 * round(reach / 2) + 1), np.uint8))[0]
            profile += _smoothed(np.where(stands, lowest, 0), stands.astype(float), reach)
    centers = first + step * np.arange(_BINS)
    if built:
        profile = _along_streets(centers, profile, mass)
    return (np.exp(np.interp(bearings, centers, profile)) * level).astype(np.float32)


def _smoothed(totals: Array, mass: Array, reach: float) -> Array:
    steps = np.arange(len(mass))
    kernel = 1 / (1 + ((steps[:, None] - steps) / reach) ** 2) ** 3
    return kernel @ totals / (kernel @ mass + 1e-30)


def _along_streets(bearings: Array, profile: Array, mass: Array) -> Array:
    """The nearest profile of one wall along X or Y, or of two that meet at a corner."""
    slants = np.log(np.abs([np.sin(bearings), np.cos(bearings)]).clip(0.05))
    seen = np.flatnonzero(mass)
    options = []
    for corner in {*seen[:: len(seen) // 12 + 1].tolist(), 0}:
        for before, after in (slants, slants[::-1]):
            shape = np.where(
                np.arange(_BINS) < corner, before - before[corner], after - after[corner]
            )
            shape = shape + np.average(profile - shape, weights=mass)
            options.append(
                (np.average(np.abs(shape - profile), weights=mass) + 0.02 * (corner > 0), shape)
            )
    error, shape = min(options, key=lambda option: option[0])
    return shape if error < _STRAIGHT else profile


def lowest_of(mask: Array) -> Array:
    """The point just under it."""
    rows, columns = np.nonzero(mask)
    return np.array([columns[rows == rows.max()].mean() + 0.5, rows.max() + 1])


def stood_at(sight: Sight, part: Part, foot: Array, keep_shape: bool = False) -> Part:
    """Upright over the floor that a fine pixel shows; or just before the wall that it shows."""
    ray = sight.rays_at(foot)
    column, row = np.clip(foot // CELL_PX, 0, np.subtract(sight.size, 1)).astype(int)
    on_floor = float(ground_inverse_depth(sight.camera.position, ray))
    wall = float(sight.on_box[row, column])
    nearness = on_floor if on_floor >= 0.98 * wall else 1.1 * wall
    if nearness <= 0:
        nearness = float(part.nearness[row, column])
    card = (sight.rays[..., :2] @ ray[:2] / (ray[:2] @ ray[:2]) * nearness).clip(1e-4)
    if keep_shape:
        cells = sight.coarse(part.mask) > 0
        rows = bounds(cells)[0]
        cells[: rows.stop - 1 - (rows.stop - rows.start) // 5] = False  # Its lowest fifth.
        card = part.nearness * np.median(card[cells] / part.nearness[cells])
    return replace(part, nearness=card.astype(np.float32), behind=False)
