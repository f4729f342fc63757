"""The scene as Blender renders it: from the photo's camera, and from others."""

from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from bpi.engine.inference.induce import induce
from bpi.engine.model.camera import Camera
from bpi.engine.model.photo import Photo
from bpi.engine.model.program import Program
from bpi.engine.model.rectify import lookup
from bpi.engine.motion.presets import plan_path, with_room_for_paths
from bpi.engine.types import Array

from . import Figures, Metric, means
from .crop import MIDDLE_SIDE_PX, middle_of
from .labels import Sample
from .lpips import lpips
from .methods import scene_of
from .peer import pypatchmatch
from .stage import Stage, camera_at

PAPER_PATHS = ("step-in", "step-back", "back-pan-tilt")
UNSEEN_PEER_PATCH = 3
FRAME_SIDE_PX = 320
EXACT_DB = 99.0  # Stands for an error of none.


def _psnr(first: Array, second: Array) -> float:
    return min(cv2.PSNR(first[..., :3].copy(), second[..., :3].copy()), EXACT_DB)


def _scene(sample: Sample) -> Figures:
    """Pixels that are missing from the photo are not compared."""
    stage = scene_of(sample)
    photo, program = sample.photo, stage.program
    back = stage.render()[..., :3]
    if photo.missing is not None:
        back = back * ~photo.missing[..., None]
    paths = PAPER_PATHS if program.view == "inner" else (*PAPER_PATHS, "orbit", "crane")
    poses = [plan_path(program, name, strength)[-1] for name in paths for strength in (0.5, 1)]
    frames = [stage.render(camera_at(program, pose, FRAME_SIDE_PX)) for pose in poses]
    void = sum(int((frame[..., 3] < 255).sum()) for frame in frames)
    return {"identity dB": _psnr(back, photo.pixels), "void pixels": void}


def _worst(rows: Sequence[Figures]) -> Figures:
    return {
        "least identity dB": min(row["identity dB"] for row in rows),
        "void pixels": sum(row["void pixels"] for row in rows),
    }


def _unseen(sample: Sample) -> Figures:
    if sample.label.view != "inner":
        return {}
    small = sample.photo.reduced(MIDDLE_SIDE_PX)
    whole, middle = small.pixels, middle_of(small)
    y, x = (side.start for side in middle)
    photo = Photo(whole[middle].copy())
    program = induce(photo)
    center = program.camera.principal_point
    size = whole.shape[1], whole.shape[0]
    wider = replace(program.camera, size=size, principal_point=(center[0] + x, center[1] + y))
    frame = Stage(photo, program).render(wider)[..., :3].copy()
    frame[middle] = photo.pixels
    border = np.ones(whole.shape[:2], bool)
    border[middle] = False
    return {
        "LPIPS": lpips(frame, whole),
        "PyPatchMatch": lpips(pypatchmatch(Photo(whole).without(border), UNSEEN_PEER_PATCH), whole),
        "mirror": lpips(cv2.copyMakeBorder(photo.pixels, y, y, x, x, cv2.BORDER_REFLECT), whole),
    }


def _against_best(rows: Sequence[Figures]) -> Figures:
    mean = means(rows)
    return {**mean, "ratio": mean["LPIPS"] / min(mean["PyPatchMatch"], mean["mirror"])}


def _projected(photo: Photo, program: Program, camera: Camera) -> Array:
    """Plain camera projection on an inner box: the photo's edge pixels run on out of frame."""
    rays = camera.rays(np.dstack(np.meshgrid(*(np.arange(side) + 0.5 for side in camera.size))))
    walls = np.where(rays > 0, program.box.high, program.box.low) - camera.position
    with np.errstate(divide="ignore"):
        points = camera.position + rays * np.abs(walls / rays).min(-1, keepdims=True)
    seen = np.insert(points, 3, 1, -1) @ program.camera.projection.T
    at = (seen[..., :2] / np.maximum(seen[..., 2:], 1e-3)).clip(0, photo.size) - 0.5
    return lookup(photo.pixels, at.astype(np.float32))


def _new_views(sample: Sample) -> Figures:
    """With the true box, so that only the textures are judged."""
    if sample.label.fields.get("kind") != "corridor":
        return {}
    from bpi.cli import blender
    from tools.scenes import generate, render

    photo = sample.photo
    scene = generate("corridor", sample.label.fields["seed"], max(photo.size))
    program = with_room_for_paths(scene.program)
    stage, figures = Stage(photo, program), {}
    poses = {name: plan_path(program, name)[-1] for name in PAPER_PATHS}
    x, y, z = program.camera.position
    poses["half-way"] = replace(poses["step-in"], position=(x, (y + program.box.high[1]) / 2, z))
    for name, pose in poses.items():
        camera = camera_at(program, pose, max(photo.size))
        with blender.session():
            truth = render(scene, camera)
        views = {"": stage.render(camera)[..., :3], "plain ": _projected(photo, program, camera)}
        for prefix, view in views.items():
            figures[f"{prefix}{name} dB"] = _psnr(view, truth)
            figures[f"{prefix}{name} LPIPS"] = lpips(view, truth)
    return figures


METRICS = (
    Metric("scene", "The saved scene against the photo; void on its paths", _scene, _worst, True),
    Metric("unseen", "A wider lens against the uncropped photo", _unseen, _against_best, True),
    Metric("new-views", "Ends of the paths against true renders", _new_views, slow=True),
)
