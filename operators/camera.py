"""Looking through a box's camera, and moving it."""

import bpy
from bpy.props import StringProperty

from ..bpi_addon.animation import set_camera_path
from ..bpi_addon.boxes import boxes_in, show_box
from ..bpi_addon.viewport import look_through_camera
from ..engine.errors import InputError
from .base import Operator, Result


class BPI_OT_show_box(Operator):
    """Look through this box's camera at its photo's frame size, and hide the other boxes"""

    bl_idname = "bpi.show_box"
    bl_label = "View Through Camera"
    bl_options = {"UNDO"}

    name: StringProperty(
        description="Name of the box object; empty for the current box",
        options={"HIDDEN", "SKIP_SAVE"},
    )

    def run(self, context: bpy.types.Context) -> Result:
        boxes = {box.name: box for box in boxes_in(context.scene)} | {"": self.box(context)}
        if self.name not in boxes:
            raise InputError(f"{self.name}: the scene has no such box")
        show_box(context.scene, boxes[self.name])
        if self.is_interactive:
            look_through_camera(context.screen)
        return {"FINISHED"}


class BPI_OT_camera_path(Operator):
    """Animate the camera along the chosen path, replacing its location and rotation keyframes"""

    bl_idname = "bpi.camera_path"
    bl_label = "Set Camera Path"
    bl_options = {"UNDO"}

    def run(self, context: bpy.types.Context) -> Result:
        set_camera_path(context.scene, self.box(context))
        return {"FINISHED"}


CLASSES = (BPI_OT_show_box, BPI_OT_camera_path)
