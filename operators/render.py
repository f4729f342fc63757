"""Rendering the fly-through."""

import bpy
from bpy.props import EnumProperty, IntProperty, StringProperty

from ..bpi_addon.animation import ensure_motion
from ..bpi_addon.requests import absolute
from ..bpi_addon.video import VideoRender, render_video
from ..engine.files import check_video_output
from ..engine.options import SIDE_RANGE_PX, VideoOptions
from .base import Result
from .export import SaveOperator


class BPI_OT_render_video(SaveOperator):
    """Render the camera's animation to an MP4, leaving the scene's render settings as they are"""

    bl_idname = "bpi.render_video"
    bl_label = "Render Video"
    suffix = ".mp4"

    filter_glob: StringProperty(default="*.mp4", options={"HIDDEN"})
    quality: EnumProperty(
        name="Quality",
        description="Trade time for detail",
        items=(
            ("DRAFT", "Draft", "Render fast, at most 640 pixels long"),
            ("FINAL", "Final", "Render anti-aliased, at most 1280 pixels long"),
            (
                "SCENE",
                "Scene Settings",
                "Keep the scene's own engine, samples and size",
            ),
        ),
        default="FINAL",
    )
    shape: EnumProperty(
        name="Shape",
        description="Cut the frame from the middle of the camera's view",
        items=(
            ("PHOTO", "As the Photo", "Keep the whole frame"),
            ("LANDSCAPE", "Landscape", "Cut to 16:9"),
            ("PORTRAIT", "Portrait", "Cut to 9:16"),
            ("SQUARE", "Square", "Cut to 1:1"),
        ),
    )
    size: IntProperty(
        name="Long Side",
        description="Set the video's size. At 0 the quality decides",
        min=0,
        max=SIDE_RANGE_PX[1],
        subtype="PIXEL",
    )

    def run(self, context: bpy.types.Context) -> Result:
        output = absolute(self.filepath)
        options = VideoOptions(self.quality.lower(), self.shape.lower(), self.size or None)
        check_video_output(output)
        if ensure_motion(context.scene, self.box(context)) and self.is_interactive:
            bpy.ops.ed.undo_push(message="Set Camera Path")
        if not self.is_interactive:
            render_video(context.scene, output, options)
            return {"FINISHED"}
        # Blender's own render job brings the picture, the progress bar and Esc.
        self._video = VideoRender(context.scene, output, options)
        try:
            bpy.ops.render.render("INVOKE_DEFAULT", animation=True)
        except RuntimeError as error:
            self._video.close()
            return self.fail(error)
        return self.start_timer(context)

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> Result:
        if event.type != "TIMER" or bpy.app.is_job_running("RENDER"):
            return {"PASS_THROUGH"}
        try:
            if self._video.rendered < self._video.frames:
                self.report({"WARNING"}, "The render was stopped, so no video was written")
                return {"CANCELLED"}
            self._video.finish()
        except (OSError, RuntimeError) as error:
            return self.fail(error)
        finally:
            self.cancel(context)
        self.report({"INFO"}, f"Saved {self.filepath}")
        return {"FINISHED"}

    def cancel(self, context: bpy.types.Context) -> None:
        """Blender calls this too when the file browser is dismissed, before anything has begun."""
        if hasattr(self, "_video"):
            self._video.close()
            self.stop_timer(context)


CLASSES = (BPI_OT_render_video,)
