"""A box being made from the engine's outcome, outside any scene and a little at a time.

Making it at once, and then drawing it, would hold the interface for half a second.
"""

import math
import re
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import bpy

from ..engine.formats import program_to_json
from ..engine.motion.evidence import survey_of
from ..engine.solving import Outcome
from .building.collection import build_collection, parts_of
from .building.fingerprints import images_of, stamp
from .building.images import load_for_viewport
from .building.mesh import mesh_of
from .building.steps import Steps
from .editing.guiding import LINES_KEY, remember_marks
from .editing.properties import VERSION, stored
from .editing.remembering import remember_silhouettes
from .editing.resizing import arrange_relief, remember_shape
from .editing.support import remember_survey

# What a box is made of, each kind before those that it uses.
_KINDS = ("collections", "objects", "meshes", "cameras", "materials", "node_groups", "images")

_NUMBERED_NAME = re.compile(r"\.\d{3}$")
_NAME_BYTES = 36  # Of the 63 that Blender 4 keeps. The rest say which part a thing is.


class Assembly:
    """Call `advance` at leisure, then `finish`. `close` removes all that was made, unless `keep`
    came first."""

    def __init__(self, outcome: Outcome, for_viewport: bool = False) -> None:
        """`for_viewport` also loads the images that a viewport will want."""
        self.outcome, self._for_viewport = outcome, for_viewport
        self._made: set[int] = set()
        self._steps = self._run()

    def advance(self, seconds: float) -> bool:
        """Take steps until that time is up, and at least one. Whether all was done already."""
        before, deadline = _identities(), time.perf_counter() + seconds
        if not self._made <= before:  # An undo or a purge has taken some since the last call.
            self.close()
            self._steps = self._run()
        taken = 0
        try:
            for _ in self._steps:
                taken += 1
                if time.perf_counter() >= deadline:
                    break
        finally:
            self._made |= _identities() - before
        return not taken

    def finish(self) -> bpy.types.Object:
        """The box, in a collection that no scene has yet."""
        self.advance(math.inf)
        ((_, box),) = _blocks({self._box_id})
        return box

    def keep(self) -> None:
        """Also drops the ".001" that new data got while older data, now gone, held its name."""
        for kind, block in _blocks(self._made):
            name = _NUMBERED_NAME.sub("", block.name)
            if name not in getattr(bpy.data, kind):
                block.name = name
        self._made = set()

    def close(self) -> None:
        remove(block for _, block in _blocks(self._made))
        self._made = set()

    def _run(self) -> Steps[None]:
        outcome = self.outcome
        # A file's name need not be valid Unicode, but a name in Blender must.
        stem = Path(outcome.request.path).stem.encode(errors="replace")[:_NAME_BYTES]
        name = stem.decode(errors="ignore")
        box = yield from build_collection(outcome.program, outcome.scenery, name)
        self._box_id = box.session_uid
        remember_shape(box, outcome.scenery)
        arrange_relief(box)
        box.data[LINES_KEY] = outcome.lines.ravel().tolist()
        remember_silhouettes(box, outcome.silhouettes)
        remember_marks(box, outcome.request.guides)
        yield
        remember_survey(
            box, survey_of(outcome.scenery.photo, outcome.program, outcome.scenery.seen)
        )
        stored(box).version = VERSION
        stored(box).program = program_to_json(outcome.program)
        for block in _data_of(box):
            yield
            stamp([block])
        if self._for_viewport:
            yield from load_for_viewport([box, *box.children])


def _data_of(box: bpy.types.Object) -> set[bpy.types.ID]:
    meshes = {mesh_of(part) for part in parts_of(box)}
    materials = {material for mesh in meshes for material in mesh.materials}
    return {*meshes, *materials, *(image for each in materials for image in images_of(each))}


def remove(blocks: Iterable[bpy.types.ID]) -> None:
    """Objects and collections go outright; their data only where nothing else uses it."""
    for kind, block in _blocks({block.session_uid for block in blocks}):
        if kind in ("collections", "objects") or not block.users:
            getattr(bpy.data, kind).remove(block)


def _identities() -> set[int]:
    return {block.session_uid for kind in _KINDS for block in getattr(bpy.data, kind)}


def _blocks(identities: set[int]) -> list[tuple[str, Any]]:
    """Those that still exist, each with its kind, in the order of `_KINDS`."""
    return [
        (kind, block)
        for kind in _KINDS
        for block in getattr(bpy.data, kind)
        if block.session_uid in identities
    ]
