"""What the child Blender does."""

import json
import os
import shutil
import threading
import time
from pathlib import Path
from typing import NoReturn

import bpy

from ....engine.errors import InputError
from ....engine.formats.files import is_movie
from ..output_check import check_whole
from . import order as journal
from .contents import Contents
from .encoding import set_output
from .engines import choose_engine
from .order import Order
from .scene_copy import open_copy
from .settings import blur_the_ends, set_frame, set_plain_picture
from .streaming import put_index_first

_WATCH_S = 0.5


def main(folder: Path) -> NoReturn:
    order = Order.read(folder)

    def end_if_orphaned() -> None:
        if _is_orphan(folder, order):  # Nobody else would clear up after a parent that crashed.
            for each in (folder, order.scratch):
                shutil.rmtree(each, ignore_errors=True)
            os._exit(1)

    def watch() -> None:
        while True:  # One frame can take minutes.
            time.sleep(_WATCH_S)
            end_if_orphaned()

    def announce(*entry: object) -> None:
        end_if_orphaned()
        with open(folder / journal.JOURNAL, "a", encoding="ascii") as file:
            file.write(json.dumps(entry) + "\n")

    threading.Thread(target=watch, daemon=True).start()
    try:
        scene = open_copy(folder, order)
        set_frame(scene, order.options, order.cuts, is_movie(order.output))
        if order.options.quality != "scene":
            set_plain_picture(scene, order.view_layer)
        contents = Contents(scene, scene.view_layers[order.view_layer])
        blur_the_ends(contents)
        scene = choose_engine(scene, order, contents, lambda: announce(journal.ON_GPU))
        set_output(scene, Path(order.scratch), Path(order.output), order.options.quality == "scene")
        rendered: set[int] = set()

        def count(source: bpy.types.Scene, *_: object) -> None:
            # Not one that its sequencer shows, nor the same frame again for a strip.
            if source == scene and scene.frame_current not in rendered:
                rendered.add(scene.frame_current)
                announce(journal.FRAME, time.monotonic())

        bpy.app.handlers.render_post.append(count)
        bpy.ops.render.render(animation=True, scene=scene.name)
        _finish(scene, order, len(rendered))
        if bpy.app.autoexec_fail:
            announce(journal.WARNING, _SCRIPTS_OFF)
        announce(journal.DONE)
    except InputError as error:
        announce(journal.REFUSAL, str(error))
    except Exception as error:
        announce(
            journal.FAILURE, " ".join(str(error).removeprefix("Error: ").split()) or repr(error)
        )
    os._exit(0)  # Some bpy wheels crash or hang in Python's shutdown.


_SCRIPTS_OFF = (
    "The file's Python drivers and scripts were not run; they need Preferences > Save & Load > "
    "Auto Run Python Scripts"
)


def _finish(scene: bpy.types.Scene, order: Order, rendered: int) -> None:
    """All that takes time is done here, so that the parent has only to rename."""
    frames = len(range(scene.frame_start, scene.frame_end + 1, scene.frame_step))
    files, output = list(Path(order.scratch).iterdir()), Path(order.output)
    if rendered < frames or not files:
        raise RuntimeError(f"the render stopped after {rendered} of {frames} frames")
    for file in files:
        check_whole(file, output)
        if file.suffix == ".mp4":
            put_index_first(file)
        with open(file, "rb+") as written:
            os.fsync(written.fileno())
    if is_movie(output):
        files[0].rename(files[0].with_name(output.name))


def _is_orphan(folder: Path, order: Order) -> bool:
    if os.name == "posix":
        return os.getppid() != order.parent_pid
    # On Windows the parent's number never changes, but a file that it has open cannot be removed.
    try:
        os.remove(folder / journal.JOURNAL)
    except PermissionError:
        return False
    except FileNotFoundError:
        pass
    return True
