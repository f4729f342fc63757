"""Panels and menu entries: drawing only."""

import bpy

from . import menus, preview, sidebar, size

CLASSES = (*sidebar.CLASSES, *size.CLASSES)


def register() -> None:
    for each in CLASSES:
        bpy.utils.register_class(each)
    menus.register()
    preview.register()


def unregister() -> None:
    preview.unregister()
    menus.unregister()
    for each in reversed(CLASSES):
        bpy.utils.unregister_class(each)
