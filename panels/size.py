"""The sidebar's panel for a box's size and shading."""

import bpy

from ..bpi_addon.building.collection import floor_of
from ..bpi_addon.building.reflection import strength_of
from ..bpi_addon.editing.properties import stored
from ..bpi_addon.editing.resizing import resizable_shape
from ..engine.errors import InputError
from .sidebar import BoxPanel, paragraph


class BPI_PT_size(BoxPanel):
    bl_label = "Size and Shading"
    bl_options = {"DEFAULT_CLOSED"}

    def draw_box(self, layout: bpy.types.UILayout, box: bpy.types.Object) -> None:
        settings = stored(box)
        try:
            shape = resizable_shape(box)
        except InputError as error:
            paragraph(bpy.context, layout.box(), str(error))
        else:
            if shape.run is not None:
                row = layout.row()
                row.active = not shape.size.endless
                row.prop(settings, "depth")
                layout.prop(settings, "endless")
            for cut in reversed(shape.cuts):
                layout.prop(settings, cut.name)
        layout.prop(settings, "pad")
        if strength_of(floor_of(box)) is not None:
            layout.prop(settings, "reflection", slider=True)
        layout.prop(settings, "relit")
        layout.operator("bpi.extend", icon="FULLSCREEN_ENTER")


CLASSES = (BPI_PT_size,)
