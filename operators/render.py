"""Rendering the fly-through."""

from pathlib import Path

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty, StringProperty

from ..bpi_addon.editing.animation import ensure_motion
from ..bpi_addon.output.video import VideoRender, render_video
from ..bpi_addon.requests import absolute, files_of
from ..engine.formats.files import MOVIE_SUFFIXES, KeptAside, check_video_output, is_movie
from ..engine.motion.video_options import SIDE_RANGE_PX, VideoOptions
from .base import Result, show_status
from .export import SaveOperator


class BPI_OT_render_video(SaveOperator):
    """Render the camera's animation to a video, while you keep working"""

    bl_idname = "bpi.render_video"
    bl_label = "Render Video"

    filter_glob: StringProperty(
        default=";".join(f"*{suffix}" for suffix in MOVIE_SUFFIXES), options={"HIDDEN"}
    )
    container: EnumProperty(
        name="Format",
        description="Set the ending of the file's name, which decides its format",
        items=(
            ("MP4", "MP4", "Write H.264, which plays anywhere"),
            ("WEBM", "WebM", "Write VP9, for the web"),
            ("MOV", "QuickTime", "Write each frame whole, for editing. The file is large"),
        ),
    )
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
        description="Cut the frame from the camera's view",
        items=(
            ("PHOTO", "As the Photo", "Keep the whole frame"),
            ("LANDSCAPE", "Landscape", "Cut to 16:9"),
            ("PORTRAIT", "Portrait", "Cut to 9:16"),
            ("SQUARE", "Square", "Cut to 1:1"),
            ("4:5", "Portrait 4:5", "Cut to 4:5, for a feed"),
        ),
    )
    follow: BoolProperty(
        name="Follow Subject", description="Move the cut to keep the subject in it", default=True
    )
    position: FloatProperty(
        name="Position",
        description="Hold the cut here, from the left or top to the other end",
        min=0,
        max=1,
        default=0.5,
        subtype="FACTOR",
    )
    size: IntProperty(
        name="Long Side",
        description="Set the video's size. At 0 the quality decides",
        min=0,
        max=SIDE_RANGE_PX[1],
        subtype="PIXEL",
    )

    @property
    def suffix(self) -> str:  # type: ignore[override]
        return f".{self.container.lower()}"

    @classmethod
    def obstacle(cls, context: bpy.types.Context) -> str:
        if VideoRender.running is not None:
            return "Wait for the render to end, or press Esc"
        return super().obstacle(context)

    def check(self, context: bpy.types.Context) -> bool:
        """The name's ending follows the format when that is changed, and leads it when typed."""
        before, path = (self.filepath, self.container), Path(self.filepath)
        if not is_movie(path):
            self.filepath += self.suffix
        elif self.container != getattr(self, "_checked", self.container):
            self.filepath = str(path.with_suffix(self.suffix))
        else:
            self.container = path.suffix[1:].upper()
        self._checked = self.container
        return before != (self.filepath, self.container)

    def draw(self, context: bpy.types.Context) -> None:
        layout = self.layout
        layout.use_property_split, layout.use_property_decorate = True, False
        cut = (
            () if self.shape == "PHOTO" else ("follow",) if self.follow else ("follow", "position")
        )
        for name in ("container", "quality", "shape", *cut, "size"):
            layout.prop(self, name)

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Result:
        self._checked = self.container
        return super().invoke(context, event)

    def run(self, context: bpy.types.Context) -> Result:
        output = absolute(self.filepath)
        position = None if self.follow else self.position
        options = VideoOptions(
            self.quality.lower(), self.shape.lower(), self.size or None, position=position
        )
        check_video_output(output, files_of(self.box(context)))
        if ensure_motion(context.scene, self.box(context)) and self.is_interactive:
            bpy.ops.ed.undo_push(message="Set Camera Path")
        if not self.is_interactive:
            self._warn(render_video(context.scene, output, options))
            return {"FINISHED"}
        self._video = VideoRender(context.scene, output, options)
        try:
            self._video.poll()  # Now, before the scene can change.
        except BaseException:
            self._video.close()
            raise
        return self.watch(context, self._video.close)

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> Result:
        video = self._video
        if VideoRender.running is not video or (event.type, event.value) == ("ESC", "PRESS"):
            self.cancel(context)
            self.report({"WARNING"}, "The render was stopped, so no video was written")
            return {"CANCELLED"}
        if event.type != "TIMER":
            return {"PASS_THROUGH"}
        try:
            if not video.poll():
                if video.status != getattr(self, "_shown", None):  # Redraws would slow the child.
                    self._shown = video.status
                    show_status(context, video.status)
                return {"PASS_THROUGH"}
            self.report({"INFO"}, f"Saved {self.filepath}")
        except KeptAside as aside:
            video.warnings.append(str(aside))
        self.cancel(context)
        self._warn(video.warnings)
        return {"FINISHED"}

    def _warn(self, warnings: list[str]) -> None:
        for line in warnings:
            self.report({"WARNING"}, line)


class BPI_OT_cancel_render(bpy.types.Operator):
    """Stop the render, and keep any earlier video"""

    bl_idname = "bpi.cancel_render"
    bl_label = "Cancel"
    bl_options = {"INTERNAL"}

    def execute(self, context: bpy.types.Context) -> Result:
        if VideoRender.running is not None:
            VideoRender.running.close()
        return {"FINISHED"}


CLASSES = (BPI_OT_render_video, BPI_OT_cancel_render)
