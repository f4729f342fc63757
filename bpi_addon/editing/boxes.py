"""Boxes in a scene: finding them, reading what they store, and showing one."""

from functools import lru_cache

import bpy

from ...engine.errors import InputError, located
from ...engine.formats import program_from_json
from ...engine.model.program import Program
from ..building.collection import camera_of
from ..building.render_settings import set_frame_size
from .properties import VERSION, stored
from .relief import hide_box
from .resizing import TEXTURED_KEY, is_stale

_parsed = lru_cache(maxsize=8)(program_from_json)  # Panels ask on every redraw.


def boxes_in(scene: bpy.types.Scene) -> list[bpy.types.Object]:
    return [candidate for candidate in scene.objects if stored(candidate).version]


def current_box(scene: bpy.types.Scene) -> bpy.types.Object | None:
    """The box whose camera the scene looks through; else the first."""
    parent = scene.camera.parent if scene.camera else None
    if parent is not None and stored(parent).version:
        return parent
    return next(iter(boxes_in(scene)), None)


def program_of(box: bpy.types.Object) -> Program:
    if not stored(box).version:
        raise InputError(f"{box.name}: not a box made by Photo Box")
    if stored(box).version > VERSION:
        raise InputError(f"{box.name}: made by a newer Photo Box; update it to work on this box")
    with located(box.name):
        return _parsed(stored(box).program)


def textured_program(box: bpy.types.Object) -> Program:
    """The program that the textures were made for, which pins may since have changed."""
    program = program_of(box)
    return _parsed(box.data[TEXTURED_KEY]) if is_stale(box) else program


def required_camera(box: bpy.types.Object) -> bpy.types.Object:
    camera = camera_of(box)
    if camera is None:
        raise InputError(f"{box.name}: its camera has been deleted; Solve Again makes a new one")
    return camera


def show_box(scene: bpy.types.Scene, box: bpy.types.Object) -> None:
    """Give the scene this box's camera and frame size, and hide the other boxes.

    Every box is built around the origin, so two that showed would cut through each other.
    """
    size, scene.camera = program_of(box).camera.size, required_camera(box)
    set_frame_size(scene, size)
    for other in boxes_in(scene):
        hidden = other != box
        if (other.hide_render, other.hide_viewport) != (hidden, hidden):
            hide_box(other, hidden)
