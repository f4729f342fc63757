"""Writing the box for other programs."""

from pathlib import Path

import bpy
from bpy.props import BoolProperty, EnumProperty, StringProperty

from ..bpi_addon.editing.properties import stored
from ..bpi_addon.output.exporting import export_box, export_textures
from ..bpi_addon.requests import absolute
from .base import Operator, Result


class _OutputFile:
    # Blender collects properties only from bases that are not operators themselves.
    filepath: StringProperty(subtype="FILE_PATH", options={"HIDDEN", "SKIP_SAVE"})
    check_existing: BoolProperty(default=True, options={"HIDDEN"})


class SaveOperator(_OutputFile, Operator):
    """Asks where to save, suggesting the photo's name and folder."""

    suffix = ""
    changes_box = False

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Result:
        if self.filepath:
            return self.execute(context)
        photo = stored(self.box(context)).photo or "Photo Box"
        self.filepath = str(Path(absolute(photo)).with_suffix(self.suffix))
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def check(self, context: bpy.types.Context) -> bool:
        """Keeps the suffix on whatever is typed in the file browser."""
        typed, self.filepath = self.filepath, bpy.path.ensure_ext(self.filepath, self.suffix)
        return typed != self.filepath


class _TextureFormat:
    textures: EnumProperty(
        name="Textures",
        description="File format of the images",
        items=(
            ("PNG", "PNG", "Keep every pixel"),
            ("JPEG", "JPEG", "Make the file smaller. The things' image stays a PNG, for its alpha"),
            ("WEBP", "WebP", "Make a GLB smallest, for the web. Other formats get JPEG"),
        ),
    )


class _ExportOperator(_TextureFormat, SaveOperator):
    def run(self, context: bpy.types.Context) -> Result:
        path, textures = absolute(self.filepath), self.textures.lower()
        losses = export_box(context.scene, self.box(context), path, (self.suffix,), textures)
        self.report({"INFO"}, f"Saved {self.filepath}")
        for loss in losses:
            self.report({"WARNING"}, loss)
        return {"FINISHED"}


class BPI_OT_export_glb(_ExportOperator):
    """Write the box with unlit baked textures and its animated camera, for the web and games"""

    bl_idname = "bpi.export_glb"
    bl_label = "Export GLB"
    suffix = ".glb"

    filter_glob: StringProperty(default="*.glb", options={"HIDDEN"})


class BPI_OT_export_fbx(_ExportOperator):
    """Write the box with baked textures and its animated camera, for Unity and Unreal"""

    bl_idname = "bpi.export_fbx"
    bl_label = "Export FBX"
    suffix = ".fbx"

    filter_glob: StringProperty(default="*.fbx", options={"HIDDEN"})


class BPI_OT_export_obj(_ExportOperator):
    """Write the box, with its materials and baked textures as files beside it"""

    bl_idname = "bpi.export_obj"
    bl_label = "Export OBJ"
    suffix = ".obj"

    filter_glob: StringProperty(default="*.obj", options={"HIDDEN"})


class BPI_OT_export_usdz(_ExportOperator):
    """Write the box with baked textures and its animated camera, for phones and USD tools"""

    bl_idname = "bpi.export_usdz"
    bl_label = "Export USDZ"
    suffix = ".usdz"

    filter_glob: StringProperty(default="*.usdz", options={"HIDDEN"})


class BPI_OT_export_textures(Operator):
    """Write each plane's straightened, filled texture as an image"""

    bl_idname = "bpi.export_textures"
    bl_label = "Export Textures"
    changes_box = False

    directory: StringProperty(subtype="DIR_PATH", options={"HIDDEN", "SKIP_SAVE"})

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Result:
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def run(self, context: bpy.types.Context) -> Result:
        files = export_textures(self.box(context), absolute(self.directory))
        self.report({"INFO"}, f"Saved {len(files)} textures in {self.directory}")
        return {"FINISHED"}


CLASSES = (
    BPI_OT_export_glb,
    BPI_OT_export_fbx,
    BPI_OT_export_obj,
    BPI_OT_export_usdz,
    BPI_OT_export_textures,
)
