"""The editing tasks: filling a mask, and making a box or its frame larger."""

import bpy
from bpy.props import FloatProperty

from ..bpi_addon.building.camera import lens_of, set_pad
from ..bpi_addon.editing.boxes import program_of, required_camera
from ..bpi_addon.editing.resizing import resizable_shape, resize
from ..engine.editing.extension import FACTOR_RANGE, MAX_PAD
from ..engine.errors import InputError
from ..engine.model.resizing import size_by_factors
from ..engine.solving import Request
from .base import Operator, Result
from .solve import RebuildOperator


class BPI_OT_inpaint(RebuildOperator):
    """Take what the Remove mask covers out of the textures and fill it in, keeping the box"""

    bl_idname = "bpi.inpaint"
    bl_label = "Remove and Fill"

    def request(self, context: bpy.types.Context) -> Request:
        request = self.request_for(context, program_of(self.box(context)))
        if request.mask is None and request.painted.mask is None:
            raise InputError("there is no mask of what to remove; paint it in white, or load one")
        return request


class BPI_OT_extend(Operator):
    """Make the building taller or wider by whole stories and bays, or show more around the photo"""

    bl_idname = "bpi.extend"
    bl_label = "Extend"
    bl_options = {"REGISTER", "UNDO"}

    taller: FloatProperty(
        name="Taller",
        description="Multiply the photographed building's height",
        default=1.0,
        min=FACTOR_RANGE[0],
        max=FACTOR_RANGE[1],
    )
    wider: FloatProperty(
        name="Wider",
        description="Multiply the length of the photographed building's facades",
        default=1.0,
        min=FACTOR_RANGE[0],
        max=FACTOR_RANGE[1],
    )
    pad: FloatProperty(
        name="Pad",
        description="Show this share of the frame more on each side. At 0 it matches the photo",
        min=0.0,
        max=MAX_PAD,
        subtype="FACTOR",
        options={"SKIP_SAVE"},
    )

    def run(self, context: bpy.types.Context) -> Result:
        box = self.box(context)
        lens = lens_of(required_camera(box))
        if (self.taller, self.wider) != (1, 1):
            shape = resizable_shape(box)
            added = size_by_factors(shape.cuts, self.taller, self.wider).added
            resize(box, added={**shape.size.added, **added})
        if self.properties.is_property_set("pad"):
            set_pad(lens, self.pad)
        return {"FINISHED"}


CLASSES = (BPI_OT_inpaint, BPI_OT_extend)
