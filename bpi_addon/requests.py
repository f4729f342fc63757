"""Between Blender's properties and the engine's request."""

import os
from dataclasses import replace
from typing import Any

import bpy

from ..engine.errors import InputError
from ..engine.inference.hints import Hints
from ..engine.solving import Request
from ..engine.types import StrPath
from .editing.guiding import guides_of, store_guides
from .editing.masks import painted_on
from .editing.properties import stored
from .preferences import preferred_depth_model

_FILES = ("mask", "subject", "depth_map", "depth_model")


def request_from(scene: bpy.types.Scene, photo: str, options: Any) -> Request:  # noqa: ANN401
    """`options` is a box's properties or the import operator's: `SolveOptions` and the files."""
    known, meters = options.known_length.lower(), options.length * scene.unit_settings.scale_length
    hints = Hints(
        view=None if options.view == "AUTO" else options.view.lower(),
        focal_mm=options.focal or None,
        length=None if known == "none" else (known, meters),
    )
    files: Any = {name: absolute(path) for name in _FILES if (path := getattr(options, name))}
    if not (options.depth_map or options.depth_model):
        files["depth_model"] = _preferred_model()
    request = Request(absolute(photo), hints=hints, seed=options.seed, **files)
    return replace(request, relief=options.relief, reflections=options.reflections)


def files_of(box: bpy.types.Object) -> list[str]:
    """All that a solve reads, and that no output may therefore replace."""
    paths = (*(getattr(stored(box), name) for name in ("photo", *_FILES)), preferred_depth_model())
    return [absolute(path) for path in paths if path]


def request_of(scene: bpy.types.Scene, box: bpy.types.Object) -> Request:
    """All that the box knows of its photo, with its pins and what is painted."""
    request = request_from(scene, stored(box).photo, stored(box))
    return replace(request, guides=guides_of(box), painted=painted_on(box))


def remember_request(scene: bpy.types.Scene, box: bpy.types.Object, request: Request) -> None:
    """Store what `request_from` needs to ask the same again."""
    settings, hints = stored(box), request.hints
    settings.photo, settings.relief = absolute(request.path), request.relief
    settings.reflections = request.reflections
    for name in _FILES:
        setattr(settings, name, absolute(path) if (path := getattr(request, name)) else "")
    if settings.depth_model == _preferred_model():
        settings.depth_model = ""  # It follows the preference, on this computer or another.
    settings.view = (hints.view or "auto").upper()
    settings.focal = hints.focal_mm or 0.0
    if hints.length is not None:
        settings.known_length = hints.length[0].upper()
        settings.length = hints.length[1] / scene.unit_settings.scale_length
    store_guides(box, request.guides)
    settings.seed, settings.candidate = request.seed, request.candidate


def absolute(path: StrPath) -> str:
    """Blender's paths may start at the .blend's folder. An empty one would mean the current one."""
    if not os.fspath(path):
        raise InputError("no file or folder is chosen")
    return os.path.abspath(bpy.path.abspath(os.fspath(path)))


def _preferred_model() -> str | None:
    return absolute(path) if (path := preferred_depth_model()) else None
