"""Rendering the fly-through."""

import bpy
from bpy.props import EnumProperty, IntProperty, StringProperty

from ..bpi_addon.editing.animation import ensure_motion
from ..bpi_addon.editing.guiding import show_handles
from ..bpi_addon.editing.properties import stored
from ..bpi_addon.output.video import VideoRender, render_video
from ..bpi_addon.overrides import Overrides
from ..bpi_addon.requests import absolute
from ..engine.formats.files import check_video_output
from ..engine.motion.video_options import SIDE_RANGE_PX, VideoOptions
from .base import Result, show_status
from .export import SaveOperator

_HARMLESS = ("ESC", "MIDDLEMOUSE", "WHEELUPMOUSE", "WHEELDOWNMOUSE")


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
            ("SCENE", "Scene Settings", "Keep the scene's own engine, samples and size"),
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
        settings = stored(self.box(context))
        inputs = filter(None, (settings.photo, settings.mask, settings.subject))
        check_video_output(output, [absolute(path) for path in inputs])
        if ensure_motion(context.scene, self.box(context)) and self.is_interactive:
            bpy.ops.ed.undo_push(message="Set Camera Path")
        if not self.is_interactive:
            render_video(context.scene, output, options)
            return {"FINISHED"}
        show_handles(self.box(context), "NONE")  # So that the viewport plays along.
        self._video = VideoRender(context.scene, output, options)
        try:
            # The render window would mostly show the blank start of the next frame, while the
            # viewport plays along.
            with Overrides() as overrides:
                overrides.set(context.preferences.view, render_display_type="NONE")
                bpy.ops.render.render("INVOKE_DEFAULT", animation=True)
        except RuntimeError as error:
            self._video.close()
            return self.fail(error)
        return self.watch(context, self._video.close)

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> Result:
        """Blender's own job does the rendering, and stops on Esc. This only waits for its end."""
        if event.type != "TIMER":
            return {"RUNNING_MODAL"} if _could_edit(context, event) else {"PASS_THROUGH"}
        if bpy.app.is_job_running("RENDER"):
            show_status(context, self._video.status)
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


def _could_edit(context: bpy.types.Context, event: bpy.types.Event) -> bool:
    """A save or an undo step would keep the render's settings, and an undo would free the user's.

    The status bar, which has Blender's stop button, is below all of the screen's areas.
    """
    in_status_bar = event.mouse_y < min(area.y for area in context.screen.areas)
    harmless = event.type in _HARMLESS or (event.type == "LEFTMOUSE" and in_status_bar)
    return event.value == "PRESS" and not harmless


CLASSES = (BPI_OT_render_video,)
