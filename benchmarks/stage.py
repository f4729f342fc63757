"""A photo's saved scene, opened with no add-on, for the metrics that judge it."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from bpi.cli import blender
from bpi.engine.model.camera import Camera
from bpi.engine.model.photo import Photo
from bpi.engine.model.png import alpha_of
from bpi.engine.model.program import Program
from bpi.engine.motion.presets import Pose
from bpi.engine.solving import Outcome, Request, Solution, texture
from bpi.engine.types import Array

from .labels import SCRATCH

NOTHING_M = 1e6  # The depth of a ray that meets nothing.
_PAST = 1e-5  # Of its distance: how far beyond a clear texel a ray starts again.

os.environ["BLENDER_USER_RESOURCES"] = str(SCRATCH)  # Read when bpy is first imported.


def save_scene(outcome: Outcome, file: Path) -> None:
    with blender.session():
        from bpi.bpi_addon.editing import properties
        from bpi.bpi_addon.importing import add_box

        scene = blender.new_scene()
        with properties.available():
            add_box(scene, outcome, true_colors=True)
        blender.save(str(file))


class SavedScene:
    """Good until another is opened, since Blender holds one file at a time."""

    def __init__(self, file: Path) -> None:
        with blender.session():
            from bpi.bpi_addon.editing import boxes, properties

            self.file, self.scene = file, blender.open_scene(str(file))
            camera: Any = self.scene.camera
            self.box = camera.parent
            with properties.available():
                self.program = boxes.program_of(self.box)
        self.camera = self.program.camera
        self._alphas: dict[Any, Array | None] = {}

    def cast(self, pixels: Array) -> tuple[Array, list[Any]]:
        """What rays through the photo's pixels (n, 2) meet: its depth along the camera's axis, and
        the object or None. They pass through a rim where that is more than half clear."""
        import bpy

        graph, eye = bpy.context.evaluated_depsgraph_get(), np.array(self.camera.position)
        depths = np.full(len(pixels), NOTHING_M)
        objects: list[Any] = [None] * len(pixels)
        for index, ray in enumerate(self.camera.rays(pixels)):
            depth = 0.0
            while (hit := self.scene.ray_cast(graph, (eye + depth * ray).tolist(), ray.tolist()))[
                0
            ]:
                depth = float((hit[1][:] - eye) @ self.camera.rotation[2])
                if self._covers(hit[4], hit[3], hit[1]):
                    depths[index], objects[index] = depth, hit[4]
                    break
                depth *= 1 + _PAST
        return depths, objects

    def depths(self, pixels: Array) -> Array:
        return self.cast(pixels)[0]

    def _covers(self, part: Any, index: int, point: Any) -> bool:  # noqa: ANN401
        from mathutils.interpolate import poly_3d_calc

        from bpi.bpi_addon.building.images import png_bytes
        from bpi.bpi_addon.building.materials import rim_of
        from bpi.bpi_addon.output.tile_baking import baked_image

        mesh, face = part.data, part.data.polygons[index]
        if (material := mesh.materials[face.material_index]) not in self._alphas:
            atlas = rim_of(material) and baked_image(material)
            self._alphas[material] = alpha_of(png_bytes(atlas)) if atlas else None
        if (alpha := self._alphas[material]) is None:
            return True
        corners = [part.matrix_world @ mesh.vertices[each].co for each in face.vertices]
        uvs = [mesh.uv_layers[0].uv[each].vector[:] for each in face.loop_indices]
        u, v = np.dot(poly_3d_calc(corners, point), uvs)
        row, column = (np.multiply((1 - v, u), alpha.shape)).clip(0, np.add(alpha.shape, -1))
        return bool(alpha[int(row), int(column)] > 127)

    def through_glb(self) -> None:
        """Put in the scene's place what comes back from a GLB of it, but for the camera."""
        import bpy

        from bpi import api

        with blender.session():
            api.export_glb(self.scene, self.box, SCRATCH / "scene.glb")
            bpy.data.batch_remove([each for each in self.scene.objects if each.type == "MESH"])
            bpy.ops.import_scene.gltf(filepath=str(SCRATCH / "scene.glb"))
        for material in bpy.data.materials:
            material.cycles.emission_sampling = "NONE"  # type: ignore[attr-defined]

    def render(self, camera: Camera | None = None) -> Array:
        """(height, width, 4) uint8 RGBA, transparent where nothing is; with the saved settings and
        from the saved camera, unless one is given."""
        import bpy

        from bpi.bpi_addon.building.camera import camera_euler, set_lens
        from bpi.bpi_addon.building.render_settings import set_frame_size

        scene = self.scene
        assert scene.camera is not None
        if camera is not None:
            scene.camera.location = camera.position
            scene.camera.rotation_euler = camera_euler(camera.rotation)
            set_lens(scene.camera.data, camera)  # type: ignore[arg-type]
            set_frame_size(scene, camera.size)
        scene.render.film_transparent = True
        scene.render.image_settings.color_mode = "RGBA"
        scene.render.image_settings.compression = 0
        scene.render.filepath = str(SCRATCH / "frame.png")
        with blender.session():
            bpy.ops.render.render(write_still=True)
        return cv2.cvtColor(
            cv2.imread(scene.render.filepath, cv2.IMREAD_UNCHANGED), cv2.COLOR_BGRA2RGBA
        )


class Stage(SavedScene):
    """Of a program that is given."""

    def __init__(
        self, photo: Photo, program: Program, relief: bool = True, reflections: bool = True
    ) -> None:
        request = Request(photo.name, relief=relief, reflections=reflections)
        save_scene(texture(Solution(request, photo, program, None)), SCRATCH / "scene.blend")
        super().__init__(SCRATCH / "scene.blend")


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
