"""Fit the weights of the inner search's terms to NYU's train split and generated scenes.

The fit makes the odds of a box fall on those that cover the true planes well. The shipped decoder
has learned both sets too well to show how far it can be trusted on new photos, so give one that
was trained only briefly.
"""

import argparse
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from bpi.engine.inference.search.inner.chart import Chart, chart_of, over_faces
from bpi.engine.inference.search.inner.evidence import WEIGHTS, Terms, measure, weighed
from bpi.engine.inference.search.inner.lines import Strokes
from bpi.engine.inference.search.inner.proportions import INDOORS, OUTDOORS
from bpi.engine.inference.search.inner.ranking import sum_at
from bpi.engine.model.box import PLANE_LABELS
from bpi.engine.types import Array

from .trials import Trial, trials

TOLERANCE = 0.025
"""A box that falls short of another by this much IoU is e times less wanted."""

REACHABLE = 0.9
"""Where no box has this IoU the camera is wrong, and the photo says nothing about boxes."""

SHRINKAGE = 30.0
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


def overlaps(chart: Chart, truth: Array) -> tuple[Array, Array, Array]:
    """For each of the five planes: by corner, the area found rightly and found; its true area."""
    x, y = np.moveaxis(chart.pixels / chart.camera.size * truth.shape[::-1], -1, 0).astype(int)
    labels = truth[y.clip(0, truth.shape[0] - 1), x.clip(0, truth.shape[1] - 1)]
    area = chart.area
    true = np.array([area * (labels == label) for label in range(1, 6)])
    both, found = np.zeros_like(true), np.zeros_like(true)
    areas = over_faces(area)
    places = (0, np.s_[0]), (0, np.s_[1]), (1, np.s_[:, 0]), (1, np.s_[:, 1]), (2, np.s_[:])
    for plane, (face, quadrants) in enumerate(places):
        both[plane][quadrants] = over_faces(true[plane])[face][quadrants]
        found[plane][quadrants] = areas[face][quadrants]
    return both, found, true.sum((1, 2, 3, 4))


def pool_of(decoder: Path, trial: Trial) -> Pool:
    cues, calibration = trial.read(decoder)
    chart = chart_of(cues.photo, calibration.camera)
    terms = measure(chart, Strokes.of(calibration), cues.perception)
    open_top = trial.box is not None and trial.box.open_top
    truth = np.where(open_top & (trial.planes == 0), PLANE_LABELS["ceiling"], trial.planes)
    prior = OUTDOORS if open_top else INDOORS
    fitness = prior.plus(weighed(terms))
    both, found, sizes = overlaps(chart, truth)
    present = sizes > (0.004, 0.004, 0.004, 0.004, 0)  # A corridor's far wall may be a speck.
    closeness = np.tensordot(1 / (sizes + 0.003) / 4, 2 * both - found, 1)
    # Sharp and broad draws around today's answer and around the truth.
    mixes = (1, 0), (0.5, 0), (0.2, 0), (1, 30), (0.4, 30), (0, 8), (0, 40)
    sources = [fitness.times(trust).plus(pull * closeness) for trust, pull in mixes]
    draws = [source.draw(_DRAWS) for source in sources]
    boxes = np.concatenate([drawn for drawn, _ in draws])
    chances = [source.of(boxes) - total for source, (_, total) in zip(sources, draws, strict=True)]
    shared = sum_at(both, boxes)
    ious = shared / (sum_at(found, boxes) + sizes[:, None] - shared + 1e-9)
    values = sum_at(np.array(terms), boxes).T.astype(float)
    return Pool(values, prior.of(boxes), np.logaddexp.reduce(chances), ious[present].mean(0))


def fit(pools: Sequence[Pool]) -> Array:
    """Newton's method from no weights at all."""
    pools = [pool for pool in pools if pool.iou.max() > REACHABLE]
    ridge = SHRINKAGE * np.mean([pool.terms[-2 * _DRAWS :].var(0) for pool in pools], 0)

    def objective(weights: Array) -> tuple[float, Array, Array]:
        value, slope, curvature = ridge @ weights**2 / 2, ridge * weights, np.diag(ridge)
        for pool in pools:
            scores: Array = pool.terms @ weights + pool.prior - pool.log_chance
            odds = np.array([scores, scores - (1 - pool.iou) / TOLERANCE])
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
    add = parser.add_argument
    add("data", type=Path, help="the folder that holds nyu/ and stanford/")
    add("decoder", type=Path, help="as `python -m training --steps 750` writes it")
    options = parser.parse_args()
    inner = (one for one in trials(options.data) if one.box and one.box.view == "inner")
    pools = [pool_of(options.decoder, one) for one in inner]
    for name, weight in zip(Terms._fields, fit(pools), strict=True):
        print(f"    {name}={weight:.3g},")


if __name__ == "__main__":
    main()
