"""Inputs and probes for the tests of the command line and the add-on."""

import json
import os
import struct
import subprocess
import sys
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import cv2
import numpy as np
import pytest
from PIL import Image

from bpi import api
from bpi.engine.motion.presets import with_room_for_paths
from bpi.engine.solving import texture

ROOT = Path(__file__).resolve().parent.parent
FIXTURES = ROOT / "tests" / "fixtures"

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals, limits or names")

_DATA = ("objects", "collections", "meshes", "cameras", "materials", "node_groups", "images")


@dataclass(frozen=True)
class Shot:
    """A generated photo, and its true program with a made-up runner-up."""

    photo: Path
    program_file: Path
    program: api.Program
    depth_map: Path | None = None

    @cached_property
    def pixels(self):
        return read_image(self.photo)

    @cached_property
    def outcome(self):
        """Only a shot that has a depth map gets relief, so that no other test hangs on it."""
        given = {"depth_map": self.depth_map, "relief": self.depth_map is not None}
        return texture(api.infer(self.photo, program=self.program, **given))


def shoot(kind, folder, long_side=256):
    from tools.scenes import generate, render
    from tools.scenes.polished import polished

    scene = polished(4, 1.0, long_side) if kind == "corridor" else generate(kind, 4, long_side)
    truth = with_room_for_paths(scene.program)
    x, y, z = truth.box.high
    other = replace(truth, box=replace(truth.box, high=(x, 0.8 * y, z)), lattices=())
    shot = Shot(folder / f"{kind}.png", folder / "truth.json", replace(truth, runners_up=(other,)))
    Image.fromarray(render(scene)).save(shot.photo)
    shot.program_file.write_text(api.program_to_json(shot.program))
    return shot


def shoot_room(folder, size=(336, 224)):
    """The sample living room, with its true depth."""
    from tools.scenes import render, samples
    from tools.scenes.depth import true_depth

    scene = samples.living_room()
    truth = with_room_for_paths(replace(scene.program, camera=scene.program.camera.resized(size)))
    scene = replace(scene, program=truth)
    shot = Shot(folder / "room.png", folder / "truth.json", truth, folder / "depth.png")
    Image.fromarray(render(scene)).save(shot.photo)
    Image.fromarray((1000 * true_depth(scene)).astype(np.uint16)).save(shot.depth_map)
    shot.program_file.write_text(api.program_to_json(truth))
    return shot


def bpi_command(*arguments):
    return [sys.executable, "-m", "bpi.cli", *map(str, arguments)]


def run_bpi(*arguments, **options):
    return subprocess.run(bpi_command(*arguments), capture_output=True, text=True, **options)


def files_up_to(size):
    """As a `preexec_fn`, this stands in for a disk that fills up."""
    import resource

    return lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))


def stock_blender(script, *arguments):
    """Start a script in a process that has bpy and has never heard of the add-on."""
    source = f"import bpy, os, sys\n{script}\nassert 'bpi' not in sys.modules\nos._exit(0)"
    command = [sys.executable, "-I", "-c", source, *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.DEVNULL)


def read_image(path):
    with Image.open(path) as image:
        return np.asarray(image.convert("RGB"))


def read_video(path):
    capture, frames = cv2.VideoCapture(str(path)), []
    while (frame := capture.read()[1]) is not None:
        frames.append(frame[..., ::-1])
    capture.release()
    return frames


def psnr(first, second):
    return cv2.PSNR(np.ascontiguousarray(first), np.ascontiguousarray(second))


def render_still(scene, path):
    """F12 in Cycles, with one sample at each pixel's center."""
    import bpy

    from bpi.bpi_addon.building.render_settings import set_unlit_cycles

    set_unlit_cycles(scene)
    scene.render.filepath = str(path)
    bpy.ops.render.render(write_still=True)
    return read_image(path)


def inventory():
    """The names of all that an import could add to the file."""
    import bpy

    return {kind: sorted(getattr(bpy.data, kind).keys()) for kind in _DATA}


def project(scene, point):
    """The pixel at which the scene's camera sees a world point."""
    import bpy
    from bpy_extras.object_utils import world_to_camera_view
    from mathutils import Vector

    bpy.context.view_layer.update()
    x, y, _ = world_to_camera_view(scene, scene.camera, Vector(point))
    return np.array([x * scene.render.resolution_x, (1 - y) * scene.render.resolution_y])


def write_fspy(path, photo, camera, origin=(0, 0, 0), turn=None, unit=None):
    """An fSpy project for a camera, in a world moved to `origin` and then turned by a matrix."""
    turn = np.eye(3) if turn is None else np.array(turn)
    (width, height), half = camera.size, max(camera.size) / 2
    transform = np.eye(4)
    transform[:3, :3] = turn @ np.array(camera.rotation).T * (1, -1, -1)
    transform[:3, 3] = (
        turn @ np.subtract(camera.position, origin) * {"Centimeters": 100}.get(unit, 1)
    )
    x, y = camera.principal_point
    state = {
        "calibrationSettingsBase": {
            "referenceDistanceAxis": unit and "xPositive",
            "referenceDistanceUnit": unit or "Feet",
        },
        "cameraParameters": {
            "principalPoint": {"x": (x - width / 2) / half, "y": (height / 2 - y) / half},
            "cameraTransform": {"rows": transform.tolist()},
            "relativeFocalLength": camera.focal_px / half,
            "imageWidth": width,
            "imageHeight": height,
        },
    }
    text, image = json.dumps(state).encode(), Path(photo).read_bytes()
    path.write_bytes(b"fspy" + struct.pack("<III", 1, len(text), len(image)) + text + image)
    return path
