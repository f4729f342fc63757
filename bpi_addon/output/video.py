"""Rendering the scene's animation to an MP4 or to a folder of frames."""

from contextlib import ExitStack
from pathlib import Path

import bpy

from ...engine.errors import InputError
from ...engine.formats.files import FRAME_PREFIX, check_video_output, is_movie, staged_folder
from ...engine.motion.video_options import Quality, VideoOptions
from ...engine.types import Progress, StrPath, no_progress
from ..building.render_settings import set_frame_size, set_true_colors, set_unlit_cycles
from ..overrides import Overrides
from .output_check import check_whole

_SAMPLES: dict[Quality, int] = {"draft": 2, "final": 4}
_FILTER_PX = 1.2  # Blender's 1.5 visibly softens a photo; under 1, fine lines crawl.


class VideoRender:
    """The scene, set up for one render of its animation into a scratch folder.

    After the render, `finish` moves the result to its place. `close` gives the user's settings
    back and removes whatever is unfinished.
    """

    running: "VideoRender | None" = None

    def __init__(
        self,
        scene: bpy.types.Scene,
        output: StrPath,
        options: VideoOptions,
        progress: Progress = no_progress,
    ) -> None:
        check_video_output(output)
        if scene.camera is None:
            raise InputError(f"{scene.name}: the scene has no camera")
        self.frames = len(range(scene.frame_start, scene.frame_end + 1, scene.frame_step))
        self.rendered = 0
        self._output, self._progress = Path(output), progress
        self._overrides = Overrides()
        with ExitStack() as stack:
            folder = self._output.parent if is_movie(output) else self._output
            self._scratch = stack.enter_context(staged_folder(folder))
            # With persistent data, Cycles overlooks new settings unless the scene is tagged.
            stack.callback(scene.update_tag)
            stack.enter_context(self._overrides)
            self._set_picture(scene, options)
            self._set_output(scene)
            scene.update_tag()
            bpy.app.handlers.render_post.append(self._count_frame)
            stack.callback(self._stop_counting)
            self._stack = stack.pop_all()
        VideoRender.running = self

    @property
    def status(self) -> str:
        return f"Rendering {min(self.rendered + 1, self.frames)} of {self.frames}"

    def finish(self) -> None:
        files = list(self._scratch.iterdir())
        if self.rendered < self.frames or not files:
            raise RuntimeError(f"the render stopped after {self.rendered} of {self.frames} frames")
        for file in files:
            check_whole(file, self._output)
        if is_movie(self._output):
            files[0].rename(self._scratch / self._output.name)
        self._stack.close()

    def close(self) -> None:
        # Unwinding as if by an error is what keeps the scratch files from being moved into place.
        self._stack.__exit__(InterruptedError, InterruptedError(), None)

    def _count_frame(self, *_: object) -> None:
        self.rendered += 1
        self._progress("Rendering", self.rendered / self.frames)

    def _stop_counting(self) -> None:
        VideoRender.running = None
        if self._count_frame in bpy.app.handlers.render_post:  # Loading a file drops handlers.
            bpy.app.handlers.render_post.remove(self._count_frame)

    def _set_picture(self, scene: bpy.types.Scene, options: VideoOptions) -> None:
        put, render = self._overrides.set, scene.render
        if options.quality in _SAMPLES:
            set_true_colors(scene, put)
            set_unlit_cycles(scene, _SAMPLES[options.quality], _FILTER_PX, put)
        scale = render.resolution_percentage / 100
        frame = render.resolution_x * scale, render.resolution_y * scale
        set_frame_size(scene, options.pixels(frame, even=is_movie(self._output)), put)
        put(
            render,
            use_border=False,
            use_multiview=False,
            use_sequencer=False,
            use_persistent_data=True,
        )
        # The sensor spans the frame's long side, and lens shift is measured in that side.
        share, lens = max(options.crop(frame)) / max(frame), scene.camera.data
        if options.shape != "photo" and isinstance(lens, bpy.types.Camera):
            put(
                lens,
                sensor_width=lens.sensor_width * share,
                shift_x=lens.shift_x / share,
                shift_y=lens.shift_y / share,
            )

    def _set_output(self, scene: bpy.types.Scene) -> None:
        put, render, movie = self._overrides.set, scene.render, is_movie(self._output)
        folder = str(self._scratch)
        if bpy.app.version >= (4, 5):  # Braces in an output path hold variables.
            folder = folder.replace("{", "{{").replace("}", "}}")
        put(render, filepath=f"{folder}/{FRAME_PREFIX}", use_file_extension=True)
        # Choosing video for the first time loads an encoder preset.
        fields = render.ffmpeg.bl_rna.properties
        self._overrides.keep(render.ffmpeg, [f.identifier for f in fields if not f.is_readonly])
        media = {"media_type": "VIDEO" if movie else "IMAGE"} if bpy.app.version >= (5, 0) else {}
        put(
            render.image_settings,
            **media,
            file_format="FFMPEG" if movie else "PNG",
            color_mode="RGB",
            color_depth="8",
            color_management="FOLLOW_SCENE",
        )
        if movie:
            put(
                render.ffmpeg,
                format="MPEG4",
                codec="H264",
                constant_rate_factor="PERC_LOSSLESS",
                ffmpeg_preset="GOOD",
                audio_codec="NONE",
                use_autosplit=False,
            )


def render_video(
    scene: bpy.types.Scene, output: StrPath, options: VideoOptions, progress: Progress = no_progress
) -> None:
    """Render to the end before returning. The scene is left as it was."""
    video = VideoRender(scene, output, options, progress)
    try:
        progress("Rendering", 0.0)
        bpy.ops.render.render(animation=True, scene=scene.name)
        video.finish()
    finally:
        video.close()
