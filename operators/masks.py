"""Painting a mask, proposing one, and clearing one."""

import bpy
from bpy.props import EnumProperty

from ..bpi_addon.editing.boxes import program_of
from ..bpi_addon.editing.masks import canvas_of, choose_white_brush, set_canvas
from ..bpi_addon.editing.viewport import editor_beside
from ..bpi_addon.requests import request_of
from ..engine.mask_canvas import CanvasRequest, MaskKind
from .base import Operator, Result
from .job import JobOperator, Made

_KINDS: dict[str, MaskKind] = {"REMOVE": "mask", "SUBJECT": "subject", "LIFT": "lift"}


class _WhichMask:
    mask: EnumProperty(
        name="Mask",
        items=(
            ("REMOVE", "Remove", "What to leave out and fill in"),
            ("SUBJECT", "Subject", "What to fit the box to"),
            ("LIFT", "Lift", "What to stand up"),
        ),
        options={"HIDDEN"},
    )

    @property
    def kind(self) -> MaskKind:
        return _KINDS[self.mask]


class _CanvasOperator(JobOperator):
    """Makes a canvas in the child process, and opens it for painting."""

    def open(self, context: bpy.types.Context, kind: MaskKind, png: Made) -> None:
        assert isinstance(png, bytes)
        box = self._job.box(context.scene)
        set_canvas(box, kind, png)
        if self.is_interactive:
            editor = editor_beside(context, "IMAGE_EDITOR")
            space = editor.spaces.active
            assert isinstance(space, bpy.types.SpaceImageEditor)
            space.image, space.ui_mode = canvas_of(box, kind), "PAINT"
            space.show_region_tool_header = True  # The brush's size and color.
            choose_white_brush(context.scene.tool_settings)
            _fit_once_drawn(context.window, editor)


class BPI_OT_paint_mask(_WhichMask, _CanvasOperator):
    """Paint this mask in white over the photo, in the Image Editor. It is saved in the .blend"""

    bl_idname = "bpi.paint_mask"
    bl_label = "Paint Mask"

    def request(self, context: bpy.types.Context) -> CanvasRequest:
        return CanvasRequest(request_of(context.scene, self.box(context)), self.kind)

    def apply(self, context: bpy.types.Context, made: Made) -> None:
        self.open(context, self.kind, made)


class BPI_OT_find_clutter(_CanvasOperator):
    """Mark whatever breaks the repeats (poles, trees, people), for you to check and then remove"""

    bl_idname = "bpi.find_clutter"
    bl_label = "Remove Clutter"

    def request(self, context: bpy.types.Context) -> CanvasRequest:
        box = self.box(context)
        return CanvasRequest(request_of(context.scene, box), "mask", program_of(box))

    def apply(self, context: bpy.types.Context, made: Made) -> None:
        self.open(context, "mask", made)
        self.report({"INFO"}, "The clutter is marked in white. Check it, then Remove and Fill")


class BPI_OT_clear_mask(_WhichMask, Operator):
    """Discard this mask. The textures stay as they are until the next solve or refill"""

    bl_idname = "bpi.clear_mask"
    bl_label = "Clear Mask"
    bl_options = {"UNDO"}

    def run(self, context: bpy.types.Context) -> Result:
        set_canvas(self.box(context), self.kind, None)
        return {"FINISHED"}


def _fit_once_drawn(window: bpy.types.Window, editor: bpy.types.Area) -> None:
    """A new editor has no size until Blender has laid the screen out."""

    def fit() -> None:
        windows = bpy.context.window_manager.windows[:]
        if window in windows and editor in window.screen.areas[:] and editor.type == "IMAGE_EDITOR":
            region = next(each for each in editor.regions if each.type == "WINDOW")
            with bpy.context.temp_override(window=window, area=editor, region=region):
                bpy.ops.image.view_all(fit_view=True)

    bpy.app.timers.register(fit, first_interval=0.1)


CLASSES = (BPI_OT_paint_mask, BPI_OT_find_clutter, BPI_OT_clear_mask)
