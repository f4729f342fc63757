"""Writing the box for other programs."""

from pathlib import Path

import bpy
from bpy.props import BoolProperty, StringProperty

from ..bpi_addon.editing.properties import stored
from ..bpi_addon.output.exporting import export_glb, export_textures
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


class BPI_OT_export_glb(SaveOperator):
    """Write the box with baked textures and its animated camera, for game engines and the web"""

    bl_idname = "bpi.export_glb"
    bl_label = "Export GLB"
    suffix = ".glb"

    filter_glob: StringProperty(default="*.glb", options={"HIDDEN"})

    def run(self, context: bpy.types.Context) -> Result:
        losses = export_glb(context.scene, self.box(context), absolute(self.filepath))
        self.report({"INFO"}, f"Saved {self.filepath}")
        for loss in losses:
            self.report({"WARNING"}, loss)
        return {"FINISHED"}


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


CLASSES = (BPI_OT_export_glb, BPI_OT_export_textures)
