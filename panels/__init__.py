"""Panels and menu entries: drawing only."""

import bpy

from . import menus, preview, sidebar


def register() -> None:
    for each in sidebar.CLASSES:
        bpy.utils.register_class(each)
    menus.register()
    preview.register()


def unregister() -> None:
    preview.unregister()
    menus.unregister()
    for each in reversed(sidebar.CLASSES):
        bpy.utils.unregister_class(each)
