"""Importing a photo, from the menu or by dropping it on the viewport."""

import bpy
from bpy.props import BoolProperty, StringProperty

from ..bpi_addon.assembly import Assembly
from ..bpi_addon.editing.properties import SolveOptions
from ..bpi_addon.editing.viewport import look_through_camera
from ..bpi_addon.importing import add_box
from ..bpi_addon.requests import request_from
from ..engine.solving import Request
from .base import Result
from .job import JobOperator, Made

EXTENSIONS = (
    *(".jpg", ".jpeg", ".jfif", ".png", ".heic", ".heif", ".hif", ".avif", ".webp", ".tif"),
    *(".tiff", ".exr", ".bmp", ".gif", ".jp2", ".ppm", ".tga", ".fspy"),
)


class BPI_OT_import_photo(SolveOptions, JobOperator):
    """Turn a photo of a corridor, room or building into a textured box with a matched camera"""

    bl_idname = "bpi.import_photo"
    bl_label = "Import Photo as Box"
    needs_box = False

    filepath: StringProperty(subtype="FILE_PATH", options={"HIDDEN", "SKIP_SAVE"})
    filter_glob: StringProperty(
        default=";".join(f"*{extension}" for extension in EXTENSIONS), options={"HIDDEN"}
    )
    # Plain strings, since Blender cannot open a second file browser from within the first.
    mask: StringProperty(
        name="Remove",
        description="Leave out and fill in what is white in the image at this path",
        options={"SKIP_SAVE"},
    )
    subject: StringProperty(
        name="Subject",
        description="Fit the box to what is white in the image at this path",
        options={"SKIP_SAVE"},
    )
    depth_map: StringProperty(
        name="Depth Map",
        description="Take depth from the image or .npy file at this path",
        options={"SKIP_SAVE"},
    )
    depth_model: StringProperty(
        name="Depth Model",
        description="Take depth from the ONNX network at this path, in place of the preferred one",
        options={"SKIP_SAVE"},
    )
    true_colors: BoolProperty(
        name="True Colors",
        description="Set the scene's view transform to Standard, so the photo keeps its colors",
        default=True,
    )

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Result:
        if self.filepath:
            return self.execute(context)
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def draw(self, context: bpy.types.Context) -> None:
        draw_known(self.layout, self)
        for name in (
            "mask",
            "subject",
            "depth_map",
            "depth_model",
            "seed",
            "relief",
            "reflections",
            "true_colors",
        ):
            self.layout.prop(self, name)

    def request(self, context: bpy.types.Context) -> Request:
        return request_from(context.scene, self.filepath, self)

    def apply(self, context: bpy.types.Context, made: Made) -> None:
        assert isinstance(made, Assembly)
        add_box(context.scene, made, self.true_colors)
        if self.is_interactive:
            look_through_camera(context.screen)


class BPI_FH_photo(bpy.types.FileHandler):
    bl_idname = "BPI_FH_photo"
    bl_label = "Photo as Box"
    bl_import_operator = BPI_OT_import_photo.bl_idname
    bl_file_extensions = ";".join(EXTENSIONS)

    @classmethod
    def poll_drop(cls, context: bpy.types.Context) -> bool:
        return context.area is not None and context.area.type == "VIEW_3D"


def draw_known(layout: bpy.types.UILayout, options: SolveOptions) -> None:
    """The same rows in the file browser and in the sidebar."""
    layout.use_property_split, layout.use_property_decorate = True, False
    for name in ("view", "focal", "known_length"):
        layout.prop(options, name)
    if options.known_length != "NONE":
        layout.prop(options, "length")


CLASSES = (BPI_OT_import_photo, BPI_FH_photo)
