"""Lines and handles over the photo, in the region's pixels."""

from typing import Any

import bpy
import gpu
import numpy as np
from gpu_extras.batch import batch_for_shader

from ..bpi_addon.building.collection import camera_of
from ..bpi_addon.editing.boxes import current_box
from ..bpi_addon.editing.properties import stored
from ..engine.formats.overlay import Color
from ..engine.types import Array

PINNED_COLOR: Color = (255, 40, 40)

# On the screen, at scale 1.
HANDLE_PX = 6.0
GRAB_PX = 9.0

BLACK, WHITE = (0, 0, 0), (255, 255, 255)
_TURN = np.linspace(0, 2 * np.pi, 13)
RIM = np.column_stack([np.cos(_TURN), np.sin(_TURN)])
_DISC = np.stack([np.zeros((12, 2)), RIM[:-1], RIM[1:]], 1).reshape(-1, 2)


def box_with_handles(context: bpy.types.Context, *modes: str) -> bpy.types.Object | None:
    """None unless this viewport looks through the camera of a box that has such handles on."""
    box, view, camera = current_box(context.scene), context.region_data, context.scene.camera
    if box is None or view is None or view.view_perspective != "CAMERA" or camera is None:
        return None
    return box if stored(box).handles in modes and camera == camera_of(box) else None


def draw_handle(at: Array, ring: Color, radius: float, pinned: bool) -> None:
    unit = bpy.context.preferences.system.ui_scale
    draw_discs(at[None], BLACK, radius + 1.5 * unit)
    draw_discs(at[None], ring, radius)
    draw_discs(at[None], PINNED_COLOR if pinned else BLACK, radius - 2 * unit)


def draw_lines(ends: Array, color: Color, width: float, opacity: float = 1.0) -> None:
    shader = gpu.shader.from_builtin("POLYLINE_UNIFORM_COLOR")
    shader.uniform_float("viewportSize", gpu.state.viewport_get()[2:])
    shader.uniform_float("lineWidth", width)
    _draw_batch(shader, "LINES", ends, color, opacity)


def draw_discs(centers: Array, color: Color, radius: float) -> None:
    shader = gpu.shader.from_builtin("UNIFORM_COLOR")
    _draw_batch(shader, "TRIS", centers[:, None] + radius * _DISC, color, 1.0)


def _draw_batch(shader: Any, kind: Any, points: Array, color: Color, opacity: float) -> None:  # noqa: ANN401
    if points.size:
        places = np.zeros((points.size // 2, 3), np.float32)
        places[:, :2] = points.reshape(-1, 2)
        shader.uniform_float("color", (*(channel / 255 for channel in color), opacity))
        batch_for_shader(shader, kind, {"pos": places}).draw(shader)  # type: ignore[dict-item]
