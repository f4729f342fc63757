"""From the far wall's outline to a box in meters.

An outline is four slopes: the distances from the camera to the left wall, the right wall, the
floor and the ceiling, each over the distance to the far wall.
"""

import numpy as np

from ....model.box import Box
from ....model.camera import EYE_HEIGHT_M, Camera
from ....types import Array, vec3

LEFT, RIGHT, FLOOR, CEILING, FAR = range(5)

MAX_LENGTH = 25.0
"""In cross-sections. Beyond this the far wall is a speck, and the photo has no detail to give."""

USUAL_DISTANCES_M = np.array([2.0, 2.0, EYE_HEIGHT_M, 1.2])
"""From the camera to faces that the photo does not show: room to move, and a common ceiling."""

_SLIVER = 0.003  # Of the frame. A face that shows less is more likely a guess than a sighting.
_CLEARANCE = 1.1  # An unseen face stands this many times as far as the frame requires.
_BEHIND_M = 1.0
_GRID = np.linspace(0, 1, 41)


def frame_rays(camera: Camera) -> Array:
    """(n, 3): world directions spread evenly over the frame, border included."""
    return camera.rays(np.stack(np.meshgrid(_GRID, _GRID), -1).reshape(-1, 2) * camera.size)


def reaches(outlines: Array, rays: Array) -> Array:
    """(..., n, 5): how fast each ray (n, 3) nears each face of the outlines (..., 4).

    A ray meets the face whose figure is the greatest.
    """
    x, y, z = rays.T
    distances = np.concatenate([outlines, np.ones_like(outlines[..., :1])], -1)
    return np.column_stack([-x, x, -z, z, y]) / distances[..., None, :]


def box_of(outline: Array, camera: Camera) -> Box:
    """The box around a camera at eye height, with its unseen faces just out of the frame."""
    outline = outline * max(1.0, 2 / (MAX_LENGTH * outline.sum()))
    rays = frame_rays(camera)
    shares = np.bincount(reaches(outline, rays).argmax(1), minlength=5) / len(rays)
    for face in (FLOOR, CEILING, LEFT, RIGHT):
        if shares[face] < _SLIVER:
            speeds = reaches(outline, rays)
            others = np.delete(speeds, face, 1).max(1).clip(1e-3)
            least = _CLEARANCE * outline[face] * (speeds[:, face] / others).max()
            known = FLOOR if face != FLOOR or shares[CEILING] < _SLIVER else CEILING
            usual = outline[known] * USUAL_DISTANCES_M[face] / USUAL_DISTANCES_M[known]
            outline[face] = max(least, usual)
    depth = EYE_HEIGHT_M / outline[FLOOR]
    left, right, _, up = outline * depth
    return Box("inner", vec3((-left, -_BEHIND_M, 0)), vec3((right, depth, EYE_HEIGHT_M + up)))


def faces_seen(outlines: Array, camera: Camera) -> Array:
    """(n, rays): the face that each ray of the frame meets, for each of the outlines (n, 4)."""
    x, y, z = frame_rays(camera).T.astype(np.float32)
    walls, levels = np.where(x > 0, RIGHT, LEFT), np.where(z > 0, CEILING, FLOOR)
    slopes = outlines.astype(np.float32)
    aside, up = np.abs(x) / slopes[:, walls], np.abs(z) / slopes[:, levels]
    return np.where(np.maximum(aside, up) < y, FAR, np.where(aside > up, walls, levels))


def agreement(first: Array, second: Array) -> Array:
    """(n, m): the mean IoU of the faces, for each pair from two results of `faces_seen`.

    A face counts by the square root of its area: a speck does not decide, nor does one wall.
    """
    total, weights = np.zeros((2, len(first), len(second)))
    for face in range(5):
        a, b = ((seen == face).astype(np.float32) for seen in (first, second))
        both = a @ b.T
        weight = np.sqrt(a.sum(1)[:, None] + b.sum(1) - both)
        total += both / weight.clip(1)
        weights += weight
    return total / weights
