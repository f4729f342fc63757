"""Dragging a handle over the photo."""

import bpy
import numpy as np
from bpy.props import FloatProperty, FloatVectorProperty, IntProperty, StringProperty

from ..bpi_addon.editing.boxes import program_of
from ..bpi_addon.editing.guiding import Drag, guides_of
from ..bpi_addon.editing.viewport import frame_of
from ..engine.errors import InputError
from ..engine.guides.handles import Handle, box_handles, lattice_handles
from ..engine.types import Array, vec2
from .base import Operator, Result

SNAP_PX = 8  # On the screen, at scale 1.
PRECISE = 0.1  # Of the pointer's motion, as in Blender's own tools.
SLIP_PX = 3  # A press that moves less than this is a click.

DRAG_HELP = "Shift: precise.  Ctrl: no snapping.  Esc or right click: cancel"


def pin_label(name: str) -> str:
    return name.replace("_", " ").title()


class BPI_OT_drag_handle(Operator):
    bl_idname = "bpi.drag_handle"
    bl_label = "Drag Handle"
    bl_options = {"UNDO", "BLOCKING", "INTERNAL"}

    name: StringProperty(description="The pin, or the plane whose lattice is meant")
    index: IntProperty(description="Which point of the lattice; -1 for a pin", default=-1)
    to: FloatVectorProperty(description="The photo's pixel to drop it on", size=2)
    snap: FloatProperty(description="How many of the photo's pixels it may snap by", min=0.0)

    @classmethod
    def description(cls, context: bpy.types.Context, properties: "BPI_OT_drag_handle") -> str:  # type: ignore[override]
        what = pin_label(properties.name)
        if properties.index >= 0:
            what += " repeat: " + ("the next element" if properties.index else "one element")
        return (
            f"{what}.\nDrag to move it. Click to pin it where it is, or to unpin it.\n{DRAG_HELP}"
        )

    def run(self, context: bpy.types.Context) -> Result:
        drag = Drag(self.box(context), self._handle(context))
        try:
            drag.move(vec2(self.to), self.snap)
            drag.finish()
        finally:
            drag.cancel()
        return {"FINISHED"}

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Result:
        box = self.box(context)
        try:
            self._drag = Drag(box, self._handle(context))
        except InputError as error:
            return self.fail(error)
        # The frame stays put on the screen, while the camera that defines it may turn.
        _, self._scale = frame_of(context, self._drag.program.camera.size)
        self._pointer = np.array([event.mouse_x, event.mouse_y])
        self._travel, self._moved = np.zeros(2), False
        self._say(context, "")
        self.hold(context, self._drag.cancel)
        return {"RUNNING_MODAL"}

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> Result:
        if Drag.running is not self._drag or event.type in ("ESC", "RIGHTMOUSE"):
            return self._end(context, False)
        if (event.type, event.value) == ("LEFTMOUSE", "RELEASE"):
            return self._release(context)
        if event.type == "MOUSEMOVE":
            pointer = np.array([event.mouse_x, event.mouse_y])
            self._travel += (pointer - self._pointer) * (PRECISE if event.shift else 1.0)
            self._pointer = pointer
            self._moved |= event.shift or np.abs(self._travel).max() >= SLIP_PX
            reach = SNAP_PX * context.preferences.system.ui_scale / self._scale[0]
            if self._moved:
                self._move(context, self._travel, 0.0 if event.shift or event.ctrl else reach)
        return {"RUNNING_MODAL"}

    def _release(self, context: bpy.types.Context) -> Result:
        drag = self._drag
        if not self._moved and drag.handle.pinned:
            drag.guides = drag.guides.without(self.name)
        elif not self._moved:
            self._move(context, np.zeros(2), 0.0)
        try:
            return self._end(context, drag.finish())
        except InputError as error:
            self._end(context, False)
            return self.fail(error)

    def _move(self, context: bpy.types.Context, travel: Array, snap_px: float) -> None:
        try:
            self._drag.move(vec2(self._drag.handle.pixel + travel / self._scale), snap_px)
        except InputError:
            self._say(context, " (no box fits there)")
        else:
            self._say(context, "")

    def _say(self, context: bpy.types.Context, remark: str) -> None:
        context.area.header_text_set(f"{pin_label(self.name)}{remark}.  {DRAG_HELP}")
        context.area.tag_redraw()

    def _end(self, context: bpy.types.Context, changed: bool) -> Result:
        self.cancel(context)
        context.area.header_text_set(None)
        return {"FINISHED"} if changed else {"CANCELLED"}

    def _handle(self, context: bpy.types.Context) -> Handle:
        box = self.box(context)
        given = program_of(box), guides_of(box)
        handles = box_handles(*given) if self.index < 0 else lattice_handles(*given, self.name)
        for handle in handles:
            if handle.name == self.name and handle.index in (None, self.index):
                return handle
        raise InputError(f"{self.name}: the box shows no such handle")


CLASSES = (BPI_OT_drag_handle,)
