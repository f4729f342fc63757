"""The box of a room, from its measured depth and labeled classes."""

import cv2
import numpy as np

from bpi.engine.model.box import Box
from bpi.engine.model.camera import Camera
from bpi.engine.perception.classes import Kind
from bpi.engine.types import Array, vec3

_LEAST_SHARE = 0.012  # Of the frame, for a plane to count as seen.
_FACING = 0.8  # The cosine within which a wall faces along an axis.
_TOLERANCE = 0.1  # In depth.
_EXPLAINED = 0.8  # The share of floor, walls and ceiling that must lie on the box.
_OUT_OF_SIGHT_M = 50.0
_USUAL_EYE_M = 1.35  # Of NYU's camera, for frames that show no floor.


def true_box(camera: Camera, depth: Array, kinds: Array) -> Box | None:
    """Around the camera's position. None if no box explains the room, or the camera is wrong."""
    rays = camera.rays(np.dstack(np.meshgrid(*(np.arange(n) + 0.5 for n in camera.size))))
    points = rays * depth[..., None]
    smooth = cv2.GaussianBlur(points, (0, 0), 4)
    normals = np.cross(np.gradient(smooth, axis=1), np.gradient(smooth, axis=0))
    normals /= np.linalg.norm(normals, axis=-1, keepdims=True) + 1e-12
    floor, wall, ceiling = (
        (kinds == kind) & (depth > 0) for kind in (Kind.FLOOR, Kind.WALL, Kind.CEILING)
    )

    def distance(axis: int, way: int, among: Array, otherwise: float = _OUT_OF_SIGHT_M) -> float:
        if axis < 2:
            among = among & (way * normals[..., axis] > _FACING)
        if among.mean() < _LEAST_SHARE / (1 + 2 * (axis == 2)):
            return otherwise
        return max(float(np.median(way * points[among, axis])), 0.1)

    low = np.array([distance(0, -1, wall), 1.0, distance(2, -1, floor, _USUAL_EYE_M)])
    high = np.array([distance(0, 1, wall), distance(1, 1, wall), distance(2, 1, ceiling)])
    inverse_depth = np.maximum(rays / high, -rays / low).max(-1)
    shell = floor | wall | ceiling
    if high[1] == _OUT_OF_SIGHT_M or wall.mean() < 0.1:
        return None
    misfit = depth * inverse_depth - 1
    if (np.abs(misfit[shell]) < _TOLERANCE).mean() < _EXPLAINED or (
        misfit > 2 * _TOLERANCE
    ).mean() > 0.06:
        return None
    scale = camera.position[2] / low[2]
    return Box("inner", vec3(camera.position - low * scale), vec3(camera.position + high * scale))
