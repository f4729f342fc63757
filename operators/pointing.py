"""Pointing at things in the photo. Each gesture ends by calling an operator of `marks`."""

from dataclasses import dataclass
from typing import ClassVar

import bpy
import numpy as np
from bpy.props import EnumProperty, IntProperty

from ..bpi_addon.editing.boxes import program_of, show_box
from ..bpi_addon.editing.guiding import feet_of, show_handles
from ..bpi_addon.editing.remembering import silhouettes_of
from ..bpi_addon.editing.viewport import frame_of
from ..engine.errors import InputError
from ..engine.guides.silhouettes import pointed_at
from ..engine.types import Array, vec2
from .base import Operator, Result
from .drag import PRECISE, SLIP_PX
from .marks import MarkOperator

_TOOLS = (
    ("LIFT", "Lift", "Drag a rectangle around a thing that lies flat, to stand it up"),
    ("FLATTEN", "Flatten", "Click a thing or a recess, to lay it flat on the box"),
    ("FOOT", "Foot", "Drag this foot to where the thing meets the floor, to set its distance"),
)
_VIEW_EVENTS = ("MIDDLEMOUSE", "WHEELUPMOUSE", "WHEELDOWNMOUSE", "TRACKPADPAN", "TRACKPADZOOM")


@dataclass
class Gesture:
    """What the overlay draws while the user points, in shares of the frame."""

    running: ClassVar["Gesture | None"] = None

    tool: str
    thing: int
    """Whose foot is dragged."""
    start: Array | None = None
    """None until the button is pressed."""
    end: Array | None = None

    def close(self) -> None:
        if Gesture.running is self:
            Gesture.running = None


class BPI_OT_point_at_thing(Operator):
    bl_idname = "bpi.point_at_thing"
    bl_label = "Point at Thing"
    bl_options = {"INTERNAL"}  # The operator that it calls makes the undo step.

    tool: EnumProperty(name="Tool", items=_TOOLS)
    thing: IntProperty(description="Index of the thing whose foot is dragged", min=0)

    @classmethod
    def description(cls, context: bpy.types.Context, properties: "BPI_OT_point_at_thing") -> str:  # type: ignore[override]
        return next(tip for name, _, tip in _TOOLS if name == properties.tool)

    @classmethod
    def obstacle(cls, context: bpy.types.Context) -> str:
        return "Finish pointing first" if Gesture.running else MarkOperator.obstacle(context)

    def run(self, context: bpy.types.Context) -> Result:
        raise InputError("this needs a pointer; call lift_thing, flatten_thing or place_thing")

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Result:
        if context.area is None or context.area.type != "VIEW_3D":
            return self.run(context)
        box, self._gesture = self.box(context), Gesture(self.tool, self.thing)
        if self.tool == "FOOT":
            foot = np.clip(feet_of(box)[self.thing][0], 0, 1)  # Where its handle is.
            self._gesture.start, self._gesture.end = foot, foot.copy()
        else:
            show_box(context.scene, box)
            show_handles(box, "THINGS")
            _view(context).view_perspective = "CAMERA"
        self._pressed = self._pointer = np.array([event.mouse_x, event.mouse_y])
        self.hold(context, self._gesture.close)
        Gesture.running = self._gesture
        context.window.cursor_modal_set("CROSSHAIR")
        context.area.header_text_set(f"{self.description(context, self)}.  Esc: cancel")
        self._ending.callback(context.window.cursor_modal_restore)
        self._ending.callback(context.area.header_text_set, None)
        context.area.tag_redraw()
        return {"RUNNING_MODAL"}

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> Result:
        gesture = self._gesture
        if (
            Gesture.running is not gesture
            or event.type in ("ESC", "RIGHTMOUSE")
            or _view(context).view_perspective != "CAMERA"
        ):
            self.cancel(context)
            return {"CANCELLED"}
        if event.type in _VIEW_EVENTS and gesture.start is None:
            return {"PASS_THROUGH"}
        pointer = np.array([event.mouse_x, event.mouse_y])
        corner, extent = self._frame(context)
        if self.tool == "FOOT":
            gesture.end += (pointer - self._pointer) / extent * (PRECISE if event.shift else 1.0)
        else:
            gesture.end = (pointer - corner) / extent
        self._pointer = pointer
        context.area.tag_redraw()
        if (event.type, event.value) == ("LEFTMOUSE", "PRESS"):
            gesture.start, self._pressed = gesture.end, pointer
        elif (event.type, event.value) == ("LEFTMOUSE", "RELEASE") and gesture.start is not None:
            self.cancel(context)
            return self._mark(context, np.abs(pointer - self._pressed).max() >= SLIP_PX)
        return {"RUNNING_MODAL"}

    def _frame(self, context: bpy.types.Context) -> tuple[Array, Array]:
        """A share of the frame is at `corner + extent * share` in the window."""
        region = next(each for each in context.area.regions if each.type == "WINDOW")
        size = program_of(self.box(context)).camera.size
        with context.temp_override(region=region):  # A button starts this from the sidebar's.
            origin, scale = frame_of(context, size)
        return origin + np.array([region.x, region.y]), scale * size

    def _mark(self, context: bpy.types.Context, dragged: bool) -> Result:
        start, end = vec2(self._gesture.start), vec2(self._gesture.end)
        found, marks = silhouettes_of(self.box(context)), bpy.ops.bpi  # type: ignore[attr-defined]
        if self.tool == "FLATTEN" and pointed_at(found, end) is None:
            self.report({"WARNING"}, "Nothing stands or recedes there; click within an outline")
            return {"CANCELLED"}
        try:
            if self.tool == "FLATTEN":
                marks.flatten_thing("INVOKE_DEFAULT", True, at=end)
            elif not dragged:
                return {"CANCELLED"}
            elif self.tool == "LIFT":
                marks.lift_thing("INVOKE_DEFAULT", True, start=start, end=end)
            else:
                marks.place_thing("INVOKE_DEFAULT", True, at=found[self.thing].point, foot=end)
        except RuntimeError as error:  # How an operator's report reaches its caller.
            raise InputError(str(error).strip().removeprefix("Error: ")) from None
        return {"FINISHED"}


def _view(context: bpy.types.Context) -> bpy.types.RegionView3D:
    assert isinstance(context.space_data, bpy.types.SpaceView3D) and context.space_data.region_3d
    return context.space_data.region_3d


CLASSES = (BPI_OT_point_at_thing,)
