"""Looking through a box's camera, and moving it."""

import bpy
from bpy.props import IntProperty, StringProperty

from ..bpi_addon.building.camera import lens_mm
from ..bpi_addon.editing.animation import path_notes, set_camera_path, shot_warnings
from ..bpi_addon.editing.boxes import boxes_in, program_of, required_camera, show_box
from ..bpi_addon.editing.custom_paths import save_view
from ..bpi_addon.editing.guiding import show_handles
from ..bpi_addon.editing.properties import stored
from ..bpi_addon.editing.viewport import look_through_camera
from ..engine.errors import InputError
from .base import Operator, Result


class BPI_OT_show_box(Operator):
    """Look through this box's camera at its photo's frame size, and hide the other boxes"""

    bl_idname = "bpi.show_box"
    bl_label = "View Through Camera"
    bl_options = {"UNDO"}
    changes_box = False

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


class BPI_OT_set_camera_path(Operator):
    """Animate the camera along the chosen path, replacing its location and rotation keyframes"""

    bl_idname = "bpi.set_camera_path"
    bl_label = "Set Camera Path"
    bl_options = {"UNDO"}

    def run(self, context: bpy.types.Context) -> Result:
        set_camera_path(context.scene, self.box(context))
        for line in path_notes(self.box(context)):
            self.report({"INFO"}, line)
        for line in shot_warnings(context.scene, self.box(context)):
            self.report({"WARNING"}, line)
        show_handles(self.box(context), "NONE")  # The photo in front would hide the move.
        if self.is_interactive:
            look_through_camera(context.screen)
        return {"FINISHED"}


class BPI_OT_save_view(Operator):
    """Add what the viewport now shows to the views that the camera goes through"""

    bl_idname = "bpi.save_view"
    bl_label = "Save This View"
    bl_options = {"UNDO"}

    def run(self, context: bpy.types.Context) -> Result:
        box, view = self.box(context), getattr(context.space_data, "region_3d", None)
        context.view_layer.update()
        if view is None or view.view_perspective == "CAMERA":
            camera = context.scene.camera or required_camera(box)
            save_view(box, camera.matrix_world, getattr(camera.data, "lens", 35.0))
        else:
            photo = program_of(box).camera
            save_view(box, view.view_matrix.inverted(), lens_mm(photo.focal_px, photo.size))
        return {"FINISHED"}


class BPI_OT_remove_view(Operator):
    """Take this view out of the camera's way"""

    bl_idname = "bpi.remove_view"
    bl_label = "Remove View"
    bl_options = {"UNDO"}

    index: IntProperty(description="Its place among the saved views", min=0, options={"HIDDEN"})

    def run(self, context: bpy.types.Context) -> Result:
        views = stored(self.box(context)).views
        if self.index >= len(views):
            raise InputError(f"there is no saved view {self.index}")
        views.remove(self.index)
        return {"FINISHED"}


CLASSES = (BPI_OT_show_box, BPI_OT_set_camera_path, BPI_OT_save_view, BPI_OT_remove_view)
