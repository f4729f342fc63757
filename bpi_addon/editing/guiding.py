"""A box's guides, and the box following them at once. Its textures wait for a refill."""

import zlib
from dataclasses import replace
from functools import lru_cache

import bpy
import numpy as np
from mathutils import Matrix

from ...engine.errors import located
from ...engine.formats import program_to_json
from ...engine.guides import Guides, follow_guides, guides_from_json, guides_to_json
from ...engine.guides.following import with_pinned_lattices
from ...engine.guides.handles import Handle, dragged
from ...engine.guides.marking import as_undistorted, encloses
from ...engine.model.box import Box
from ...engine.model.marks import Marks
from ...engine.model.program import Program
from ...engine.types import Array, Vec2
from ..building.camera import camera_euler, lens_of, pad_of, set_lens, set_pad
from ..building.collection import camera_of
from ..building.fingerprints import our_change
from ..building.mesh import mesh_of, project_anew
from ..building.node_groups import PROJECTION_KEY, projection_group
from .animation import has_path
from .boxes import program_of, textured_program
from .program_text import follow_program
from .properties import stored
from .remembering import silhouettes_of
from .resizing import TEXTURED_KEY, is_stale

LINES_KEY = "bpi_lines"
"""The custom property of a box's mesh that holds the ends of its photo's straight edges."""

_MARKED_KEY = "bpi_marked"  # Of the mesh: a checksum of the marks that its relief was made with.
_PHOTO_BEHIND = "BACK", 0.5  # Blender's own defaults.

_parsed = lru_cache(maxsize=8)(guides_from_json)  # The overlay asks on every redraw.


def guides_of(box: bpy.types.Object) -> Guides:
    """Of guides for another view than the box now has, only the marks count."""
    program = program_of(box)
    with located(f"{box.name}: its guides"):
        guides = _parsed(stored(box).guides) if stored(box).guides else None
        if guides is not None and guides.view == program.view:
            return guides.resized(program.camera.size)
    return Guides(program.view, program.camera.size, marks=guides.marks if guides else Marks())


def store_guides(box: bpy.types.Object, guides: Guides | None) -> None:
    stored(box).guides = guides_to_json(guides) if guides else ""


def remember_marks(box: bpy.types.Object, guides: Guides | None) -> None:
    box.data[_MARKED_KEY] = _checksum(guides.marks if guides else Marks())


def awaits_refill(box: bpy.types.Object) -> bool:
    """Whether pins, or the marks of a file that was loaded, have yet to reach the textures."""
    return is_stale(box) or box.data.get(_MARKED_KEY, "") != _checksum(guides_of(box).marks)


def feet_of(box: bpy.types.Object) -> dict[int, tuple[Vec2, bool]]:
    """By a thing's index: its foot, in shares of the frame, and whether the user put it there."""
    marked = as_undistorted(guides_of(box).marks, program_of(box).camera).feet
    feet = {}
    for index, thing in enumerate(silhouettes_of(box)):
        if thing.foot is not None:
            own = [foot for point, foot in marked if encloses(thing.rings[0], point)]
            feet[index] = (own[-1], True) if own else (thing.foot, False)
    return feet


def _checksum(marks: Marks) -> str:
    return f"{zlib.crc32(repr(marks).encode()):08x}" if marks else ""


def set_guides(box: bpy.types.Object, guides: Guides) -> None:
    """Store the guides and make the box obey them. If no box can, nothing changes."""
    before, textured = program_of(box), textured_program(box)
    program = follow_guides(textured, guides)
    _show(box, before, program)
    if program.camera != before.camera:
        _project_from(box, program)
    if program == textured:
        box.data.pop(TEXTURED_KEY, None)
    elif not is_stale(box):
        box.data[TEXTURED_KEY] = stored(box).program
    stored(box).program = program_to_json(program)
    store_guides(box, guides)
    follow_program(box, before)


def show_handles(box: bpy.types.Object, which: str) -> None:
    """While any show, the camera's view has the plain photo in front of the box."""
    camera = camera_of(box)
    if stored(box).handles != which:
        for photo in camera.data.background_images[:1] if camera else ():
            photo.display_depth, photo.alpha = _PHOTO_BEHIND if which == "NONE" else ("FRONT", 1.0)
        stored(box).handles = which


class Drag:
    """One handle on the move. Nothing is stored until `finish`, since that takes a while."""

    running: "Drag | None" = None

    def __init__(self, box: bpy.types.Object, handle: Handle) -> None:
        self.handle, self._box = handle, box
        self._start = self.program, self.guides = program_of(box), guides_of(box)
        self._bare = replace(textured_program(box), lattices=())  # Carrying them would be slow.
        self._lines = np.array(box.data.get(LINES_KEY, ())).reshape(-1, 2, 2)
        self._vertices = np.empty(3 * len(box.data.vertices), np.float32)
        box.data.vertices.foreach_get("co", self._vertices)
        Drag.running = self

    def move(self, to: Vec2, snap_px: float) -> None:
        """Raises `InputError`, and stays where it last was, if no box fits there."""
        guides = dragged(*self._start, self.handle, to, self._lines, snap_px)
        if self.handle.index is None:
            program = follow_guides(self._bare, guides)
        else:
            program = with_pinned_lattices(self.program, guides)
        if program.box != self.program.box or program.camera != self.program.camera:
            _show(self._box, self.program, program)
        self.program, self.guides = program, guides

    def finish(self) -> bool:
        """Returns whether anything has changed."""
        self.cancel()
        if self.guides != self._start[1]:
            set_guides(self._box, self.guides)
        return self.guides != self._start[1]

    def cancel(self) -> None:
        if Drag.running is self:
            Drag.running = None
            _show(self._box, self.program, self._start[0])
            with our_change([mesh_of(self._box)]):
                self._box.data.vertices.foreach_set("co", self._vertices)
                project_anew(mesh_of(self._box))


def _show(box: bpy.types.Object, before: Program, after: Program) -> None:
    """Stretch the mesh from one box to the other. An animated camera waits for the refill."""
    with our_change([mesh_of(box)]):
        if after.box != before.box:
            stretch = _frame(after.box) @ np.linalg.inv(_frame(before.box))
            box.data.transform(Matrix(stretch.tolist()))
        project_anew(mesh_of(box))
    camera = camera_of(box)
    if camera is not None and after.camera != before.camera and not has_path(box):
        camera.location = after.camera.position
        camera.rotation_euler = camera_euler(after.camera.rotation)
        pad = pad_of(lens_of(camera))
        set_lens(lens_of(camera), after.camera)
        set_pad(lens_of(camera), pad)


def _frame(box: Box) -> Array:
    """(4, 4): takes the unit cube to the box."""
    origin, *ends = box.corners.reshape(8, 3)[[0b000, 0b100, 0b010, 0b001]]
    return np.vstack([np.column_stack([*(ends - origin), origin]), (0, 0, 0, 1)])


def _project_from(box: bpy.types.Object, program: Program) -> None:
    """Have the materials cast the photo from the program's camera."""
    trees = (each.node_tree for each in box.data.materials if each and each.node_tree)
    groups = {getattr(node, "node_tree", None) for tree in trees for node in tree.nodes}
    for old in (group for group in groups if group and PROJECTION_KEY in group):
        name = old.name
        old.user_remap(new := projection_group(name, program.camera))
        bpy.data.node_groups.remove(old)
        new.name = name
