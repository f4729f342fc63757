"""The sidebar's panels for correcting a box: by hand, by masks, and by solving again."""

import os

import bpy

from ..bpi_addon.editing.boxes import program_of
from ..bpi_addon.editing.guiding import awaits_refill, guides_of
from ..bpi_addon.editing.masks import MASK_NAMES, canvas_of
from ..bpi_addon.editing.properties import HANDLE_ITEMS, stored
from ..bpi_addon.preferences import preferred_depth_model
from ..engine.errors import InputError
from ..engine.guides import Guides
from ..engine.model.program import Program
from ..operators.drag import pin_label
from ..operators.import_photo import draw_known
from ..operators.marks import MARK_KINDS
from .sidebar import BoxPanel, paragraph

_HELP = {
    "BOX": "Drag a handle onto the true edge. Red is pinned; click to unpin.",
    "LATTICES": "Drag a large handle onto one element, and the small ones onto the next.",
    "THINGS": "Drag a thing's handle to where it meets the floor. Red is yours.",
}


class BPI_PT_correct(BoxPanel):
    bl_label = "Correct"

    def draw_box(self, layout: bpy.types.UILayout, box: bpy.types.Object) -> None:
        try:
            program, guides = program_of(box), guides_of(box)
        except InputError as error:
            paragraph(bpy.context, layout.box(), str(error))
            layout.operator("bpi.unpin", text="Unpin All", icon="UNPINNED")
            return
        layout.operator("bpi.next_candidate", icon="FRAME_NEXT")
        mode, row = stored(box).handles, layout.row(align=True)
        for name, label, _, _ in HANDLE_ITEMS:
            row.operator("bpi.show_handles", text=label, depress=name == mode).handles = name
        if mode != "NONE":
            paragraph(bpy.context, layout, _HELP[mode])
            if mode == "THINGS":
                _draw_marks(layout, box, guides)
            else:
                (_draw_pins if mode == "BOX" else _draw_lattices)(layout, program, guides)
            row = layout.row(align=True)
            clear, save = row.row(align=True), row.row(align=True)
            clear.enabled = bool(guides.marks) if mode == "THINGS" else guides.holds_box
            if mode == "THINGS":
                clear.operator("bpi.clear_marks", icon="TRASH")
            else:
                clear.operator("bpi.unpin", text="Unpin All", icon="UNPINNED")
            save.enabled = bool(guides)
            save.operator("bpi.export_guides", text="", icon="EXPORT")
            row.operator("bpi.import_guides", text="", icon="IMPORT")
        if mode in ("BOX", "LATTICES") or awaits_refill(box):
            row = layout.row()
            row.alert = awaits_refill(box)
            row.operator("bpi.refill", icon="TEXTURE")


class BPI_PT_relief(BoxPanel):
    bl_label = "Relief and Depth"
    bl_parent_id = "BPI_PT_correct"
    bl_options = {"DEFAULT_CLOSED"}

    def draw_box(self, layout: bpy.types.UILayout, box: bpy.types.Object) -> None:
        settings = stored(box)
        layout.prop(settings, "relief")
        layout.prop(settings, "reflections")
        layout.prop(settings, "depth_map")
        preferred = "" if settings.depth_map else os.path.basename(preferred_depth_model())
        layout.prop(settings, "depth_model", placeholder=preferred)
        layout.operator("bpi.solve", icon="FILE_REFRESH")


class BPI_PT_masks(BoxPanel):
    bl_label = "Masks"
    bl_parent_id = "BPI_PT_correct"
    bl_options = {"DEFAULT_CLOSED"}

    def draw_box(self, layout: bpy.types.UILayout, box: bpy.types.Object) -> None:
        for kind, name in MASK_NAMES.items():
            column = layout.column(align=True)
            row, painted = column.row(align=True), canvas_of(box, kind) is not None
            label = f"{'Edit' if painted else 'Paint'} {name} Mask"
            row.operator("bpi.paint_mask", text=label, icon="BRUSH_DATA").mask = name.upper()
            if painted:
                row.operator("bpi.clear_mask", text="", icon="X").mask = name.upper()
            column.prop(stored(box), kind, text="Or Load")
            if kind == "mask":
                layout.operator("bpi.find_clutter", text="Remove Clutter...", icon="VIEWZOOM")
                layout.operator("bpi.inpaint", icon="CHECKMARK")
                layout.separator()
        layout.operator("bpi.solve", icon="FILE_REFRESH")


class BPI_PT_solve(BoxPanel):
    bl_label = "Lens and Scale"
    bl_parent_id = "BPI_PT_correct"
    bl_options = {"DEFAULT_CLOSED"}

    def draw_box(self, layout: bpy.types.UILayout, box: bpy.types.Object) -> None:
        layout.prop(stored(box), "photo")
        draw_known(layout, stored(box))
        layout.prop(stored(box), "seed")
        layout.operator("bpi.solve", icon="FILE_REFRESH")
        layout.separator()
        row = layout.row(align=True)
        row.operator("bpi.edit_program", icon="TEXT")
        row.operator("bpi.apply_program", text="", icon="CHECKMARK")


def _draw_pins(layout: bpy.types.UILayout, program: Program, guides: Guides) -> None:
    if program.view == "inner":
        row = layout.row()
        row.alignment = "LEFT"
        row.operator(
            "bpi.toggle_open_top",
            icon="CHECKBOX_HLT" if program.box.open_top else "CHECKBOX_DEHLT",
            emboss=False,
        )
    column = layout.column(align=True)
    for name in guides.pins:
        row = column.row()
        row.label(text=pin_label(name), icon="PINNED")
        row.operator("bpi.unpin", text="", icon="X", emboss=False).name = name


def _draw_marks(layout: bpy.types.UILayout, box: bpy.types.Object, guides: Guides) -> None:
    column = layout.column(align=True)
    row = column.row(align=True)
    row.operator("bpi.point_at_thing", text="Lift", icon="SELECT_SET").tool = "LIFT"
    row.operator("bpi.point_at_thing", text="Flatten", icon="MESH_PLANE").tool = "FLATTEN"
    row = column.row(align=True)
    if canvas_of(box, "lift") is None:
        row.operator("bpi.paint_mask", text="Paint to Lift...", icon="BRUSH_DATA").mask = "LIFT"
    else:
        row.operator("bpi.lift_painted", icon="CHECKMARK")
        row.operator("bpi.clear_mask", text="", icon="X").mask = "LIFT"
    column = layout.column(align=True)
    for kind, label, _ in MARK_KINDS:
        for index in range(len(getattr(guides.marks, kind))):
            row = column.row()
            row.label(text=f"{label} {index + 1}", icon="PINNED")
            button = row.operator("bpi.remove_mark", text="", icon="X", emboss=False)
            button.kind, button.index = kind, index


def _draw_lattices(layout: bpy.types.UILayout, program: Program, guides: Guides) -> None:
    for plane in program.box.planes:
        lattice, column = program.lattice(plane.name), layout.column(align=True)
        vectors = lattice.vectors if lattice else ()
        periods = " x ".join(f"{(u * u + v * v) ** 0.5:.2f}" for u, v in vectors)
        row = column.row()
        row.label(text=f"{plane.name.title()}: {f'{periods} m' if lattice else 'no repeat'}")
        if plane.name in guides.lattices:
            row.operator("bpi.unpin", text="", icon="PINNED", emboss=False).name = plane.name
        row = column.row(align=True)
        labels = {"NONE": "None", "ROW": "Row", "GRID": "Grid", "DOUBLE": "x2", "HALVE": "/2"}
        for count, (change, label) in enumerate(labels.items()):
            cell = row.row(align=True)
            cell.enabled = lattice is not None or change not in ("DOUBLE", "HALVE")
            button = cell.operator("bpi.change_lattice", text=label, depress=count == len(vectors))
            button.plane, button.change = plane.name, change


CLASSES = (BPI_PT_correct, BPI_PT_relief, BPI_PT_masks, BPI_PT_solve)
