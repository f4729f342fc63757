"""Fit the weights of the inner search's terms to folders of generated scenes.

The fit makes the odds of a box fall on those that cover the true planes well. Each photo counts
twice: as it is, and mirrored with a little cut off every side.
"""

import argparse
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from benchmarks.labels import NOT_JUDGED, Label, Sample, read_labels
from bpi.engine.inference.cues import calibrate, detect_cues
from bpi.engine.inference.hints import Hints
from bpi.engine.inference.search.inner.chart import Chart, chart_of, over_faces
from bpi.engine.inference.search.inner.evidence import WEIGHTS, Terms, measure, weighed
from bpi.engine.inference.search.inner.lines import Strokes
from bpi.engine.inference.search.inner.proportions import INDOORS, OUTDOORS
from bpi.engine.inference.search.inner.ranking import sum_at
from bpi.engine.model.box import PLANE_LABELS
from bpi.engine.model.photo import Photo
from bpi.engine.types import Array

TOLERANCE = 0.025
"""A box that falls short of another by this much IoU is e times less wanted."""

FAR_WALL_SHARE = 0.2
"""What the far wall's IoU counts for, beside 1 for the mean of the other planes."""

REACHABLE = 0.93
"""Where no box has this IoU the camera is wrong, and the photo says nothing about boxes."""

MOST_CUT = 0.18
SHRINKAGE = 2.0
_DRAWS = 400
_NEWTON_STEPS = 25


@dataclass(frozen=True, eq=False)
class Pool:
    """Boxes drawn for one picture, which stand for all of its boxes."""

    terms: Array
    prior: Array
    log_chance: Array
    """Of being drawn."""
    iou: Array
    loss: Array


def pictures(sample: Sample, rng: np.random.Generator) -> Iterator[tuple[Photo, Array]]:
    """The photo with its true plane map, then an altered copy of both."""
    if sample.truth is None or sample.label.view != "inner":
        return
    truth = sample.truth.copy()
    if far := sample.label.fields.get("far"):
        inside = cv2.fillPoly(np.zeros_like(truth), [np.round(far).astype(np.int32)], (1,))
        truth[(inside > 0) & (truth == NOT_JUDGED)] = PLANE_LABELS["far"]
    if sample.label.fields.get("open_top"):
        truth[(truth == 0) | (truth == NOT_JUDGED)] = PLANE_LABELS["ceiling"]
    yield sample.photo, truth
    height, width = truth.shape
    (left, top), (right, bottom) = (rng.uniform(0, MOST_CUT, (2, 2)) * (width, height)).astype(int)
    kept = np.s_[top : height - bottom, left : width - right]
    swapped = np.array([0, 2, 1, *range(3, 256)], np.uint8)
    yield Photo(sample.photo.pixels[kept][:, ::-1].copy()), swapped[truth[kept][:, ::-1]]


def overlaps(chart: Chart, truth: Array) -> tuple[Array, Array, Array]:
    """For each of the five planes: by corner, the area found rightly and found; its true area."""
    x, y = np.moveaxis(chart.pixels / chart.camera.size * truth.shape[::-1], -1, 0).astype(int)
    labels = truth[y.clip(0, truth.shape[0] - 1), x.clip(0, truth.shape[1] - 1)]
    area = chart.area * (labels != NOT_JUDGED)
    true = np.array([area * (labels == label) for label in range(1, 6)])
    both, found = np.zeros_like(true), np.zeros_like(true)
    places = (0, np.s_[0]), (0, np.s_[1]), (1, np.s_[:, 0]), (1, np.s_[:, 1]), (2, np.s_[:])
    for plane, (face, quadrants) in enumerate(places):
        both[plane][quadrants] = over_faces(true[plane])[face][quadrants]
        found[plane][quadrants] = over_faces(area - true[4] * (plane < 4))[face][quadrants]
    return both, found, true.sum((1, 2, 3, 4))


def pool_of(label: Label, photo: Photo, truth: Array) -> Pool:
    cues = detect_cues(photo)
    calibration = calibrate(cues, Hints())
    chart = chart_of(cues.photo, calibration.camera)
    terms = measure(chart, Strokes.of(calibration))
    prior = OUTDOORS if label.fields.get("open_top") else INDOORS
    fitness = prior.plus(weighed(terms))
    both, found, sizes = overlaps(chart, truth)
    present = sizes > 0.004
    shares = np.array([1, 1, 1, 1, 4 * FAR_WALL_SHARE * (sizes[4] > 0)]) / (sizes + 0.003) / 4
    nearness = np.tensordot(shares, 2 * both - found, 1)
    # Sharp and broad draws around today's answer and around the truth.
    mixes = (1, 0), (0.5, 0), (0.2, 0), (1, 30), (0.4, 30), (0, 8), (0, 40)
    sources = [fitness.times(trust).plus(pull * nearness) for trust, pull in mixes]
    draws = [source.draw(_DRAWS) for source in sources]
    boxes = np.concatenate([drawn for drawn, _ in draws])
    chances = [source.of(boxes) - total for source, (_, total) in zip(sources, draws, strict=True)]
    shared = sum_at(both, boxes)
    ious = shared / (sum_at(found, boxes) + sizes[:, None] - shared + 1e-9)
    iou = ious[:4][present[:4]].mean(0)
    loss = 1 - iou + FAR_WALL_SHARE * (1 - ious[4])
    values = sum_at(np.array(terms), boxes).T.astype(float)
    return Pool(values, prior.of(boxes), np.logaddexp.reduce(chances), iou, loss)


def fit(pools: Sequence[Pool]) -> Array:
    """Newton's method from no weights at all."""
    pools = [pool for pool in pools if pool.iou.max() > REACHABLE]
    ridge = SHRINKAGE * np.mean([pool.terms[-2 * _DRAWS :].var(0) for pool in pools], 0)

    def objective(weights: Array) -> tuple[float, Array, Array]:
        value, slope, curvature = ridge @ weights**2 / 2, ridge * weights, np.diag(ridge)
        for pool in pools:
            scores: Array = pool.terms @ weights + pool.prior - pool.log_chance
            odds = np.array([scores, scores - pool.loss / TOLERANCE])
            peaks = odds.max(1)
            odds = np.exp(odds - peaks[:, None])
            value += (peaks + np.log(odds.sum(1))) @ (1, -1)
            expected, wanted = odds / odds.sum(1, keepdims=True)
            offsets = pool.terms - expected @ pool.terms
            slope -= wanted @ offsets
            curvature += (offsets.T * expected) @ offsets
        return value, slope, curvature

    weights = np.zeros(len(WEIGHTS))
    value, slope, curvature = objective(weights)
    for _ in range(_NEWTON_STEPS):
        step = np.linalg.solve(curvature, slope)
        for stride in 0.5 ** np.arange(-1, 8):
            trial = objective(weights - stride * step)
            if trial[0] < value:
                break
        if trial[0] > value - 0.02:
            break
        weights, (value, slope, curvature) = weights - stride * step, trial
    return weights


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m training.inner_weights", description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path, help="written by tools.scenes")
    folders = parser.parse_args().folders
    rng = np.random.default_rng(0)
    pools = [
        pool_of(label, *picture)
        for folder in folders
        for label in read_labels(folder)
        for picture in pictures(Sample(label), rng)
    ]
    if not pools:
        parser.error("no photo is labelled as an inner view")
    for name, weight in zip(Terms._fields, fit(pools), strict=True):
        print(f"    {name}={weight:.3g},")


if __name__ == "__main__":
    main()
