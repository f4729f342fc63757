"""Between Blender's properties and the engine's request."""

import os
from dataclasses import replace
from typing import Any

import bpy

from ..engine.errors import InputError
from ..engine.guides import guides_to_json
from ..engine.inference.hints import Hints
from ..engine.solving import Request
from ..engine.types import StrPath
from .editing.guiding import guides_of
from .editing.masks import painted_on
from .editing.properties import stored


def request_from(scene: bpy.types.Scene, photo: str, options: Any) -> Request:  # noqa: ANN401
    """`options` is a box's properties or the import operator's: `SolveOptions` and the masks."""
    known, metres = options.known_length.lower(), options.length * scene.unit_settings.scale_length
    hints = Hints(
        view=None if options.view == "AUTO" else options.view.lower(),
        focal_mm=options.focal or None,
        length=None if known == "none" else (known, metres),
    )
    mask, subject = (absolute(path) if path else None for path in (options.mask, options.subject))
    return Request(absolute(photo), mask, subject, hints, seed=options.seed)


def request_of(scene: bpy.types.Scene, box: bpy.types.Object) -> Request:
    """All that the box knows of its photo, with its pins and what is painted."""
    request = request_from(scene, stored(box).photo, stored(box))
    return replace(request, guides=guides_of(box), painted=painted_on(box))


def remember_request(scene: bpy.types.Scene, box: bpy.types.Object, request: Request) -> None:
    """Store what `request_from` needs to ask the same again."""
    settings, hints = stored(box), request.hints
    settings.photo, settings.mask, settings.subject = (
        absolute(path) if path else "" for path in (request.path, request.mask, request.subject)
    )
    settings.view = (hints.view or "auto").upper()
    settings.focal = hints.focal_mm or 0.0
    if hints.length is not None:
        settings.known_length = hints.length[0].upper()
        settings.length = hints.length[1] / scene.unit_settings.scale_length
    settings.guides = guides_to_json(request.guides) if request.guides else ""
    settings.seed, settings.candidate = request.seed, request.candidate


def absolute(path: StrPath) -> str:
    """Blender's paths may start at the .blend's folder. An empty one would mean the current one."""
    if not os.fspath(path):
        raise InputError("no file or folder is chosen")
    return os.path.abspath(bpy.path.abspath(os.fspath(path)))
