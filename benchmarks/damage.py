"""Harm to the photo: what a frame from nearly its viewpoint shows that no warp of it could."""

from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from bpi.engine.model.rectify import lookup
from bpi.engine.types import Array, vec3

from . import Figures, Metric, means
from .labels import Sample
from .methods import scene_of
from .relief import grid

LONG_SIDE_PX = 1024
STEP = 0.01  # To the right, in median depths.
LEVELS = 16
AROUND = np.ones((5, 5), np.uint8)
MARGIN = 0.04  # Of each side.


def damaged(frame: Array, photo: Array) -> Array:
    """(height, width) bool: where the frame is outside the range of the photo warped onto it."""
    flow = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_MEDIUM).calc(  # type: ignore[call-overload]
        *(cv2.cvtColor(each, cv2.COLOR_RGB2GRAY) for each in (frame, photo)), None
    )
    warped = lookup(photo, flow + np.indices(frame.shape[:2], np.float32)[::-1].transpose(1, 2, 0))
    over, under = (
        cv2.subtract(frame, cv2.dilate(warped, AROUND)),
        cv2.subtract(cv2.erode(warped, AROUND), frame),
    )
    return (np.maximum(over, under) > LEVELS).any(-1)


def percent_damaged(frame: Array, photo: Array) -> float:
    rows, columns = (round(MARGIN * side) for side in photo.shape[:2])
    return 100 * float(damaged(frame, photo)[rows:-rows, columns:-columns].mean())


def _damage(sample: Sample) -> Figures:
    """Each frame is left beside the scene, for the eye."""
    photo = sample.photo.reduced(LONG_SIDE_PX).pixels
    scene = scene_of(sample, long_side=LONG_SIDE_PX)
    camera = scene.camera.pinhole
    step = STEP * np.median(scene.depths(grid(camera.size)))
    aside = replace(camera, position=vec3(camera.position + step * np.array(camera.rotation[0])))
    frames = {"scene": scene.render(aside)}
    scene.through_glb()
    frames["GLB"] = scene.render(camera)
    for name, frame in frames.items():
        picture = scene.file.with_name(f"{scene.file.stem}-{name}.png")
        cv2.imwrite(str(picture), cv2.cvtColor(frame, cv2.COLOR_RGBA2BGR))
    return {
        f"{name} %": percent_damaged(frame[..., :3].copy(), photo) for name, frame in frames.items()
    }


def _with_worst(rows: Sequence[Figures]) -> Figures:
    return {**means(rows), **{f"worst {name}": max(row[name] for row in rows) for name in rows[0]}}


METRICS = (Metric("damage", "Share of the frame harmed, and in a GLB", _damage, _with_worst, True),)
