"""What a frame of video costs, and how much it flickers."""

import os
import tempfile
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from bpi import api
from bpi.cli import blender
from bpi.engine.motion.video_options import Quality
from bpi.engine.types import Array

from . import Figures, Metric
from .labels import Sample
from .stage import Stage

SPEED_PX, FLICKER_PX = 960, 320
FRAMES: dict[Quality, int] = {"draft": 25, "final": 7, "scene": 5}
"""Enough, spread over the path, to outweigh the noise in a child's start."""
MID_PATH = 30, 33
TRUE_SAMPLES, PEER_SAMPLES, FILTER_PX = 32, 4, 1.2


def _scene_of(sample: Sample) -> tuple[Any, Any]:
    import bpy

    Stage(sample.photo, sample.program)
    scene: Any = bpy.context.scene
    return scene, scene.camera.parent


def _seconds(scene: Any, box: Any, quality: Quality) -> tuple[float, float]:  # noqa: ANN401
    """The CPU time of a video of one frame, and of each frame more, encoding included."""
    totals = []
    for frames in (1, FRAMES[quality]):
        api.set_camera_path(scene, box, "step-back", frames=frames)
        with tempfile.TemporaryDirectory() as folder:
            start = sum(os.times()[:4])
            api.render_video(scene, Path(folder, "a.mp4"), quality=quality, size=SPEED_PX)
            totals.append(sum(os.times()[:4]) - start)
    return totals[0], (totals[1] - totals[0]) / (FRAMES[quality] - 1)


def _become_a_cube(scene: Any) -> None:  # noqa: ANN401
    """Show only a cube about the camera, with the photo as its one emitting texture."""
    import bpy

    from bpi.bpi_addon.building.nodes import Nodes
    from bpi.bpi_addon.building.render_settings import set_unlit_cycles

    for each in scene.objects:
        each.hide_render = each.type == "MESH"
    bpy.ops.mesh.primitive_cube_add(size=40, location=scene.camera.matrix_world.translation)
    cube: Any = bpy.context.object
    material = scene.camera.parent.data.materials[0].copy()
    material.node_tree.nodes.clear()
    nodes = Nodes(material.node_tree)
    photo = nodes.image(scene.camera.data.background_images[0].image)
    nodes.add("ShaderNodeOutputMaterial", nodes.emission(photo))
    cube.data.materials.append(material)
    set_unlit_cycles(scene, PEER_SAMPLES, FILTER_PX)


def _speed(sample: Sample) -> Figures:
    scene, box = _scene_of(sample)
    with blender.session():
        ours = {quality: _seconds(scene, box, quality) for quality in ("draft", "final")}
        _become_a_cube(scene)
        peer = _seconds(scene, box, "scene")[1]
    figures = {quality: frame / peer for quality, (_, frame) in ours.items()}
    return figures | {"cube s": peer} | {f"{q} first s": first for q, (first, _) in ours.items()}


def _frames(scene: Any, quality: Quality) -> Array:  # noqa: ANN401
    with tempfile.TemporaryDirectory() as folder:
        api.render_video(scene, folder, quality=quality, size=FLICKER_PX)
        return np.array([cv2.imread(str(file)) for file in sorted(Path(folder).iterdir())], float)


def _flicker(sample: Sample) -> Figures:
    """The RMS change, from one frame to the next, of the difference from a many-sample render."""
    scene, box = _scene_of(sample)
    from bpi.bpi_addon.building.render_settings import set_unlit_cycles

    figures: dict[str, float] = {}
    for path in ("step-back", "loop") if sample.program.view == "inner" else ("orbit",):
        with blender.session():
            api.set_camera_path(scene, box, path)
            scene.frame_start, scene.frame_end = MID_PATH
            renders = {}
            for name, samples in (("truth", TRUE_SAMPLES), ("peer", PEER_SAMPLES)):
                set_unlit_cycles(scene, samples, FILTER_PX)
                renders[name] = _frames(scene, "scene")
            renders |= {"draft": _frames(scene, "draft"), "final": _frames(scene, "final")}
            scene.frame_start = 1
        truth = renders.pop("truth")
        changes = {name: np.diff(each - truth, axis=0).std() for name, each in renders.items()}
        figures |= {
            f"{path} {name}": changes[name] / changes["peer"] for name in ("draft", "final")
        }
    return figures


METRICS = (
    Metric("render", f"CPU time of a frame at {SPEED_PX} px, against a cube's", _speed, slow=True),
    Metric("flicker", f"Flicker, against {PEER_SAMPLES} scattered samples'", _flicker, slow=True),
)
