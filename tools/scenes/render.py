"""Photographing a generated scene with Cycles."""

import tempfile
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from bpi.engine.model.camera import Camera
from bpi.engine.types import Array

from . import shaders
from .model import Daylight, Finish, Scene

DRAFT_SAMPLES = 3
"""Enough to smooth edges; the denoiser does the rest."""

_SHOULDER = 0.6  # Linear light above this rolls off toward white, as in a camera's tone curve.


def render(scene: Scene, camera: Camera | None = None, samples: int = DRAFT_SAMPLES) -> Array:
    """(height, width, 3) uint8 sRGB, from the scene's own camera or any other pinhole.

    The exposure is the same from every camera. Blender's data is left as it was found.
    """
    camera = camera or scene.program.camera
    if camera.distortion:
        raise ValueError("only a camera without distortion can be rendered")
    before = set(bpy.data.user_map())
    try:
        stage = bpy.data.scenes.new("Generated")
        _configure(stage, camera.size, samples)
        stage.camera = _add_camera(stage, camera)
        for finish, batches in scene.model.batches.items():
            corners, colors = (np.concatenate(part) for part in zip(*batches, strict=True))
            _add_quads(stage, corners, colors, finish, indoors=scene.daylight is None)
        if scene.daylight:
            _add_daylight(stage, scene.daylight)
        return _develop(_expose(stage, camera.size), scene.noise)
    finally:
        bpy.data.batch_remove(set(bpy.data.user_map()) - before)


def _configure(stage: bpy.types.Scene, size: tuple[int, int], samples: int) -> None:
    stage.render.engine = "CYCLES"  # type: ignore[assignment]
    stage.render.resolution_x, stage.render.resolution_y = size
    stage.render.image_settings.file_format = "OPEN_EXR"
    stage.render.image_settings.exr_codec = "NONE"
    draft = samples <= DRAFT_SAMPLES
    cycles = stage.cycles  # type: ignore[attr-defined]
    cycles.samples, cycles.use_adaptive_sampling = samples, False
    cycles.max_bounces, cycles.diffuse_bounces, cycles.glossy_bounces = 2, 1, 1
    cycles.caustics_reflective, cycles.sample_clamp_indirect = False, 4.0
    cycles.use_light_tree, cycles.filter_width = not draft, 1.3
    cycles.use_denoising, cycles.denoising_prefilter = True, "NONE"
    cycles.denoising_quality = "FAST" if draft else "BALANCED"


def _link(stage: bpy.types.Scene, data: bpy.types.ID) -> bpy.types.Object:
    made = bpy.data.objects.new(data.name, data)
    stage.collection.objects.link(made)
    return made


def _add_camera(stage: bpy.types.Scene, camera: Camera) -> bpy.types.Object:
    lens, long_side = bpy.data.cameras.new("Camera"), max(camera.size)
    lens.lens = camera.focal_px / long_side * lens.sensor_width
    lens.shift_x = (camera.size[0] / 2 - camera.principal_point[0]) / long_side
    lens.shift_y = (camera.principal_point[1] - camera.size[1] / 2) / long_side
    lens.clip_start, lens.clip_end = 0.02, 5000
    pose = np.eye(4)
    pose[:3, :3], pose[:3, 3] = np.transpose(camera.rotation) * (1, -1, -1), camera.position
    made = _link(stage, lens)
    made.matrix_world = pose.T.tolist()  # Blender reads nested lists as columns.
    return made


def _add_quads(
    stage: bpy.types.Scene, corners: Array, colors: Array, finish: Finish, indoors: bool
) -> None:
    mesh = bpy.data.meshes.new("Quads")
    faces = np.arange(len(corners) * 4).reshape(-1, 4)
    mesh.from_pydata(corners.reshape(-1, 3).tolist(), [], faces.tolist())
    rgba = np.column_stack([colors.clip(0, 1), np.ones(len(colors))])
    attribute: Any = mesh.attributes.new(shaders.COLOR_ATTRIBUTE, "FLOAT_COLOR", "FACE")
    attribute.data.foreach_set("color", rgba.ravel())
    mesh.materials.append(shaders.material(finish, indoors))
    _link(stage, mesh)


def _add_daylight(stage: bpy.types.Scene, daylight: Daylight) -> None:
    stage.world = shaders.sky(daylight.cloud)
    sun: Any = bpy.data.lights.new("Sun", "SUN")
    sun.energy, sun.color = 3.6 - 3.0 * daylight.cloud, (1.0, 0.93, 0.82)
    sun.angle = 0.02 + 0.5 * daylight.cloud**2
    x, y, z = daylight.sun
    _link(stage, sun).rotation_euler = 0, np.arctan2(np.hypot(x, y), z), np.arctan2(y, x)


def _expose(stage: bpy.types.Scene, size: tuple[int, int]) -> Array:
    """Linear light, top row first. A render's pixels can only be read back from a file."""
    with tempfile.TemporaryDirectory() as folder:
        stage.render.filepath = str(Path(folder) / "light.exr")
        bpy.ops.render.render(write_still=True, scene=stage.name)
        light = np.empty((size[1], size[0], 4), np.float32)
        bpy.data.images.load(stage.render.filepath).pixels.foreach_get(light.ravel())
    return light[::-1, :, :3]


def _develop(light: Array, noise: float) -> Array:
    headroom = 1 - _SHOULDER
    rolled = _SHOULDER + headroom * np.tanh((light - _SHOULDER) / headroom)
    light = np.where(light > _SHOULDER, rolled, light).clip(0, 1)
    levels = 255 * np.where(light < 0.0031308, 12.92 * light, 1.055 * light ** (1 / 2.4) - 0.055)
    levels += np.random.default_rng(0).normal(0, noise, levels.shape)
    return levels.round().clip(0, 255).astype(np.uint8)
