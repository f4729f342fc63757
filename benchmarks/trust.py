"""Whether a box can be trusted: it is steady, and its confidence falls where it is wrong."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import cv2
import numpy as np

from bpi.engine.inference.induce import induce
from bpi.engine.model.plane_map import label_planes, plane_map
from bpi.engine.model.program import DOUBTFUL_BELOW
from bpi.engine.model.rectify import pixel_rays
from bpi.engine.model.shell import shell_inverse_depth

from . import Figures, Metric, means
from .labels import Sample
from .perception import abs_rel
from .planes import plane_iou

FLOOR_WALL_CEILING = (1, 2, 3)
QUALITIES = (95, 90, 85, 80)
AGREEING, FAR_WITHIN, RIGHT_IOU = 0.97, 1.15, 0.8


def _steadiness(sample: Sample) -> Figures:
    if sample.label.view != "inner":
        return {}
    programs = []
    for quality in QUALITIES:
        saved = cv2.imencode(
            ".jpg", sample.photo.pixels[..., ::-1], (cv2.IMWRITE_JPEG_QUALITY, quality)
        )[1]
        programs.append(
            induce(
                replace(sample.photo, pixels=np.array(cv2.imdecode(saved, cv2.IMREAD_COLOR_RGB)))
            )
        )
    maps = [plane_map(one.camera, one.box) for one in programs]
    agreeing = min(float((first == second).mean()) for first, second in combinations(maps, 2))
    far = [one.box.high[1] for one in programs]
    spread = max(far) / min(far)
    return {
        "agreeing": agreeing,
        "far wall": spread,
        "steady": float(agreeing >= AGREEING and spread <= FAR_WITHIN),
    }


def _confident_but_wrong(sample: Sample) -> Figures:
    if sample.truth is None:
        return {}
    program = sample.program
    wrong = plane_iou(label_planes(sample.photo, program), sample.truth) < RIGHT_IOU
    confident = program.confidence >= DOUBTFUL_BELOW
    return {
        "wrong": float(wrong),
        "confident": float(confident),
        "both": float(wrong and confident),
    }


def _error_by_confidence(sample: Sample) -> Figures:
    if sample.depth is None or sample.classes is None:
        return {}
    program = sample.program_given_focal
    rays = pixel_rays(program.camera, sample.depth.shape[::-1])
    depth = 1 / shell_inverse_depth(program.box, program.camera.position, rays).clip(1e-3)
    classes = cv2.resize(sample.classes, depth.shape[::-1], interpolation=cv2.INTER_NEAREST_EXACT)
    bare = sample.depth * np.isin(classes, FLOOR_WALL_CEILING)
    return {"confidence": program.confidence, "AbsRel": abs_rel(depth, bare)} if bare.any() else {}


def _by_band(rows: Sequence[Figures]) -> Figures:
    """For each third of the photos, from the least confident."""
    ordered = sorted(rows, key=lambda row: row["confidence"])
    thirds = (ordered[k * len(rows) // 3 : (k + 1) * len(rows) // 3] for k in range(3))
    return {
        f"{name} {k}": value
        for k, third in enumerate(thirds, 1)
        for name, value in means(third).items()
    }


def _sums(rows: Sequence[Figures]) -> Figures:
    return {
        name: sum(row[name] for row in rows)
        for name in rows[0]
        if name not in ("agreeing", "far wall")
    }


METRICS = (
    Metric(
        "steady", "One photo at four JPEG qualities gives one box", _steadiness, _sums, slow=True
    ),
    Metric("misled", "Sure, but with an IoU under 0.8", _confident_but_wrong, _sums),
    Metric(
        "confidence",
        "Depth error of the box where it shows, by confidence",
        _error_by_confidence,
        _by_band,
    ),
)
