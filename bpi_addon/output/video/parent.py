"""Starting, watching and stopping a render."""

import json
import os
import re
import subprocess
import time
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import bpy

from ....engine.errors import InputError
from ....engine.formats.files import (
    FRAME_PREFIX,
    KeptAside,
    check_video_output,
    is_movie,
    scratch_folder,
    staged_video,
    writing,
)
from ....engine.motion.video_options import VideoOptions
from ....engine.types import Progress, StrPath, no_progress
from ....engine.worker import WorkerError
from ..view_layers import rendered_layer
from . import order as journal
from .cautions import cautions
from .cut import plan_cuts
from .encoding import lost_output
from .order import Order
from .scene_copy import save_copy
from .settings import lost_frame
from .starting import cycles_devices, has_own_color_config, start_child, trusts_scripts

_POLL_S = 0.02
_FRAME = re.compile(rf"{FRAME_PREFIX}(-?\d+).*")
_STOPPED = "The render stopped unexpectedly"


class VideoRender:
    """Call `poll` until it is done, and always `close`, which removes whatever is unfinished.

    It holds no Blender data, so the scene may change or go once the first `poll` has copied it.
    """

    running: "VideoRender | None" = None
    latest: Path | None = None
    """The last video that was finished."""

    def __init__(self, scene: bpy.types.Scene, output: StrPath, options: VideoOptions) -> None:
        check_video_output(output)
        if scene.camera is None:
            raise InputError(f"{scene.name}: the scene has no camera")
        self.output = Path(output)
        self.frames = len(range(scene.frame_start, scene.frame_end + 1, scene.frame_step))
        self.rendered = 0
        self.warnings = cautions(scene, options)
        if options.quality == "scene":
            self.warnings += [*lost_frame(scene, options), *lost_output(scene, self.output)]
        if not is_movie(output):
            self.warnings += _of_older_frames(scene, self.output)
        self._first_frame_at = self._last_frame_at = 0.0
        self._steps = self._run(_order(scene, self.output, options))
        VideoRender.running = self

    @property
    def seconds_left(self) -> float | None:
        """The first frame says nothing of the pace, since it also loads the scene."""
        if self.rendered < 2:
            return None
        pace = (self._last_frame_at - self._first_frame_at) / (self.rendered - 1)
        return pace * (self.frames - self.rendered)

    @property
    def status(self) -> str:
        done, left = f"{self.rendered} of {self.frames} frames", self.seconds_left
        if left is None:
            return done
        if left < 100:
            return f"{done}, {left:.0f} s left"
        return (
            f"{done}, {left / 60:.0f} min left"
            if left < 6000
            else f"{done}, {left / 3600:.1f} h left"
        )

    def poll(self) -> bool:
        """Take the next step, without waiting. Whether the video is in its place."""
        try:
            if next(self._steps, True) is None:
                return False
        except KeptAside as aside:
            VideoRender.latest = aside.path
            raise
        VideoRender.latest = self.output.absolute()
        return True

    def close(self) -> None:
        if VideoRender.running is self:
            VideoRender.running = None
        self._steps.close()  # type: ignore[attr-defined]

    def _run(self, order: Order) -> Iterator[None]:
        with staged_video(self.output) as scratch, scratch_folder() as folder:
            yield from save_copy(folder, self.output)
            yield
            order = replace(order, scratch=str(scratch))
            try:
                yield from self._watch(folder, order)
            except _GpuError as error:
                # With no OpenGL, Blender ends at once. That is usual on a server, and no news.
                if order.options.quality != "draft" or not str(error).startswith(_STOPPED):
                    self.warnings.append(f"Cycles rendered on the processor, after this: {error}")
                for file in scratch.iterdir():
                    file.unlink()
                yield from self._watch(folder, replace(order, use_gpu=False))

    def _watch(self, folder: Path, order: Order) -> Iterator[None]:
        order.write(folder)
        with ExitStack() as stack:
            news = stack.enter_context(open(folder / journal.JOURNAL, "wb+"))
            child = stack.enter_context(
                writing(start_child(folder, order.options.quality == "scene"))
            )
            self.pid, on_gpu, unread = child.pid, False, b""
            while True:
                status = child.poll()  # Before reading, so that a last line cannot be missed.
                *lines, unread = (unread + news.read()).split(b"\n")
                failure = None if status is None else _stopped(child, folder)
                for kind, *values in map(json.loads, lines):
                    if kind == journal.DONE:
                        return
                    if kind == journal.REFUSAL:
                        raise InputError(*values)
                    if kind == journal.FAILURE:
                        failure = values[0]
                    on_gpu |= kind == journal.ON_GPU
                    self._note(kind, values)
                if failure:
                    raise (_GpuError if on_gpu and not self.rendered else WorkerError)(failure)
                yield

    def _note(self, kind: str, values: list) -> None:
        if kind == journal.WARNING:
            self.warnings += values
        elif kind == journal.FRAME:
            self.rendered += 1
            self._last_frame_at = values[0]
            self._first_frame_at = self._first_frame_at or values[0]


class _GpuError(WorkerError):
    """The child failed before its first frame, in a way that the processor might not."""


def render_video(
    scene: bpy.types.Scene, output: StrPath, options: VideoOptions, progress: Progress = no_progress
) -> list[str]:
    """Render to the end before returning. Returns the warnings."""
    video = VideoRender(scene, output, options)
    try:
        progress("Rendering", 0.0)
        told, done = 0, False
        while not done:
            time.sleep(_POLL_S)
            done = video.poll()
            for told in range(told + 1, video.rendered + 1):  # noqa: B020
                progress("Rendering", told / video.frames)
        return video.warnings
    finally:
        video.close()


def _of_older_frames(scene: bpy.types.Scene, folder: Path) -> Iterator[str]:
    names = (_FRAME.fullmatch(file.name) for file in folder.glob(f"{FRAME_PREFIX}*.png"))
    new = range(scene.frame_start, scene.frame_end + 1, scene.frame_step)
    if old := [number for name in names if name and (number := int(name[1])) not in new]:
        which = f"frames after {scene.frame_end}" if min(old) > scene.frame_end else "other frames"
        yield f"{folder}: the {which} are left from an earlier render"


def _order(scene: bpy.types.Scene, output: Path, options: VideoOptions) -> Order:
    other_colors = options.quality != "scene" and has_own_color_config()
    data = (image.name_full for image in bpy.data.images if image.colorspace_settings.is_data)
    return Order(
        scene.name_full,
        rendered_layer(scene).name,
        options,
        str(output),
        "",
        os.getpid(),
        list(data) if other_colors else [],
        *cycles_devices(),
        use_scripts=trusts_scripts(),
        cuts=plan_cuts(scene, options),
    )


def _stopped(child: subprocess.Popen[bytes], folder: Path) -> str:
    status = child.returncode
    log = (folder / journal.LOG).read_text("utf-8", "replace").strip().splitlines()
    cause = f"it was ended by signal {-status}" if status < 0 else f"exit status {status}"
    last_words = f": {log[-1][:150]}" if log and status > 0 else ""
    return f"{_STOPPED} ({cause}{last_words})"
