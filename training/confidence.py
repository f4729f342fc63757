"""Fit the confidence: a logistic regression of whether the best box of each trial is right."""

import argparse
from pathlib import Path

import numpy as np

from benchmarks.planes import plane_iou
from benchmarks.trust import RIGHT_IOU
from bpi.engine.inference.hints import Hints
from bpi.engine.inference.search.confidence import Signs, signs_of
from bpi.engine.inference.search.views import rank_candidates
from bpi.engine.model.plane_map import plane_map
from bpi.engine.perception.network import SHIPPED
from bpi.engine.types import Array

from .trials import trials

_NEWTON_STEPS = 30


def fit(signs: Array, right: Array) -> Array:
    """Each weight is expected to move the logarithm of the odds by about 1."""
    ridge, weights = np.diag(signs.var(0) + 1e-6), np.zeros(signs.shape[1])
    for _ in range(_NEWTON_STEPS):
        chances = 1 / (1 + np.exp(-signs @ weights))
        curvature = (signs.T * chances * (1 - chances)) @ signs + ridge
        weights += np.linalg.solve(curvature, signs.T @ (right - chances) - ridge @ weights)
    return weights


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m training.confidence", description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds nyu/ and stanford/")
    signs, right = [], []
    for trial in trials(parser.parse_args().data):
        cues, calibration = trial.read(SHIPPED)
        for best in rank_candidates(cues, calibration, Hints())[:1]:
            signs.append(signs_of(best, cues, calibration))
            found = plane_map(best.camera, best.box)
            right.append(trial.box is not None and plane_iou(found, trial.planes) >= RIGHT_IOU)
    weights = fit(np.array(signs, float), np.array(right))
    print(", ".join(f"{n}={w:.3g}" for n, w in zip(Signs._fields, weights, strict=True)))


if __name__ == "__main__":
    main()
