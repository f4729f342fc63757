"""What a frame of video costs, and how much it flickers.

    python -m benchmarks.rendering

measures both on a generated corridor that has things in it and a polished floor.
"""

import os
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from bpi import api
from bpi.cli import blender
from bpi.engine.motion.video_options import Quality
from bpi.engine.types import Array

from . import Figures, Metric
from .damage import LONG_SIDE_PX
from .labels import Label, Sample
from .methods import scene_of

SPEED_PX, FLICKER_PX = 960, 320
FRAMES: dict[Quality, int] = {"draft": 25, "final": 7, "scene": 5}
"""Enough, spread over the path, to outweigh the noise in a child's start."""
MID_PATH = 30, 33
TRUE_SAMPLES, PEER_SAMPLES, FILTER_PX = 32, 4, 1.2
SCATTERED_SAMPLES = {"truth": TRUE_SAMPLES, "peer": PEER_SAMPLES, "2 samples": 2}
"""Release 5ffa677 took the peer's for `final`, and 2 for `draft`."""


def _scene_of(sample: Sample) -> tuple[Any, Any]:
    saved = scene_of(sample, long_side=LONG_SIDE_PX)
    return saved.scene, saved.box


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
            for name, samples in SCATTERED_SAMPLES.items():
                set_unlit_cycles(scene, samples, FILTER_PX)
                renders[name] = _frames(scene, "scene")
            renders |= {"draft": _frames(scene, "draft"), "final": _frames(scene, "final")}
            scene.frame_start = 1
        truth = renders.pop("truth")
        changes = {name: np.diff(each - truth, axis=0).std() for name, each in renders.items()}
        peer = changes.pop("peer")
        figures |= {f"{path} {name}": change / peer for name, change in changes.items()}
    return figures


METRICS = (
    Metric("render", f"CPU time of a frame at {SPEED_PX} px, against a cube's", _speed, slow=True),
    Metric("flicker", f"Flicker, against {PEER_SAMPLES} scattered samples'", _flicker, slow=True),
)


def _furnished_and_polished() -> Array:
    from tools.scenes import furniture, render
    from tools.scenes.model import camera_at_origin
    from tools.scenes.polished import polished

    scene = polished(seed=8, roughness=0.08, empty=True)
    camera = camera_at_origin((SPEED_PX, 640), 24, (2, -8, 0))  # The floor is a fifth of the frame.
    scene = replace(scene, program=replace(scene.program, camera=camera))
    left, right = scene.program.box.low[0], scene.program.box.high[0]
    timber, cloth = np.array([0.3, 0.15, 0.06]), np.array([0.1, 0.2, 0.4])
    scene.model.stand(furniture.sofa(1.8, cloth, timber), (left + 0.55, 5.0), 90)
    scene.model.stand(furniture.cabinet(1.2, timber), (right - 0.35, 6.5), -90)
    scene.model.stand(furniture.chair(timber, cloth), (right - 0.5, 4.0), -60)
    with blender.session():
        return render(scene)


def main() -> None:
    photo = _furnished_and_polished()
    from bpi.bpi_addon.building.collection import things_of
    from bpi.bpi_addon.building.reflection import strength_of

    with tempfile.TemporaryDirectory() as folder:
        sample = Sample(Label(Path(folder, "polished.png"), "inner", None, {}))
        cv2.imwrite(str(sample.label.path), photo[..., ::-1])
        box = _scene_of(sample)[1]
        assert things_of(box) and strength_of(box.data), "no things were found, or no reflection"
        for metric in METRICS:
            print(metric.description)
            for name, value in metric.measure(sample).items():
                print(f"  {name:20}{value:.2f}", flush=True)


if __name__ == "__main__":
    main()
