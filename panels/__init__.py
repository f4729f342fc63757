"""Panels and menu entries: drawing only."""

import bpy

from . import correct, handles, menus, outlines, preview, sidebar, size

CLASSES = (
    *(sidebar.BPI_PT_photo, sidebar.BPI_PT_fly_through),
    *(*correct.CLASSES, *size.CLASSES, sidebar.BPI_PT_export),
)


def register() -> None:
    for each in CLASSES:
        bpy.utils.register_class(each)
    menus.register()
    preview.register()
    handles.register()
    outlines.register()


def unregister() -> None:
    outlines.unregister()
    handles.unregister()
    preview.unregister()
    menus.unregister()
    for each in reversed(CLASSES):
        bpy.utils.unregister_class(each)
