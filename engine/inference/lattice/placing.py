"""Where a lattice starts and stops: its phase and its extent."""

import math
from dataclasses import replace
from typing import Literal

import cv2
import numpy as np

from ...model.box import Plane
from ...model.program import Lattice, covering
from ...model.rectify import Grid
from ...types import Array
from .pyramid import Level
from .repeats import Repeat

Surface = Literal["floor", "ceiling", "wall", "end wall", "facade"]

_PHASE_BINS = 16
_ODD_STOREY = 0.45  # A storey that agrees less than this share of the best is something else.
_JUDGED = 0.3  # A storey with less than this share of the best-seen one's weight is taken to fit.


def place(plane: Plane, surface: Surface, grid: Grid, repeats: list[Repeat]) -> Lattice:
    """The lattice with these vectors whose positions lie on the middle of what repeats."""
    level = min((repeat.level for repeat in repeats), key=lambda level: level.step[0])
    vectors = np.array([repeat.vector for repeat in repeats])
    rows, columns = np.indices(level.gray.shape)
    points = np.dstack([columns, rows]) * level.step + grid.low + np.divide(grid.step, 2)
    weight = np.sqrt(level.edges[0].weight * level.edges[1].weight)
    regular = weight * _recurrence(level, repeats) + 1e-12
    origin = np.tensordot(regular, points, 2) / regular.sum()
    turns = np.moveaxis((points - origin) @ np.linalg.pinv(vectors), -1, 0)
    element = _element(surface, level, weight, repeats)
    origin += np.array([_phase(along, element, regular) for along in turns]) @ vectors
    lattice = covering(plane, origin, vectors)
    if surface == "facade" and repeats[-1].vector[1] > 4 * abs(repeats[-1].vector[0]):
        storeys = np.rint((points - origin) @ np.linalg.pinv(vectors)[:, -1]).astype(int)
        alike = _like_storeys(lattice.ranges[-1], level, vectors[-1], storeys)
        return replace(lattice, ranges=(*lattice.ranges[:-1], alike))
    return lattice


def _recurrence(level: Level, repeats: list[Repeat]) -> Array:
    """How much of the contrast around each texel recurs one vector ahead or behind."""
    total = np.zeros_like(level.gray)
    for repeat in repeats:
        edges = level.edges[repeat.axis]
        slope = edges.slope * (edges.weight > 0)
        total += slope * (
            level.shifted(slope, repeat.vector) + level.shifted(slope, -repeat.vector)
        )
    cell = np.sum([np.abs(repeat.vector) for repeat in repeats], 0) / level.step
    columns, rows = (2 * round(side / 2) + 1 for side in cell)
    return cv2.blur(total, (columns, rows)).clip(0)


def _element(surface: Surface, level: Level, weight: Array, repeats: list[Repeat]) -> Array:
    """High on what a person would call the repeated thing."""
    if surface == "ceiling" and len(repeats) == 2:  # A lamp, or a tile between darker joints.
        return level.gray
    if surface == "floor":  # A tile: away from the joints, be they dark or light.
        return -(level.edges[0].features[1] + level.edges[1].features[1])
    if surface == "facade":  # A window.
        return -level.gray
    # A door, a picture or a lamp: whatever is unlike most of the line that it stands in.
    legible = np.ma.masked_where(weight < weight.mean() / 2, level.gray)
    return np.abs(level.gray - np.ma.median(legible, 1 - repeats[0].axis, keepdims=True)).filled(0)


def _phase(turns: Array, element: Array, weight: Array) -> float:
    """Where in a period, from -0.5 to 0.5, the element's middle lies."""
    bins = np.rint(turns * _PHASE_BINS).astype(int).ravel() % _PHASE_BINS
    excess = (element - np.average(element, weights=weight)) * weight
    sums, mass = (np.bincount(bins, x.ravel(), _PHASE_BINS) for x in (excess, weight))
    return float(-np.angle(np.fft.rfft(sums / (mass + 0.1 * mass.mean()))[1]) / (2 * math.pi))


def _like_storeys(
    bounds: tuple[int, int], level: Level, rise: Array, storeys: Array
) -> tuple[int, int]:
    """The range without a ground floor or an attic that the photo shows to differ."""
    lowest, edges = int(storeys.min()), level.edges[0]

    def by_storey(image: Array) -> Array:
        return np.bincount((storeys - lowest).ravel(), image.ravel())

    here, likeness = np.array(edges.features) * edges.weight, []
    for shift in (rise, -rise):
        there = np.array([level.shifted(feature, shift) for feature in here])
        cross, own, other = (by_storey(x.sum(0)) for x in (here * there, here**2, there**2))
        likeness.append(cross / (np.sqrt(own * other) + 1e-9))
    mass = by_storey(edges.weight)
    judged = np.flatnonzero(mass >= _JUDGED * mass.max())
    best = np.maximum(*likeness)[judged].clip(0)
    alike = judged[best >= _ODD_STOREY * best.max()]
    start = bounds[0] if alike[0] == judged[0] else max(bounds[0], lowest + int(alike[0]))
    stop = bounds[1] if alike[-1] == judged[-1] else min(bounds[1], lowest + int(alike[-1]) + 1)
    return (start, stop) if start < stop else bounds
