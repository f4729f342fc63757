"""The box in the viewport while its textures are still being made.

It is drawn, not added to the scene, so that no undo step or saved file can catch it half-made.
"""

from typing import Literal

import bpy
import gpu
from gpu_extras.batch import batch_for_shader

from ..bpi_addon.importing import placement_in
from ..bpi_addon.jobs import Job
from ..engine.formats.overlay import EDGE_COLOR, PLANE_COLORS, Color
from ..engine.types import Array

_FACE_OPACITY = 0.2

_handlers: list[object] = []


def _draw() -> None:
    job, scene = Job.running, bpy.context.scene
    if job is None or job.preview is None:
        return
    program, placement = job.preview
    box = job.box(scene)
    shader = gpu.shader.from_builtin("UNIFORM_COLOR")

    def draw(
        kind: Literal["TRIS", "LINE_STRIP"], points: Array, color: Color, opacity: float
    ) -> None:
        shader.uniform_float("color", (*(channel / 255 for channel in color), opacity))
        batch_for_shader(shader, kind, {"pos": points.tolist()}).draw(shader)

    gpu.state.blend_set("ALPHA")
    with gpu.matrix.push_pop():  # type: ignore[attr-defined]
        gpu.matrix.multiply_matrix(box.matrix_world if box else placement_in(scene, placement))
        for plane in program.box.planes:
            draw("TRIS", plane.corners[[0, 1, 2, 0, 2, 3]], PLANE_COLORS[plane.name], _FACE_OPACITY)
            draw("LINE_STRIP", plane.corners[[0, 1, 2, 3, 0]], EDGE_COLOR, 1.0)
    gpu.state.blend_set("NONE")


def register() -> None:
    _handlers.append(bpy.types.SpaceView3D.draw_handler_add(_draw, (), "WINDOW", "POST_VIEW"))


def unregister() -> None:
    bpy.types.SpaceView3D.draw_handler_remove(_handlers.pop(), "WINDOW")
