"""Editing a box's program as text."""

import bpy

from ..bpi_addon.editing.boxes import current_box
from ..bpi_addon.editing.program_text import box_with, edited_program, text_of
from ..bpi_addon.editing.properties import stored
from ..bpi_addon.editing.viewport import editor_beside
from ..engine.model.program import Program
from ..engine.solving import Request
from .base import Operator, Result
from .solve import RebuildOperator


class BPI_OT_edit_program(Operator):
    """Open the box's camera, planes and repeats as text in the Text Editor"""

    bl_idname = "bpi.edit_program"
    bl_label = "Edit Program"
    bl_options = {"UNDO"}

    def run(self, context: bpy.types.Context) -> Result:
        text = text_of(self.box(context))
        if self.is_interactive:
            editor = editor_beside(context, "TEXT_EDITOR").spaces.active
            assert isinstance(editor, bpy.types.SpaceTextEditor)
            editor.text, editor.top, editor.show_word_wrap = text, 0, True
        return {"FINISHED"}


class BPI_OT_apply_program(RebuildOperator):
    """Rebuild the box from its edited program text"""

    bl_idname = "bpi.apply_program"
    bl_label = "Apply Program"

    @classmethod
    def obstacle(cls, context: bpy.types.Context) -> str:
        box = _edited_box(context)
        if box is not None and stored(box).text is None:
            return "Edit the program first"
        return super().obstacle(context)

    def box(self, context: bpy.types.Context) -> bpy.types.Object:
        return _edited_box(context) or super().box(context)

    def request(self, context: bpy.types.Context) -> Request:
        return self.request_for(context, edited_program(self.box(context)))

    def rebuilt(self, box: bpy.types.Object, before: Program) -> None:
        """The text stays as the user wrote it."""


def _edited_box(context: bpy.types.Context) -> bpy.types.Object | None:
    """In the Text Editor, the box whose text is showing; elsewhere the current one."""
    shown = getattr(context.space_data, "text", None)
    return box_with(context.scene, shown) or current_box(context.scene)


CLASSES = (BPI_OT_edit_program, BPI_OT_apply_program)
