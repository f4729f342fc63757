"""Random cameras, and what calibration would make of them."""

import math
from dataclasses import replace

import numpy as np

from bpi.engine.model.camera import Camera, rotation_from_angles
from bpi.engine.types import vec2
from tools.scenes.model import camera_at_origin, random_frame

from .stage import Rng, either, spread

_LONG_SIDE_PX = 1024
_LOST = 0.04  # The share of cameras whose heading calibration gets plainly wrong.


def random_camera(rng: Rng, focal_mm: float, yaw: float, pitch: float) -> Camera:
    """A hand-held camera, at times cropped or bent. The angles are in degrees."""
    roll = rng.normal(0, 7 if either(rng, 0.1) else 1.2)
    size = random_frame(rng, _LONG_SIDE_PX)
    camera = camera_at_origin(size, focal_mm, (float(np.clip(yaw, -180, 180)), pitch, roll))
    shift = rng.normal(0, (0.03, 0.07)) * either(rng, 0.25)
    bend = rng.uniform(-0.06, 0.015) * either(rng, 0.2)
    return replace(camera, principal_point=vec2((0.5 + shift) * size), distortion=bend)


def as_calibrated(rng: Rng, camera: Camera, indoors: bool) -> Camera:
    """The camera with calibration's errors, turned so that it looks most nearly along +Y."""
    yaw, pitch, roll = camera.angles
    if not indoors:
        yaw = (yaw + math.pi / 4) % (math.pi / 2) - math.pi / 4
    # A view along an axis fixes that axis's vanishing point and hardly the focal length.
    zoom = math.exp(rng.normal(0, 0.2 if math.hypot(yaw, pitch) < 0.2 else 0.05))
    yaw, pitch = (math.atan(math.tan(angle) / zoom) for angle in (yaw, pitch))
    angles = rng.normal((yaw, pitch, roll), spread(rng, 0.002, 0.015))
    if not indoors and either(rng, 0.25):  # A corner that is not square, or few level lines.
        angles[0] += rng.normal(0, 0.6 if either(rng, 4 * _LOST) else 0.08)
    rotation = rotation_from_angles(*angles)
    return replace(camera, focal_px=camera.focal_px * zoom, rotation=rotation, distortion=0.0)
