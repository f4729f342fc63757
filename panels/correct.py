"""The sidebar's panels for correcting a box: by hand, by masks, and by solving again."""

import bpy

from ..bpi_addon.editing.boxes import program_of
from ..bpi_addon.editing.guiding import guides_of
from ..bpi_addon.editing.masks import MASK_NAMES, canvas_of
from ..bpi_addon.editing.properties import HANDLE_ITEMS, stored
from ..bpi_addon.editing.resizing import is_stale
from ..engine.errors import InputError
from ..engine.guides import Guides
from ..engine.model.program import Program
from ..operators.drag import pin_label
from ..operators.import_photo import draw_known
from .sidebar import BoxPanel, paragraph

_HELP = {
    "BOX": "Drag a handle onto the true edge. Red is pinned; click to unpin.",
    "LATTICES": "Drag a large handle onto one element, and the small ones onto the next.",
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
            (_draw_pins if mode == "BOX" else _draw_lattices)(layout, program, guides)
            row = layout.row(align=True)
            pinned = row.row(align=True)
            pinned.enabled = bool(guides)
            pinned.operator("bpi.unpin", text="Unpin All", icon="UNPINNED")
            pinned.operator("bpi.export_guides", text="", icon="EXPORT")
            row.operator("bpi.import_guides", text="", icon="IMPORT")
        if mode != "NONE" or is_stale(box):
            row = layout.row()
            row.alert = is_stale(box)
            row.operator("bpi.refill", icon="TEXTURE")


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


CLASSES = (BPI_PT_correct, BPI_PT_masks, BPI_PT_solve)
