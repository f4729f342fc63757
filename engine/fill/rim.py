"""The rim of a mask: intact pixels that still hold some of what was removed.

Blur, anti-aliasing and JPEG spread a thing past its outline, and a fill takes its tone from there.
"""

import cv2
import numpy as np

from ..model.masks import bounds
from ..model.photo import Photo
from ..types import Array

MOST_RINGS = 7
RING_OF_SIDE = 1 / 1500  # A ring's width, and at least a pixel: a larger photo has softer edges.
LEAST_LEVELS = 1.5  # By which a tainted ring differs from the next, beyond what is usual there.
OF_USUAL = 1.6

_USUAL_RINGS = 4  # Beyond the last that may be tainted.
_CELL_RINGS = 12  # Rings are compared within squares this wide, since the surroundings vary.


def without_rims(photo: Photo) -> Photo:
    """With each hole widened for as long as a ring around it differs from the next one out."""
    if photo.missing is None:
        return photo
    width, count = max(1, round(RING_OF_SIDE * max(photo.size))), MOST_RINGS + _USUAL_RINGS + 1
    area = bounds(photo.missing, width * (count + 1))
    distance = cv2.distanceTransform((~photo.missing[area]).view(np.uint8), cv2.DIST_L2, 3)
    near = distance < width * count + 0.5
    holes = cv2.connectedComponents(near.view(np.uint8))[1]
    rows, columns = np.nonzero(near & (distance > 0))
    if not len(rows):
        return photo
    rings = ((distance[rows, columns] - 0.5) // width).astype(int)
    owners, side = holes[rows, columns].astype(np.int64), _CELL_RINGS * width
    cells = (owners * len(distance) + rows // side) * distance.shape[1] + columns // side
    _, first, cells = np.unique(cells, return_index=True, return_inverse=True)
    steps = _steps(photo.pixels[area][rows, columns], cells * count + rings, owners[first], count)
    usual = np.median(steps[:, MOST_RINGS:], 1, keepdims=True)
    tainted = steps[:, :MOST_RINGS] > OF_USUAL * usual + LEAST_LEVELS
    # A soft edge may be level at first, where the mask is drawn a little too tight.
    tainted[:, 0] |= tainted[:, 1]
    # Its faint tail is lost among the surroundings' own changes, but would still tint a fill.
    plain_from = np.logical_and.accumulate(tainted, 1).sum(1)
    inside = rings < np.where(plain_from, 2 * plain_from + 1, 0)[owners]
    if not inside.any() or (inside.all() and near.all()):
        return photo
    rim = np.zeros_like(photo.missing)
    rim[area][rows[inside], columns[inside]] = True
    return photo.without(rim)


def _steps(colors: Array, bins: Array, owners: Array, count: int) -> Array:
    """(holes, rings - 1): the mean change of color from each ring to the next, cell by cell."""
    size = len(owners) * count
    weights = np.bincount(bins, minlength=size).reshape(-1, count)
    sums = np.dstack([np.bincount(bins, each, size).reshape(-1, count) for each in colors.T])
    changes = np.abs(np.diff(sums / np.maximum(weights, 1)[..., None], axis=1)).max(2)
    weights = np.minimum(weights[:, 1:], weights[:, :-1])
    totals = np.zeros((2, owners.max() + 1, count - 1))
    np.add.at(totals[0], owners, changes * weights)
    np.add.at(totals[1], owners, weights)
    return totals[0] / np.maximum(totals[1], 1)
