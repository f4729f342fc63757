"""Correcting a box by hand: its handles, its pins and its lattices."""

from contextlib import suppress
from dataclasses import replace

import bpy
from bpy.props import EnumProperty, StringProperty

from ..bpi_addon.editing.boxes import program_of, show_box
from ..bpi_addon.editing.guiding import guides_of, set_guides, show_handles
from ..bpi_addon.editing.properties import HANDLE_ITEMS, stored
from ..bpi_addon.editing.viewport import fill_with_frame, look_through_camera
from ..bpi_addon.requests import absolute, files_of
from ..engine.errors import InputError
from ..engine.formats.files import check_file_output, staged_file
from ..engine.guides import Guides, guides_to_json, read_guides
from ..engine.guides.lattices import lattice_pixels, with_directions, with_periods
from ..engine.solving import Request
from ..engine.types import vec2
from .base import Operator, Result
from .export import SaveOperator
from .job import Made
from .solve import RebuildOperator


class BPI_OT_show_handles(Operator):
    bl_idname = "bpi.show_handles"
    bl_label = "Show Handles"
    bl_options = {"UNDO"}

    handles: EnumProperty(name="Handles", items=HANDLE_ITEMS, default="BOX")

    @classmethod
    def description(cls, context: bpy.types.Context, properties: "BPI_OT_show_handles") -> str:  # type: ignore[override]
        return next(tip for name, _, tip, _ in HANDLE_ITEMS if name == properties.handles)

    def run(self, context: bpy.types.Context) -> Result:
        box = self.box(context)
        begins = stored(box).handles == "NONE" != self.handles
        if self.handles != "NONE":
            show_box(context.scene, box)
        show_handles(box, self.handles)
        if self.is_interactive and self.handles != "NONE":
            look_through_camera(context.screen)
            if begins:
                fill_with_frame(context.screen, program_of(box).camera.size)
        return {"FINISHED"}


class BPI_OT_unpin(Operator):
    """Let go of what is pinned. After a refill, it takes Solve Again to find it afresh"""

    bl_idname = "bpi.unpin"
    bl_label = "Unpin"
    bl_options = {"UNDO"}

    name: StringProperty(
        description="The pin, or the plane whose lattice is meant; empty for all",
        options={"HIDDEN", "SKIP_SAVE"},
    )

    def run(self, context: bpy.types.Context) -> Result:
        box = self.box(context)
        if self.name:
            set_guides(box, guides_of(box).without(self.name))
            return {"FINISHED"}
        program = program_of(box)
        left = Guides(program.view, program.camera.size)
        with suppress(InputError):  # This is also the way out of guides that cannot be read.
            left = guides_of(box).unpinned()
        set_guides(box, left)
        return {"FINISHED"}


class BPI_OT_toggle_open_top(Operator):
    """Switch between a ceiling and open sky, as over a street"""

    bl_idname = "bpi.toggle_open_top"
    bl_label = "Open to the Sky"
    bl_options = {"UNDO"}

    def run(self, context: bpy.types.Context) -> Result:
        box = self.box(context)
        set_guides(box, replace(guides_of(box), open_top=not program_of(box).box.open_top))
        return {"FINISHED"}


_CHANGES = (
    ("DOUBLE", "Double", "Make the repeat twice as long"),
    ("HALVE", "Halve", "Make the repeat half as long"),
    ("ROW", "Row", "Repeat in one direction, as doors or lamps do"),
    ("GRID", "Grid", "Repeat in two directions, as tiles or windows do"),
    ("NONE", "None", "Say that nothing repeats on this plane"),
)


class BPI_OT_change_lattice(Operator):
    bl_idname = "bpi.change_lattice"
    bl_label = "Change Repeat"
    bl_options = {"REGISTER", "UNDO"}

    plane: StringProperty(description="Name of the plane", options={"HIDDEN"})
    change: EnumProperty(name="Change", items=_CHANGES)
    along: EnumProperty(
        name="Along",
        description="Choose which of a grid's directions to double or halve",
        items=(
            ("BOTH", "Both", "Change both directions"),
            ("FIRST", "Across", "Change the level direction of a wall, or that across a floor"),
            ("SECOND", "Up or Ahead", "Change the other direction"),
        ),
        options={"SKIP_SAVE"},
    )

    @classmethod
    def description(cls, context: bpy.types.Context, properties: "BPI_OT_change_lattice") -> str:  # type: ignore[override]
        return next(tip for name, _, tip in _CHANGES if name == properties.change)

    def run(self, context: bpy.types.Context) -> Result:
        box = self.box(context)
        program = program_of(box)
        if self.plane not in [plane.name for plane in program.box.planes]:
            raise InputError(f"{self.plane}: the box has no such plane")
        lattice = program.lattice(self.plane)
        if self.change == "NONE":
            lattice = None
        elif self.change in ("ROW", "GRID"):
            lattice = with_directions(program, self.plane, 1 + (self.change == "GRID"))
        elif lattice is None:
            raise InputError(f"nothing repeats on the {self.plane} plane; choose Row or Grid first")
        else:
            factor = 2.0 if self.change == "DOUBLE" else 0.5
            along = self.along if len(lattice.vectors) == 2 else "BOTH"
            factors = (1.0 if along == other else factor for other in ("SECOND", "FIRST"))
            lattice = with_periods(lattice, vec2(factors))
        pixels = lattice_pixels(program, lattice) if lattice else ()
        set_guides(box, guides_of(box).with_lattice(self.plane, pixels))
        return {"FINISHED"}


class BPI_OT_refill(RebuildOperator):
    """Make the textures anew for the box as it is pinned and marked"""

    bl_idname = "bpi.refill"
    bl_label = "Refill Textures"

    def request(self, context: bpy.types.Context) -> Request:
        return self.request_as_pinned(context)

    def apply(self, context: bpy.types.Context, made: Made) -> None:
        super().apply(context, made)
        show_handles(self._job.box(context.scene), "NONE")


class BPI_OT_export_guides(SaveOperator):
    """Write the pins and marks to a file, for the command line or another copy of the photo"""

    bl_idname = "bpi.export_guides"
    bl_label = "Save Guides"
    suffix = ".json"

    filter_glob: StringProperty(default="*.json", options={"HIDDEN"})

    def run(self, context: bpy.types.Context) -> Result:
        path = absolute(self.filepath)
        check_file_output(path, (self.suffix,), files_of(self.box(context)))
        with staged_file(path) as scratch:
            scratch.write_text(guides_to_json(guides_of(self.box(context))), "utf-8")
        self.report({"INFO"}, f"Saved {self.filepath}")
        return {"FINISHED"}


class BPI_OT_import_guides(Operator):
    """Replace the pins and marks with those of a file"""

    bl_idname = "bpi.import_guides"
    bl_label = "Load Guides"
    bl_options = {"UNDO"}

    filepath: StringProperty(subtype="FILE_PATH", options={"HIDDEN", "SKIP_SAVE"})
    filter_glob: StringProperty(default="*.json", options={"HIDDEN"})

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Result:
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def run(self, context: bpy.types.Context) -> Result:
        set_guides(self.box(context), read_guides(absolute(self.filepath)))
        return {"FINISHED"}


CLASSES = (
    *(BPI_OT_show_handles, BPI_OT_unpin, BPI_OT_toggle_open_top, BPI_OT_change_lattice),
    *(BPI_OT_refill, BPI_OT_export_guides, BPI_OT_import_guides),
)
