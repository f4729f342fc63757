"""The outlines of a box's things, their feet and the user's marks, drawn over the photo."""

from collections.abc import Sequence
from typing import Any

import blf
import bpy
import gpu
import numpy as np
from mathutils import Matrix

from ..bpi_addon.editing.boxes import program_of
from ..bpi_addon.editing.guiding import feet_of, guides_of
from ..bpi_addon.editing.remembering import silhouettes_of
from ..bpi_addon.editing.viewport import frame_of
from ..bpi_addon.jobs import Job
from ..engine.errors import InputError
from ..engine.formats.overlay import EDGE_COLOR, Color
from ..engine.guides.marking import as_undistorted, ring_of
from ..engine.guides.silhouettes import pointed_at
from ..engine.types import Array, Vec2, vec2
from ..operators.pointing import Gesture
from .drawing import (
    BLACK,
    HANDLE_PX,
    PINNED_COLOR,
    WHITE,
    box_with_handles,
    draw_handle,
    draw_lines,
)
from .handles import BPI_GT_handle

RECESS_COLOR: Color = (80, 200, 255)

_CROSS = np.array([[(-1, -1), (1, 1)], [(-1, 1), (1, -1)]])
_FONT_PX = 12

_handlers: list[object] = []


def _box(context: bpy.types.Context) -> bpy.types.Object | None:
    box = box_with_handles(context, "THINGS")
    try:
        return box if box is not None and guides_of(box) is not None else None
    except InputError:
        return None  # The panel says why.


def _placed(context: bpy.types.Context, box: bpy.types.Object) -> tuple[Array, Array]:
    """A share of the frame is at `origin + extent * share` in the region."""
    size = program_of(box).camera.size
    origin, scale = frame_of(context, size)
    return origin, scale * size


def placed_feet(context: bpy.types.Context) -> dict[int, tuple[Array, bool]]:
    """By thing: its handle's place in the region, and whether the user put it there.

    That of a foot outside the photo waits at its border.
    """
    box = _box(context)
    if box is None or Job.running is not None:
        return {}
    origin, extent = _placed(context, box)
    return {
        index: (origin + extent * np.clip(foot, 0, 1), own)
        for index, (foot, own) in feet_of(box).items()
    }


def _draw() -> None:
    context, gesture = bpy.context, Gesture.running
    box = _box(context)
    if box is None:
        return
    (origin, extent), unit = _placed(context, box), context.preferences.system.ui_scale

    def stroke(ends: Array, color: Color, width: float = 1.5) -> None:
        draw_lines(ends, BLACK, (width + 2) * unit, 0.5)
        draw_lines(ends, color, width * unit)

    def ring(points: Sequence[Vec2] | Array, color: Color, width: float = 1.5) -> None:
        corners = origin + extent * np.array(points)
        stroke(np.stack([corners, np.roll(corners, 1, 0)], 1), color, width)

    found, chosen = silhouettes_of(box), None
    if gesture and gesture.tool == "FOOT":
        chosen = found[gesture.thing]
    elif gesture and gesture.tool == "FLATTEN" and gesture.end is not None:
        chosen = pointed_at(found, vec2(gesture.end))
    gpu.state.blend_set("ALPHA")
    for each in found:
        for points in each.rings:
            color = EDGE_COLOR if each.point else RECESS_COLOR
            ring(points, *((WHITE, 3.0) if each is chosen else (color, 1.5)))
    marks = as_undistorted(guides_of(box).marks, program_of(box).camera)
    for outline in marks.lifted:
        ring(ring_of(outline), PINNED_COLOR, 1.0)
    for point in marks.flattened:
        stroke(origin + extent * point + HANDLE_PX * unit * _CROSS, PINNED_COLOR, 2.0)
    for index, (at, own) in placed_feet(context).items():
        if found[index] is chosen and gesture and gesture.tool == "FOOT":
            at, own = origin + extent * gesture.end, True
        draw_lines(np.array([[origin + extent * found[index].point, at]]), EDGE_COLOR, unit, 0.6)
        draw_handle(at, EDGE_COLOR, HANDLE_PX * unit, own)
    if gesture and gesture.tool == "LIFT" and gesture.start is not None:
        ring(ring_of([vec2(gesture.start), vec2(gesture.end)]), WHITE)
    gpu.state.blend_set("NONE")
    firsts = tuple(outline[0] for outline in marks.lifted)
    for points in (firsts, marks.flattened, tuple(foot for _, foot in marks.feet)):
        for number, point in enumerate(points, 1):  # As the panel lists them.
            _label(origin + extent * point + 1.5 * HANDLE_PX * unit, str(number), unit)


def _label(at: Array, text: str, unit: float) -> None:
    blf.size(0, _FONT_PX * unit)
    for shift, color in ((-unit, BLACK), (0.0, WHITE)):
        blf.color(0, color[0] / 255, color[1] / 255, color[2] / 255, 1.0)
        blf.position(0, at[0] - shift, at[1] + shift, 0.0)
        blf.draw(0, text)


class BPI_GGT_feet(bpy.types.GizmoGroup):
    bl_label = "Photo Box Feet"
    bl_space_type = "VIEW_3D"
    bl_region_type = "WINDOW"
    bl_options = {"PERSISTENT", "SCALE"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return _box(context) is not None

    def setup(self, context: bpy.types.Context) -> None:
        """The buttons are made as things come to need them."""

    def draw_prepare(self, context: bpy.types.Context) -> None:
        gesture = Gesture.running
        places = {} if gesture and gesture.tool != "FOOT" else placed_feet(context)
        for index in range(len(self.gizmos), max(places, default=-1) + 1):
            button = self.gizmos.new(BPI_GT_handle.bl_idname)
            drag: Any = button.target_set_operator("bpi.point_at_thing")
            drag.tool, drag.thing = "FOOT", index
        for index, button in enumerate(self.gizmos):
            if button.hide != (index not in places):
                button.hide = index not in places
            if index in places:
                button.matrix_basis = Matrix.Translation((*places[index][0], 0.0))


def register() -> None:
    bpy.utils.register_class(BPI_GGT_feet)
    _handlers.append(bpy.types.SpaceView3D.draw_handler_add(_draw, (), "WINDOW", "POST_PIXEL"))


def unregister() -> None:
    bpy.types.SpaceView3D.draw_handler_remove(_handlers.pop(), "WINDOW")
    bpy.utils.unregister_class(BPI_GGT_feet)
