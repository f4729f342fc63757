"""Parting what is off the box into separate things, wherever one passes behind another."""

import heapq
from collections import defaultdict

import cv2
import numpy as np

from ..types import Array

_SEED_PX = 12  # Between the seeds of the superpixels, whose borders are the photo's edges.
_PARTS = 0.3  # The mean chance of an outline along a border, above which it parts two things.
_LEAST_PX = 500  # A smaller piece joins a neighbour, if it has one.
_RIM_PX = 9
_SPECK_PX = 40
_MOST = 60


def instances(pixels: Array, groups: Array, outlines: Array) -> list[Array]:
    """A bool mask of each, the largest first. `groups` is 0 on the box; others never join."""
    labels = _superpixels(pixels, groups)
    areas = np.bincount(labels.ravel())
    # A thing's own outline is blurred into it, and would cut a thin one to pieces.
    inward = cv2.distanceTransform((groups > 0).view(np.uint8), cv2.DIST_L2, 3)
    borders = _borders(labels, groups, outlines * np.minimum(inward / _RIM_PX, 1))
    owners = np.arange(len(areas))
    _merge(borders, areas, owners, _PARTS, np.inf)
    _merge(borders, areas, owners, np.inf, _LEAST_PX)
    while (owners != owners[owners]).any():
        owners = owners[owners]
    labels = owners.astype(np.int32)[labels]
    areas = np.bincount(labels.ravel())
    areas[0] = 0
    return [labels == k for k in np.argsort(-areas, kind="stable")[:_MOST] if areas[k] > _SPECK_PX]


def _superpixels(pixels: Array, groups: Array) -> Array:
    """int32, 0 on the box. None crosses from one group into another."""
    seeds = np.zeros(groups.shape, np.int32)
    grid = seeds[_SEED_PX // 2 :: _SEED_PX, _SEED_PX // 2 :: _SEED_PX]
    grid[:] = 1 + np.arange(grid.size).reshape(grid.shape)
    basins = cv2.watershed(cv2.GaussianBlur(pixels, (0, 0), 1.0), seeds).astype(np.float32)
    basins = np.where(basins < 0, cv2.dilate(basins, np.ones((3, 3), np.uint8)), basins).clip(0)
    # In a plain colour a basin runs far, and could join two things that do not touch.
    islands = cv2.connectedComponents((groups > 0).view(np.uint8))[1]
    keys = (islands.astype(np.int64) << 32 | basins.astype(np.int64) << 8 | groups)[groups > 0]
    labels = np.zeros(groups.shape, np.int32)
    labels[groups > 0] = 1 + np.unique(keys, return_inverse=True)[1]
    return labels


Borders = dict[int, dict[int, list[float]]]
"""For each two pieces that touch: the sum of the chances along their border, and its length."""


def _borders(labels: Array, groups: Array, outlines: Array) -> Borders:
    keys, chances, count = [], [], int(labels.max()) + 1
    for one, other in ((np.s_[:, 1:], np.s_[:, :-1]), (np.s_[1:], np.s_[:-1])):
        between = (labels[one] != labels[other]) & (groups[one] == groups[other])
        a, b = labels[one][between].astype(np.int64), labels[other][between].astype(np.int64)
        keys.append(np.minimum(a, b) * count + np.maximum(a, b))
        chances.append(outlines[one][between])
    pairs, index, lengths = np.unique(np.concatenate(keys), return_inverse=True, return_counts=True)
    sums = np.bincount(index, np.concatenate(chances), len(pairs))
    borders: Borders = defaultdict(dict)
    for pair, total, length in zip(pairs.tolist(), sums.tolist(), lengths.tolist(), strict=True):
        first, second = divmod(pair, count)
        borders[first][second] = borders[second][first] = [total, length]
    return borders


def _merge(borders: Borders, areas: Array, owners: Array, weaker: float, smaller: float) -> None:
    """Join pieces over the weakest border first, if it is so weak and one of them so small."""
    queue = [(s / n, a, b) for a, near in borders.items() for b, (s, n) in near.items() if a < b]
    heapq.heapify(queue)
    while queue and queue[0][0] < weaker:
        strength, kept, gone = heapq.heappop(queue)
        border = borders[kept].get(gone)
        if (
            not border
            or border[0] / border[1] != strength
            or min(areas[kept], areas[gone]) > smaller
        ):
            continue
        if len(borders[kept]) < len(borders[gone]):
            kept, gone = gone, kept
        owners[gone] = kept
        areas[kept] += areas[gone]
        for other, (total, length) in borders.pop(gone).items():
            del borders[other][gone]
            if other != kept:
                joint = borders[other][kept] = borders[kept].setdefault(other, [0.0, 0])
                joint[0] += total
                joint[1] += length
                heapq.heappush(queue, (joint[0] / joint[1], kept, other))
