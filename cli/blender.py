"""Blender as a quiet library: starting it, and the one file that a command works on."""

from __future__ import annotations

import importlib
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from ..engine.errors import InputError, SetupError
from ..engine.formats.files import scratch_folder, staged_file
from .console import Failure, others_silenced

if TYPE_CHECKING:
    from bpy.types import Scene

DEBIAN_PACKAGES = (
    *("libgl1", "libsm6", "libice6", "libx11-6", "libxext6", "libxfixes3", "libxi6"),
    *("libxrender1", "libxt6", "libxkbcommon0"),
)
"""The bpy wheel links to these, even with no display."""

_MISSING_LIBRARY = re.compile(r"(\S+\.so[.\d]*): cannot open shared object file")


@contextmanager
def session() -> Iterator[None]:
    """Load Blender away from the user's profile, and keep its chatter off the terminal."""
    with scratch_folder() as profile, others_silenced():
        os.environ["BLENDER_USER_RESOURCES"] = str(profile)
        load()
        try:
            yield
        except RuntimeError as error:  # How Blender's operators fail.
            raise Failure(_reason(error)) from error


def load() -> None:
    """Import bpy, or say what to install."""
    try:
        importlib.import_module("bpy")
    except ImportError as error:
        if library := _MISSING_LIBRARY.search(str(error)):
            raise SetupError(
                f"Blender needs the system library {library[1]}. On Debian or Ubuntu, run: "
                f"sudo apt-get install {' '.join(DEBIAN_PACKAGES)}"
            ) from None
        raise SetupError(
            f"Blender's Python module does not load ({error}). With Python 3.11 or 3.13, run: "
            "pip install bpy"
        ) from None


def new_scene() -> Scene:
    """An empty file, set to render the photo back exactly."""
    import bpy

    from ..bpi_addon.building.render_settings import set_unlit_cycles

    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    scene = bpy.data.scenes[0]
    scene.frame_end = scene.frame_start
    set_unlit_cycles(scene)
    return scene


def open_scene(path: str) -> Scene:
    import bpy

    try:
        open(path, "rb").close()
        bpy.ops.wm.open_mainfile(filepath=os.path.abspath(path), load_ui=False, use_scripts=False)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except RuntimeError as error:
        cause = f"Blender {bpy.app.version_string} cannot open it ({_reason(error)})"
        raise InputError(f"{path}: {cause}") from None
    assert bpy.context.scene is not None
    return bpy.context.scene


def set_rate(scene: Scene, fps: float | None) -> None:
    from ..bpi_addon.building.render_settings import set_frame_rate

    if fps is not None:
        set_frame_rate(scene, fps)


def save(path: str) -> None:
    """Save the file, to open looking through the photo's camera."""
    import bpy

    from ..bpi_addon.editing.viewport import look_through_camera
    from ..bpi_addon.output.output_check import check_whole

    for screen in bpy.data.screens:
        look_through_camera(screen)
    with staged_file(path) as scratch:
        bpy.ops.wm.save_as_mainfile(
            filepath=str(scratch), copy=True, relative_remap=False, compress=False
        )
        check_whole(scratch, path)


def _reason(error: RuntimeError) -> str:
    """An operator's report; of one that is a traceback, the exception's own line."""
    report = str(error).strip().removeprefix("Error: ")
    if raised := re.findall(r"^\w+Error: .*", report, re.MULTILINE):
        return raised[-1]
    return report
