"""The saved scene's shape: its depth, its straight edges, what stands, and its objects."""

import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np
from PIL import Image

from bpi.engine.analysis import Analysis
from bpi.engine.inference.hints import Hints
from bpi.engine.inference.induce import induce
from bpi.engine.motion.presets import pose_at
from bpi.engine.types import Array

from . import Figures, Metric
from .labels import Sample
from .methods import scene_of
from .perception import abs_rel
from .stage import Stage, camera_at

GRID = (48, 36)
STANDS_WITHIN = 0.15
LONG_EDGE = 0.1  # Of the diagonal.
VIEW_PX = 1024
OBJECT_GRID = (160, 120)
LEAST_OBJECT = 0.01  # Of the frame.
OBJECT_CLASSES = {"person", "chair", "couch", "bed", "dining table", "potted plant"}
OBJECT_CLASSES |= {"refrigerator", "toilet", "bench"}
_ALONG = np.linspace(0.05, 0.95, 12)[:, None]
_BESIDE_PX = 2.0


def grid(size: tuple[int, int], counts: tuple[int, int] = GRID) -> Array:
    """(n, 2): points spread evenly over a frame."""
    return np.dstack(np.meshgrid(*((np.arange(n) + 0.5) / n for n in counts))).reshape(-1, 2) * size


def measured(sample: Sample) -> tuple[Array, Array] | None:
    """Pixels (n, 2), and their true depths."""
    if "points" in sample.label.fields:
        points = np.array(sample.label.fields["points"])
        return points[:, :2], points[:, 2]
    if sample.depth is None:
        return None
    shares = grid((1, 1))
    x, y = (shares * sample.depth.shape[::-1]).astype(int).T
    known = sample.depth[y, x] > 0
    return shares[known] * sample.photo.size, sample.depth[y, x][known]


def soft_map(depth: Array) -> Array:
    """True inverse depth as a depth tool would give it: blurred, of no scale, and in 8 bits."""
    known = (depth > 0).astype(np.float32)
    sigma = max(depth.shape) / 200
    total, mass = (
        cv2.GaussianBlur(each, (0, 0), sigma) for each in (known / np.maximum(depth, 0.01), known)
    )
    inverse_depth = np.where(mass > 0.01, total / np.maximum(mass, 0.01), np.nan)
    return (
        (inverse_depth - np.nanmin(inverse_depth))
        / (np.nanmax(inverse_depth) - np.nanmin(inverse_depth))
        * 255
    ).round()


def _depth(sample: Sample) -> Figures:
    if (truth := measured(sample)) is None:
        return {}
    pixels, true = truth
    found = scene_of(sample, focal=True).depths(pixels)
    return {"AbsRel": abs_rel(found, true), "flat card": abs_rel(np.ones_like(true), true)}


def _depth_given(sample: Sample) -> Figures:
    if sample.depth is None or (truth := measured(sample)) is None:
        return {}
    photo = replace(sample.photo, depth=soft_map(sample.depth))
    program = induce(photo, Hints(focal_mm=sample.program_given_focal.camera.focal_mm))
    return {"AbsRel": abs_rel(Stage(photo, program).depths(truth[0]), truth[1])}


def _objects(sample: Sample) -> Figures:
    """For each piece of furniture or person: the best IoU of an object with its descendants."""
    path = sample.label.path.with_suffix(".instances.png")
    if not path.is_file():
        return {}
    instances, pixels = np.array(Image.open(path)), grid(sample.photo.size, OBJECT_GRID)
    true = instances[tuple(pixels.astype(int).T[::-1])]
    masks = [
        true == int(number)
        for number, kind in sample.label.fields["instances"].items()
        if kind in OBJECT_CLASSES and (instances == int(number)).mean() > LEAST_OBJECT
    ]
    if not masks:
        return {}
    scene = scene_of(sample)
    met = np.array([each.name if each else "" for each in scene.cast(pixels)[1]])
    found = np.array(
        [
            np.isin(met, [each.name for each in (top, *top.children_recursive)])
            for top in scene.scene.objects
        ]
    )
    best = [((found & mask).sum(1) / (found | mask).sum(1)).max() for mask in masks]
    return {"objects": len(masks), "IoU": float(np.mean(best))}


def _over_objects(rows: Sequence[Figures]) -> Figures:
    count = sum(row["objects"] for row in rows)
    return {"objects": count, "IoU": sum(row["objects"] * row["IoU"] for row in rows) / count}


def _straight(sample: Sample) -> Figures:
    """An outline belongs to the nearer of its two sides, so the straighter side counts."""
    stage = scene_of(sample)
    program = stage.program
    first = program.camera.pinhole
    lines = program.camera.undistort(Analysis(sample.photo).lines(sample.photo.size))
    lines = lines[np.hypot(*(lines[:, 1] - lines[:, 0]).T) > LONG_EDGE * np.hypot(*first.size)]
    straight = 0
    camera = camera_at(program, pose_at(program, "slide", 1), VIEW_PX)
    for start, end in lines:
        aside = (end - start)[::-1] * (1, -1) / np.hypot(*(end - start)) * _BESIDE_PX
        bends = []
        for pixels in (start + _ALONG * (end - start) + side * aside for side in (-1, 1)):
            seen = camera.project(
                first.position + first.rays(pixels) * stage.depths(pixels)[:, None]
            )
            seen = np.nan_to_num(seen - seen.mean(0))
            bends.append(np.abs(seen @ np.linalg.svd(seen)[2][1]).max())
        straight += min(bends) < 1
    return {"edges": len(lines), "right": straight}


def _standing(sample: Sample) -> Figures:
    """`standing` has, for each thing, a pixel high on it and one on the ground at its foot."""
    ours = json.loads(Path(__file__).with_name("standing.json").read_text("utf-8"))
    labels = sample.label.fields.get("standing") or ours.get(sample.label.path.name, ())
    pairs = np.array(labels, float).reshape(-1, 2)
    if not len(pairs):
        return {}
    scene = scene_of(sample)
    level = np.hypot(*scene.camera.rays(pairs)[:, :2].T) * scene.depths(pairs)
    return {
        "things": len(pairs) // 2,
        "right": int((np.abs(level[::2] / level[1::2] - 1) < STANDS_WITHIN).sum()),
    }


def _share_right(rows: Sequence[Figures]) -> Figures:
    totals = {column: sum(row[column] for row in rows) for column in rows[0]}
    return totals | {"share": totals["right"] / max(1, next(iter(totals.values())))}


METRICS = (
    Metric("depth", "AbsRel of rays cast into the saved scene", _depth, slow=True),
    Metric(
        "depth-given",
        "The same, given a soft 8-bit map of true inverse depth",
        _depth_given,
        slow=True,
    ),
    Metric("objects", "IoU of furniture with one object each", _objects, _over_objects, True),
    Metric(
        "straight",
        "Long edges that bend by under a pixel on `slide`",
        _straight,
        _share_right,
        True,
    ),
    Metric(
        "standing", "Things whose top is as far off as their foot", _standing, _share_right, True
    ),
)
