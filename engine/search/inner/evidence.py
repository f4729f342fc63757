"""What speaks for each cell of the chart as a corner of the far wall.

Every term is a share or a saturating contrast, so none grows with the photo's size or exposure,
and none is won by a blank region.
"""

from dataclasses import replace
from typing import Generic, NamedTuple, TypeVar

import cv2
import numpy as np

from ...cues import Calibration
from ...types import Array
from .chart import LOGS, Chart, along_junction, over_faces, scatter

T = TypeVar("T")


class Terms(NamedTuple, Generic[T]):
    junction_ridge: T
    junction_contrast: T
    junction_covered: T
    far_vertical_lines: T
    far_crosswise_contrast: T
    far_crosswise_lines: T
    crosswise_on_wall: T
    vertical_on_ceiling: T
    wall_regularity: T
    ceiling_regularity: T
    far_regularity: T


WEIGHTS = Terms(6.5, 3.8, 5.8, 5.0, 2.5, 15.0, -5.5, -16.0, 165.0, 195.0, 150.0)


def _filter(values: Array, kernel: Array) -> Array:
    quadrants = values.reshape(4, *values.shape[2:])
    filtered = [cv2.filter2D(q, -1, kernel, borderType=cv2.BORDER_REPLICATE) for q in quadrants]
    return np.reshape(filtered, values.shape)


def _contrast(chart: Chart, along: Array, across: Array, step: Array) -> tuple[Array, Array]:
    known = (_filter(chart.seen.astype(np.float32), np.abs(step)) > 1.99).astype(np.float32)
    change = _filter(_filter(chart.colors, step) * known[..., None], along)
    size = np.sqrt(np.einsum("...c,...c->...", change, change)) * known
    level = np.log1p(size / 0.7)
    ridge = level - _filter(level, across) / np.maximum(_filter(known, across), 0.1)
    return size / (size + 4), np.maximum(ridge, 0) * known


def measure(chart: Chart, calibration: Calibration) -> Terms[Array]:
    diagonal = np.hypot(*chart.camera.size)
    radius = np.hypot(np.exp(LOGS)[:, None], np.exp(LOGS)) * float(chart.camera.focal_px / diagonal)
    boost = 0.5 / np.sqrt(np.minimum(radius, 0.5) + 0.02)
    row, step = np.ones((1, 9)) / 9, np.array([[-1.0, 0, 1]])
    slant = np.array([[0, -0.5, 0], [0.5, 0, -0.5], [0, 0.5, 0]])
    x_edge, x_ridge = _contrast(chart, row.T, row, step)
    y_edge, y_ridge = _contrast(chart, np.eye(9) / 9, np.eye(9)[::-1] / 9, slant)
    _, z_ridge = _contrast(chart, row, row.T, step.T)

    segments, affinity = calibration.segments, calibration.affinity
    lengths = np.linalg.norm(segments[:, 1] - segments[:, 0], axis=1) / diagonal
    ends = replace(chart.camera, distortion=0.0).rays(segments)
    counts = np.ceil(lengths * 600).astype(int)
    owner = np.repeat(np.arange(len(counts)), counts)
    at = (np.arange(len(owner)) - (counts.cumsum() - counts)[owner] + 0.5) / counts[owner]
    rays = ends[owner, 0] + at[:, None] * (ends[owner, 1] - ends[owner, 0])
    piece = (lengths / counts)[owner]
    own = np.clip(2 * affinity - affinity.sum(1, keepdims=True), 0, 1)
    blur = np.array([[0.25, 0.5, 0.25]])

    def covered(axis: int, kernel: Array, length: Array) -> Array:
        found = _filter(scatter(rays, piece * affinity[owner, axis]), kernel)
        return np.minimum(2 * found, length) * boost

    def shares(axis: int) -> tuple[Array, Array, Array]:
        found = scatter(rays, piece * own[owner, axis]) * boost
        return over_faces(found / (found.sum((2, 3), keepdims=True) + found.sum() / 4 + 0.3))

    x_length, y_length = chart.crosswise * boost, chart.lengthwise * boost
    junction = along_junction(y_length) + 0.1
    area = chart.area * boost**2
    area /= area.sum() + 1e-9
    above = np.array([0, 1], np.float32)[:, None, None]
    wall, level, _ = over_faces((z_ridge - x_ridge) * area)
    return Terms(
        along_junction(y_ridge * y_length),
        along_junction(y_edge * y_length) / junction,
        along_junction(covered(1, blur.T @ blur, chart.lengthwise)) / junction,
        covered(2, blur.T, chart.vertical).cumsum(3),
        (x_edge * x_length).cumsum(2) / (x_length.cumsum(2) + 0.03),
        covered(0, blur, chart.crosswise).cumsum(2),
        shares(0)[0],
        shares(2)[1] * above,
        wall,
        -level * above,
        over_faces(((x_ridge + z_ridge) / 2 - y_ridge) * area)[2],
    )


def corner_fitness(terms: Terms[Array]) -> Array:
    return np.sum([weight * term for weight, term in zip(WEIGHTS, terms, strict=True)], 0)
