"""Starting a second Blender, of the kind that this one is, and what it should know of this one."""

import os
import subprocess
import sys
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

import bpy

from ....engine.threads import ONE_BLAS_THREAD
from .order import LOG

_COLOR_VARIABLES = ("OCIO", "BLENDER_OCIO")  # And all that start so.


def start_child(folder: Path, as_the_user: bool) -> subprocess.Popen[bytes]:
    """`as_the_user` gives it the user's color configuration and their add-ons, which may hold the
    scene's engine. Otherwise it has Blender's own, and an empty profile."""
    is_application = bool(bpy.app.binary_path)
    keeps_profile = as_the_user and is_application
    dropped: tuple[str, ...] = ("PYTHONHOME",) if is_application else ()  # Blender would heed it.
    dropped += () if as_the_user else _COLOR_VARIABLES
    dropped += () if keeps_profile else ("BLENDER_USER_",)
    environment = {
        name: value
        for name, value in (ONE_BLAS_THREAD | os.environ).items()
        if not name.startswith(dropped)
    }
    if not keeps_profile:  # With factory settings, Blender clears a profile's wheels.
        environment["BLENDER_USER_RESOURCES"] = str(folder / "profile")
    # Blender adds an extension's wheels to sys.path, where the child would not find them. It adds
    # its own scripts too, whose half of bpy would hide the wheel.
    paths = (each for each in sys.path if each and not Path(each, "bpy", "ops.py").exists())
    environment["PYTHONPATH"] = os.pathsep.join(paths)
    environment |= dict.fromkeys(("TMPDIR", "TEMP"), str(folder))  # So a killed child's files go.
    script = str(Path(__file__).with_name("launch.py"))
    command = [sys.executable, "-P", script]
    if is_application:
        command = [bpy.app.binary_path, "--background", "-noaudio", "--python-use-system-env"]
        command += [*(() if keeps_profile else ("--factory-startup",)), "--python", script, "--"]
    with open(folder / LOG, "wb") as log:
        return subprocess.Popen(
            [*command, str(folder)],
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            env=environment,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )


def has_own_color_config() -> bool:
    """Blender 5 sets the variable itself, to the configuration that it comes with."""
    stock = bpy.utils.system_resource("DATAFILES")  # type: ignore[attr-defined]
    paths = filter(None, map(os.environ.get, _COLOR_VARIABLES))
    return any(not Path(path).is_relative_to(stock) for path in paths)


def cycles_devices() -> tuple[str, list[str]]:
    """The kind of GPU that the preferences name, and the ids of the devices that are ticked."""
    addon: Any = bpy.context.preferences.addons.get("cycles")
    if addon is None or addon.preferences is None:
        return "NONE", []
    chosen = addon.preferences
    return chosen.compute_device_type or "NONE", [each.id for each in chosen.devices if each.use]


def trusts_scripts() -> bool:
    """Whether the preferences let this file run its drivers and scripts."""
    preferences, file = bpy.context.preferences, bpy.data.filepath
    excluded = (
        fnmatch(file, each.path if each.use_glob else f"{each.path}*")
        for each in preferences.autoexec_paths
        if each.path
    )
    allowed = preferences.filepaths.use_scripts_auto_execute and bool(bpy.app.binary_path)
    return allowed and not bpy.app.autoexec_fail and not any(excluded)
