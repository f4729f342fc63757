"""Our entries in Blender's own menus and headers."""

from typing import Any

import bpy

from ..bpi_addon.editing.boxes import current_box
from ..bpi_addon.editing.masks import canvas_of
from ..bpi_addon.editing.program_text import box_with


def _draw_import(menu: Any, context: bpy.types.Context) -> None:  # noqa: ANN401
    menu.layout.operator("bpi.import_photo", text="Photo as Box (.jpg, .png, .fspy)")


def _draw_apply(header: Any, context: bpy.types.Context) -> None:  # noqa: ANN401
    if box_with(context.scene, getattr(context.space_data, "text", None)):
        header.layout.operator("bpi.apply_program", icon="CHECKMARK")


def _draw_use_mask(header: Any, context: bpy.types.Context) -> None:  # noqa: ANN401
    box, shown = current_box(context.scene), getattr(context.space_data, "image", None)
    if box is None or shown is None:
        return
    if shown == canvas_of(box, "mask"):
        header.layout.operator("bpi.inpaint", icon="CHECKMARK")
    elif shown == canvas_of(box, "subject"):
        header.layout.operator("bpi.solve", icon="CHECKMARK")


_ENTRIES: tuple[tuple[Any, object], ...] = (
    (bpy.types.TOPBAR_MT_file_import, _draw_import),
    (bpy.types.TEXT_MT_editor_menus, _draw_apply),
    (bpy.types.IMAGE_MT_editor_menus, _draw_use_mask),
)


def register() -> None:
    for menu, draw in _ENTRIES:
        menu.append(draw)


def unregister() -> None:
    for menu, draw in _ENTRIES:
        menu.remove(draw)
