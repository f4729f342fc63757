"""The canvases on which a box's masks are painted."""

from typing import Any

import bpy
import numpy as np

from ...engine.editing.painting import Painted, marked_on
from ...engine.mask_canvas import MaskKind
from ...engine.types import Array
from ..building.images import packed_image
from .properties import stored

MASK_NAMES: dict[MaskKind, str] = {"mask": "Remove", "subject": "Subject"}
_CANVAS_NAMES: dict[MaskKind, str] = {**MASK_NAMES, "lift": "Lift"}


def canvas_of(box: bpy.types.Object, kind: MaskKind) -> bpy.types.Image | None:
    return getattr(stored(box), f"{kind}_canvas")


def set_canvas(box: bpy.types.Object, kind: MaskKind, png: bytes | None) -> None:
    """The canvas takes the place of the mask's file too, whose white it holds. None clears both."""
    if old := canvas_of(box, kind):
        setattr(stored(box), f"{kind}_canvas", None)
        # Strokes that are not packed live only in the image, where an undo will look for them.
        if not old.is_dirty and not any(
            old == canvas_of(other, kind) for other in bpy.data.objects
        ):
            bpy.data.images.remove(old)
    if png is not None:
        canvas = packed_image(f"{box.name} {_CANVAS_NAMES[kind]}", png)
        setattr(stored(box), f"{kind}_canvas", canvas)
    if kind in MASK_NAMES:
        setattr(stored(box), kind, "")


def painted_on(box: bpy.types.Object) -> Painted:
    """Strokes count as soon as they are made, saved or not."""
    return Painted(*(painted(box, kind) for kind in MASK_NAMES))


def choose_white_brush(settings: Any) -> None:  # noqa: ANN401
    """White marks, and black, which X swaps in, rubs out."""
    holder = settings.image_paint if bpy.app.version >= (5, 0) else settings
    shared = holder.unified_paint_settings
    shared.use_unified_color, shared.color, shared.secondary_color = True, (1, 1, 1), (0, 0, 0)


def painted(box: bpy.types.Object, kind: MaskKind) -> Array | None:
    """(rows, columns) bool: what is white on a canvas. None if nothing is."""
    canvas = canvas_of(box, kind)
    width, height = (0, 0) if canvas is None else np.array(canvas.size)
    if not width:
        return None
    values = np.empty((height, width, canvas.channels), np.float32)
    canvas.pixels.foreach_get(values.ravel())
    marks = marked_on(values[::-1])
    return marks if marks.any() else None


@bpy.app.handlers.persistent
def _pack_canvases(*_: object) -> None:
    """Blender saves a file without the strokes on its images."""
    for holder in bpy.data.objects:
        for kind in _CANVAS_NAMES:
            if (canvas := canvas_of(holder, kind)) and canvas.is_dirty:
                canvas.pack()


def register() -> None:
    bpy.app.handlers.save_pre.append(_pack_canvases)


def unregister() -> None:
    bpy.app.handlers.save_pre.remove(_pack_canvases)
