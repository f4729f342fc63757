"""The saved scene's shape: its depth, its straight edges, what stands, and a real second view."""

import json
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np

from bpi.engine.analysis import Analysis
from bpi.engine.inference.hints import Hints
from bpi.engine.inference.induce import induce
from bpi.engine.loading import load_photo
from bpi.engine.model.camera import Camera
from bpi.engine.model.photo import Photo
from bpi.engine.model.program import Program
from bpi.engine.motion.presets import pose_at
from bpi.engine.types import Array, mat3, vec3

from . import Figures, Metric, means
from .labels import Sample
from .lpips import lpips
from .perception import abs_rel
from .stage import Stage, camera_at

GRID = (48, 36)
STANDS_WITHIN = 0.15
LONG_EDGE = 0.1  # Of the diagonal.
VIEW_PX = 1024
_ALONG = np.linspace(0.05, 0.95, 12)[:, None]
_BESIDE_PX = 2.0


def measured(sample: Sample) -> tuple[Array, Array] | None:
    """Pixels (n, 2), and their true depths."""
    if "points" in sample.label.fields:
        points = np.array(sample.label.fields["points"])
        return points[:, :2], points[:, 2]
    if sample.depth is None:
        return None
    shares = np.dstack(np.meshgrid(*((np.arange(n) + 0.5) / n for n in GRID))).reshape(-1, 2)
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
    found = Stage(sample.photo, sample.program_given_focal).depths(pixels)
    return {"AbsRel": abs_rel(found, true), "flat card": abs_rel(np.ones_like(true), true)}


def _depth_given(sample: Sample) -> Figures:
    if sample.depth is None or (truth := measured(sample)) is None:
        return {}
    photo = replace(sample.photo, depth=soft_map(sample.depth))
    program = induce(photo, Hints(focal_mm=sample.program_given_focal.camera.focal_mm))
    return {"AbsRel": abs_rel(Stage(photo, program).depths(truth[0]), truth[1])}


def second_camera(sample: Sample, first: Camera, scale: float, size: tuple[int, int]) -> Camera:
    """`scale` is the scene's units in a meter."""
    pair = sample.label.fields
    rotation = np.array(pair["R"]) @ first.rotation
    position = first.position - scale * rotation.T @ pair["t"]
    # Our principal point is not the measured one, and the frame is off by as much.
    center = np.add(pair["K2"][2:], first.principal_point) - pair["K1"][2:]
    return Camera(size, pair["K2"][0], (center[0], center[1]), mat3(rotation), vec3(position))


def against_second(sample: Sample, view: Array, second: Array) -> Figures:
    """LPIPS within the hull of the points, for a view and for the first photo as a flat card."""
    pair, points = sample.label.fields, np.array(sample.label.fields["points"])
    one, two = (
        np.array([[a, 0, x], [0, b, y], [0, 0, 1]]) for a, b, x, y in (pair["K1"], pair["K2"])
    )
    rays = np.column_stack([points[:, :2], np.ones(len(points))]) @ np.linalg.inv(one).T
    there = (rays * points[:, 2:] @ np.transpose(pair["R"]) + pair["t"]) @ two.T
    hull = cv2.convexHull((there[:, :2] / there[:, 2:])[there[:, 2] > 0].astype(np.int32))
    inside = cv2.fillPoly(np.zeros(second.shape[:2], np.uint8), [hull], (1,)) > 0
    moved = (
        two
        @ (pair["R"] + np.outer(pair["t"], (0, 0, 1)) / np.median(points[:, 2]))
        @ np.linalg.inv(one)
    )
    card = cv2.warpPerspective(
        sample.photo.pixels, moved, second.shape[1::-1], borderMode=cv2.BORDER_REPLICATE
    )
    rows, columns = (slice(each.min(), each.max() + 1) for each in np.nonzero(inside))

    def distance(image: Array) -> float:
        matched = (
            (image + (second[inside].mean(0) - image[inside].mean(0))).clip(0, 255).astype(np.uint8)
        )
        return lpips(
            np.where(inside[..., None], matched, second)[rows, columns], second[rows, columns]
        )

    return {"LPIPS": distance(view), "flat card": distance(card)}


def _second_view(sample: Sample) -> Figures:
    if "second" not in sample.label.fields or (truth := measured(sample)) is None:
        return {}
    second = load_photo(sample.label.path.with_name(sample.label.fields["second"]))
    program = sample.program_given_focal
    stage = Stage(sample.photo, program)
    found = stage.depths(truth[0])
    camera = second_camera(sample, program.camera, float(np.median(found / truth[1])), second.size)
    return {
        **against_second(sample, stage.render(camera)[..., :3], second.pixels),
        "AbsRel": abs_rel(found, truth[1]),
    }


def _over_card(rows: Sequence[Figures]) -> Figures:
    mean = means(rows)
    return {**mean, "ratio": mean["LPIPS"] / mean["flat card"]}


def _straight(sample: Sample) -> Figures:
    """An outline belongs to the nearer of its two sides, so the straighter side counts."""
    program = sample.program
    first = program.camera.pinhole
    lines = program.camera.undistort(Analysis(sample.photo).lines(sample.photo.size))
    lines = lines[np.hypot(*(lines[:, 1] - lines[:, 0]).T) > LONG_EDGE * np.hypot(*first.size)]
    stage, straight = Stage(sample.photo, program), 0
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
    camera = sample.program.camera
    level = np.hypot(*camera.rays(pairs)[:, :2].T) * Stage(sample.photo, sample.program).depths(
        pairs
    )
    return {
        "things": len(pairs) // 2,
        "right": int((np.abs(level[::2] / level[1::2] - 1) < STANDS_WITHIN).sum()),
    }


def _share_right(rows: Sequence[Figures]) -> Figures:
    totals = {column: sum(row[column] for row in rows) for column in rows[0]}
    return totals | {"share": totals["right"] / max(1, next(iter(totals.values())))}


def _cost(sample: Sample) -> Figures:
    def seconds(photo: Photo, relief: bool) -> float:
        start = time.process_time()
        program: Program = induce(photo)
        Stage(photo, program, relief)
        return time.process_time() - start

    seconds(sample.photo.reduced(128), True)  # Loads the libraries and the compiled code.
    return {"relief s": seconds(sample.photo, True), "bare s": seconds(sample.photo, False)}


def _over_bare(rows: Sequence[Figures]) -> Figures:
    mean = means(rows)
    return {**mean, "ratio": mean["relief s"] / mean["bare s"]}


METRICS = (
    Metric("depth", "AbsRel of rays cast into the saved scene", _depth, slow=True),
    Metric(
        "depth-given",
        "The same, given a soft 8-bit map of true inverse depth",
        _depth_given,
        slow=True,
    ),
    Metric(
        "second-view",
        "Against a real second photo, beside a flat card",
        _second_view,
        _over_card,
        True,
    ),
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
    Metric(
        "relief-time", "CPU time from photo to scene, over the bare box's", _cost, _over_bare, True
    ),
)
