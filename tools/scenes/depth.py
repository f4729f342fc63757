"""What a generated scene's camera measures: depth, and which things stand where."""

import bpy  # noqa: F401  (mathutils imports only after it.)
import cv2
import numpy as np
from mathutils.bvhtree import BVHTree

from bpi.engine.model.rectify import pixel_rays
from bpi.engine.model.shell import shell_inverse_depth
from bpi.engine.types import Array

from .model import Scene

_FLOOR_M = 0.02  # A rug is floor.
_UPRIGHT = 0.07  # A pair is as far off at its top as at its foot within this, half the metric's.
_CLEAR = 1.3  # And the box behind its top is this much further, so that lying flat on it is wrong.
_RIM = 0.004  # Of the frame: how far each pixel of a pair keeps from an outline.


def true_depth(scene: Scene) -> Array:
    """(height, width): meters along the camera's axis, at each pixel's center; 0 for the sky."""
    camera, corners = scene.program.camera, scene.model.corners().reshape(-1, 3)
    tree = BVHTree.FromPolygons(corners.tolist(), np.arange(len(corners)).reshape(-1, 4).tolist())
    rays = pixel_rays(camera, camera.size)
    lengths = [tree.ray_cast(camera.position, ray)[3] or 0 for ray in rays.reshape(-1, 3).tolist()]
    return np.reshape(lengths, rays.shape[:2]) / np.linalg.norm(rays, axis=-1)


def standing_pairs(scene: Scene, depth: Array) -> list[list[list[float]]]:
    """For each thing that has them: a pixel high on it, and one on the floor at its foot."""
    camera, box = scene.program.camera, scene.program.box
    rays = pixel_rays(camera, camera.size)
    points, level = camera.position + rays * depth[..., None], np.hypot(*rays.T[:2]).T * depth
    behind = 1 / shell_inverse_depth(box, camera.position, rays).clip(1e-6)
    rim = np.ones((2 * max(1, round(_RIM * max(camera.size))) + 1,) * 2, np.uint8)
    floor = cv2.erode((points[..., 2] < _FLOOR_M).view(np.uint8), rim) > 0
    pairs = []
    for low, high in scene.model.things:
        within = ((points > low - 0.001) & (points < high + 0.001)).all(-1)
        own = cv2.erode((within & (points[..., 2] > _FLOOR_M)).view(np.uint8), rim) > 0
        tops = own & (points[..., 2] > min(high[2], camera.position[2]) / 2)
        tops &= behind > _CLEAR * depth
        feet = floor & ((points > low - 0.15) & (points < high + 0.15))[..., :2].all(-1)
        for top in np.argwhere(tops)[:: tops.sum() // 50 + 1]:
            under = np.argwhere(feet & (np.abs(level / level[tuple(top)] - 1) < _UPRIGHT))
            if len(under):
                gaps = np.linalg.norm((points[tuple(under.T)] - points[tuple(top)])[:, :2], axis=1)
                pairs.append((np.array([top, under[gaps.argmin()]])[:, ::-1] + 0.5).tolist())
                break
    return pairs
