"""Rendering a photo's scene with Blender, for the metrics that judge pictures."""

import os
import tempfile
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np

from bpi.engine.model.camera import Camera
from bpi.engine.model.photo import Photo
from bpi.engine.model.program import Program
from bpi.engine.motion.presets import Pose
from bpi.engine.types import Array

_FOLDER = tempfile.TemporaryDirectory(prefix="bpi-benchmark-")
os.environ["BLENDER_USER_RESOURCES"] = _FOLDER.name  # Read when bpy is first imported.


class Stage:
    """The scene of one photo, saved and opened again with no add-on."""

    def __init__(self, photo: Photo, program: Program) -> None:
        import bpy

        from bpi import api
        from bpi.cli import blender
        from bpi.engine.solving import Request, Solution

        path = str(Path(_FOLDER.name, "scene.blend"))
        with blender.session():
            scene = blender.new_scene()
            api.add_to_scene(scene, Solution(Request(photo.name), photo, program, None))
            blender.save(path)
            bpy.ops.wm.open_mainfile(filepath=path)

    def render(self, camera: Camera | None = None) -> Array:
        """(height, width, 4) uint8 RGBA, transparent where nothing is; with the saved settings and
        from the saved camera, unless one is given."""
        import bpy

        from bpi.bpi_addon.building.camera import camera_euler, set_lens
        from bpi.bpi_addon.building.render_settings import set_frame_size
        from bpi.cli import blender

        scene = bpy.context.scene
        assert scene is not None and scene.camera is not None
        if camera is not None:
            scene.camera.location = camera.position
            scene.camera.rotation_euler = camera_euler(camera.rotation)
            set_lens(scene.camera.data, camera)  # type: ignore[arg-type]
            set_frame_size(scene, camera.size)
        scene.render.film_transparent = True
        scene.render.image_settings.color_mode = "RGBA"
        scene.render.image_settings.compression = 0
        scene.render.filepath = str(Path(_FOLDER.name, "frame.png"))
        with blender.session():
            bpy.ops.render.render(write_still=True)
        return cv2.cvtColor(
            cv2.imread(scene.render.filepath, cv2.IMREAD_UNCHANGED), cv2.COLOR_BGRA2RGBA
        )


def camera_at(program: Program, pose: Pose, long_side: int) -> Camera:
    moved = replace(
        program.camera,
        position=pose.position,
        rotation=pose.rotation,
        focal_px=pose.focal_px,
        distortion=0.0,
    )
    width, height = (
        np.rint(np.multiply(moved.size, long_side / max(moved.size))).astype(int).tolist()
    )
    return moved.resized((width, height))
