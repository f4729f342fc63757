"""The Blender camera that matches the photo."""

from typing import cast

import bpy
import numpy as np
from mathutils import Euler, Matrix

from ...engine.model.camera import Camera
from ...engine.types import Mat3

SENSOR_MM = 36.0
"""Spans the frame's long side, with the sensor fit at Auto."""


def lens_mm(focal_px: float, size: tuple[int, int]) -> float:
    return focal_px * SENSOR_MM / max(size)


def camera_euler(rotation: Mat3, near: Euler | None = None) -> Euler:
    """Blender's rotation for a world-to-camera one, wound as close to `near` as can be.

    A Blender camera looks down its -Z with Y up, where ours looks down +Z with y down.
    """
    matrix = Matrix((np.array(rotation).T * (1, -1, -1)).tolist())
    return matrix.to_euler("XYZ") if near is None else matrix.to_euler("XYZ", near)


def lens_of(camera: bpy.types.Object) -> bpy.types.Camera:
    return cast("bpy.types.Camera", camera.data)


def set_lens(data: bpy.types.Camera, camera: Camera) -> None:
    data.sensor_fit = "AUTO"
    data.sensor_width = SENSOR_MM
    data.lens = lens_mm(camera.focal_px, camera.size)
    (width, height), (x, y) = camera.size, camera.principal_point
    data.shift_x = (width / 2 - x) / max(camera.size)
    data.shift_y = (y - height / 2) / max(camera.size)


def matched_camera(
    name: str, camera: Camera, photo: bpy.types.Image, reach_m: float
) -> bpy.types.Object:
    """A camera object that sees `reach_m` far, with the photo as its background."""
    data = bpy.data.cameras.new(name)
    set_lens(data, camera)
    data.clip_start = min(0.05, reach_m / 1000)
    data.clip_end = max(100.0, 2 * reach_m)
    data.show_background_images = True
    data.background_images.new().image = photo
    camera_object = bpy.data.objects.new(name, data)
    camera_object.location = camera.position
    camera_object.rotation_euler = camera_euler(camera.rotation)
    return camera_object


def pad_of(data: bpy.types.Camera) -> float:
    """The share of the photo's frame that the camera shows beyond each side of it."""
    return (data.sensor_width / SENSOR_MM - 1) / 2


def set_pad(data: bpy.types.Camera, pad: float) -> None:
    """This changes the sensor, not the focal length, which a camera path sets anew."""
    growth = SENSOR_MM * (1 + 2 * pad) / data.sensor_width
    data.sensor_width = SENSOR_MM * (1 + 2 * pad)
    data.shift_x, data.shift_y = data.shift_x / growth, data.shift_y / growth
