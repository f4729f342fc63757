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

    def __init__(
        self, photo: Photo, program: Program, relief: bool = True, reflections: bool = True
    ) -> None:
        import bpy

        from bpi import api
        from bpi.cli import blender
        from bpi.engine.solving import Request, Solution

        self.camera = program.camera
        path = str(Path(_FOLDER.name, "scene.blend"))
        with blender.session():
            scene = blender.new_scene()
            api.add_to_scene(
                scene,
                Solution(
                    Request(photo.name, relief=relief, reflections=reflections),
                    photo,
                    program,
                    None,
                ),
            )
            blender.save(path)
            bpy.ops.wm.open_mainfile(filepath=path)

    def depths(self, pixels: Array) -> Array:
        """(n,): along the camera's axis, of what rays through the photo's pixels (n, 2) hit."""
        import bpy

        scene, graph = bpy.context.scene, bpy.context.evaluated_depsgraph_get()
        assert scene is not None
        origin = self.camera.position
        hits = [scene.ray_cast(graph, origin, ray.tolist()) for ray in self.camera.rays(pixels)]
        return np.array(
            [
                np.subtract(hit[1][:], origin) @ self.camera.rotation[2] if hit[0] else 1e6
                for hit in hits
            ]
        )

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
