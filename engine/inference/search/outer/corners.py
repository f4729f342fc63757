"""Buildings seen toward a corner."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from ....model.camera import rotation_from_angles
from ....types import Array
from ...cues import Calibration, Cues
from ..candidate import Candidate
from ..likeness import UNLIKELY, layout, outer_likeness, saturating
from .evidence import Evidence, gather_evidence
from .extent import COLUMNS, GRAZING, Extent, Panorama, fit_extent, with_colors_of
from .meters import build_box

STRIPED = 0.5
"""A photo with this share of its lines along one axis is mostly fins or stripes."""

_CORNERS = 10  # Upright edges whose facades are fitted.
_KEPT = 3  # Readings that become candidates.
_CORNER_GAP = 3  # Columns between two of them.
_BESIDE = (0, -1.5, 1.5, -3, 3, -4.5, 4.5)  # Columns from the best corner that are tried too.
_CHANCE = 0.02  # A share of the lines that any direction can gather.
_RUN_PX = 4  # The stretches in which the corner's line is counted.
_NEARBY = 16  # Columns over which the facades beside a corner speak for it.
_BAND = 6  # Columns on either side whose colors are compared.
_FULL_CONTRAST = 12.0  # CIELAB units between two facades in plainly different light.
_EDGE = 4.0  # What a pixel of the corner's own line earns, in pixels of plain facade.
_SHADE = 6.0  # Likewise a pixel of its height across which the light changes.


@dataclass(frozen=True)
class _Reading:
    panorama: Panorama
    extent: Extent
    fitness: float


def outer_candidates(cues: Cues, calibration: Calibration, evidence: Evidence) -> list[Candidate]:
    """Boxes around the likeliest corners, the fittest first."""
    own = calibration.oblique or calibration
    only_upright = own.shares[2] > STRIPED and own.shares[:2].max() < _CHANCE
    if only_upright and not own.given:
        own = _facing_a_corner(own)
    if own is not calibration:
        evidence = gather_evidence(cues, own)
    panoramas = [Panorama.of(evidence, own, quarters) for quarters in (0, -1)]
    corners = [(promise, p, edge) for p in panoramas for promise, edge in _corners(p)]
    corners.sort(key=lambda corner: -corner[0])
    readings = _read([(panorama, edge) for _, panorama, edge in corners[:_CORNERS]])
    if not readings:
        return []

    def likeness_of(reading: _Reading) -> float:
        if only_upright:
            return _shade_change(reading)
        return outer_likeness(layout(evidence, *build_box(reading.panorama, reading.extent)))

    likeness = likeness_of(readings[0])
    if likeness > UNLIKELY or cues.photo.subject is not None:
        readings[0] = replace(_refined(readings[0]), fitness=readings[0].fitness)
        likeness = likeness_of(readings[0])
    return [
        Candidate(*build_box(one.panorama, one.extent), one.fitness, likeness)
        for one in readings[:_KEPT]
    ]


def _shade_change(reading: _Reading) -> float:
    """From 0 to 1: how plainly the light changes at the corner, over the height of the photo."""
    panorama = reading.panorama
    column = np.searchsorted(panorama.borders, reading.extent.bearings[1]) - 1
    height = float(np.median(np.bincount(panorama.pixels.columns)))
    return saturating(_color_steps(panorama)[column], height)


def _facing_a_corner(calibration: Calibration) -> Calibration:
    """Where only upright lines show, the facades' directions are free: take them as diagonal."""
    rotation = rotation_from_angles(-np.pi / 4, *calibration.camera.angles[1:])
    return Calibration(replace(calibration.camera, rotation=rotation), calibration.segments)


def _read(corners: list[tuple[Panorama, float]]) -> list[_Reading]:
    """The facades at each corner, the fittest first."""
    readings = [
        _Reading(panorama, extent, extent.score + _corner_score(panorama, extent))
        for panorama, edge in corners
        if (extent := fit_extent(panorama, (1, 0), edge))
    ]
    return sorted(readings, key=lambda reading: -reading.fitness)


def _refined(reading: _Reading) -> _Reading:
    """The best reading at the upright lines beside this one's corner, given its colors."""
    panorama = with_colors_of(reading.panorama, reading.extent)
    edge = reading.extent.bearings[1]
    step = panorama.borders[1] - panorama.borders[0]
    snapped = {round(_snapped(panorama, edge + step * columns), 5) for columns in _BESIDE}
    edges = [edge for edge in sorted(snapped) if _is_convex(panorama, edge)]
    return next(iter(_read([(panorama, edge) for edge in edges])), reading)


def _is_convex(panorama: Panorama, edge: float) -> bool:
    """Whether the camera would see both facades of a corner at this bearing."""
    return panorama.heading(1) + GRAZING < edge < panorama.heading(0) - GRAZING


def _snapped(panorama: Panorama, edge: float) -> float:
    """The bearing of the longest upright line within a column of this one."""
    strokes, step = panorama.strokes, panorama.borders[1] - panorama.borders[0]
    lengths = panorama.evidence.strokes.lengths[:, 2]
    near = (np.abs(strokes.angles - edge) < step) & (lengths > 0)
    if not near.any():
        return edge
    angles, lengths = strokes.angles[near], lengths[near]
    tried = edge + step * np.linspace(-1, 1, 13)
    weights = np.maximum(1 - np.abs(angles - tried[:, None]) / (step / 3), 0) * lengths
    return float(np.average(angles, weights=weights[np.argmax(weights.sum(1))]))


def _corners(panorama: Panorama) -> list[tuple[float, float]]:
    """The promise and bearing of upright lines with Y lines to their left and X to their right."""
    evidence, strokes = panorama.evidence, panorama.strokes
    along_x, along_y = evidence.lines[panorama.x], evidence.lines[1 - panorama.x]
    lean = panorama.per_column(along_x - along_y + evidence.believed[1] - evidence.believed[0])
    offsets = np.arange(1 - COLUMNS, COLUMNS)
    change = np.convolve(lean, -np.sign(offsets) * np.exp(-np.abs(offsets) / _NEARBY), "valid")
    upright = np.bincount(strokes.columns, evidence.strokes.lengths[:, 2], COLUMNS)
    promise = change + _EDGE * upright + _SHADE * _color_steps(panorama)
    peaks = cv2.dilate(promise[None], np.ones((1, 2 * _CORNER_GAP + 1), np.uint8))[0] == promise
    peaks &= promise > 0
    edges = [_snapped(panorama, float(center)) for center in panorama.centers[peaks]]
    return [
        pair for pair in zip(promise[peaks], edges, strict=True) if _is_convex(panorama, pair[1])
    ]


def _color_steps(panorama: Panorama, among: Array | None = None) -> Array:
    """(COLUMNS,): each column's pixels, times how plainly the color differs on its two sides."""
    evidence = panorama.evidence
    if among is None:
        among = ~evidence.sky if evidence.marked is None else evidence.marked
    counts = panorama.per_column(among)
    sums = np.array([counts, *(panorama.per_column(c * among) for c in evidence.colors.T)])
    running = np.pad(sums, ((0, 0), (_BAND + 1, _BAND))).cumsum(1)
    bands = running[:, _BAND:] - running[:, :-_BAND]
    left, right = bands[:, :COLUMNS], bands[:, _BAND + 1 :]
    step = left[1:] / np.maximum(left[0], 1) - right[1:] / np.maximum(right[0], 1)
    height = np.minimum(left[0], right[0]) / _BAND
    return height * np.tanh(np.linalg.norm(step, axis=0) / _FULL_CONTRAST)


def _corner_score(panorama: Panorama, extent: Extent) -> float:
    """The evidence for the corner's edge itself, between the base and the top."""
    edge = extent.bearings[1]
    column = int(np.searchsorted(panorama.borders, edge)) - 1
    strokes = panorama.strokes
    on_edge = np.abs(strokes.angles - edge) < (panorama.borders[1] - panorama.borders[0]) / 2
    on_edge &= (strokes.slopes > extent.base) & (strokes.slopes < extent.top)
    # Fins or a drainpipe put several lines in the column; the corner is only one of them.
    heights = np.arctan(strokes.slopes[on_edge]) * panorama.evidence.camera.focal_px / _RUN_PX
    runs = np.unique(heights.round(), return_inverse=True)[1]
    line = np.minimum(
        np.bincount(runs, panorama.evidence.strokes.lengths[on_edge, 2]), _RUN_PX
    ).sum()
    inside = np.logical_or(*extent.covers(panorama, panorama.pixels))
    return float(_EDGE * line + _SHADE * _color_steps(panorama, inside)[column])
