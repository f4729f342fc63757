"""Where rays from a point meet the box, and the ground around it."""

import numpy as np

from ..types import Array, Vec3
from .box import Box, Plane

_GRAZING = 1e-6


def plane_inverse_depth(plane: Plane, origin: Vec3, rays: Array) -> Array:
    """One over the multiple of each ray (..., 3) that reaches the unbounded plane's front.

    It is 0 or less for a ray that does not.
    """
    clearance = plane.clearance(origin)
    return rays @ np.asarray(
        np.divide(plane.normal, -clearance if clearance > 0 else np.inf), rays.dtype
    )


def ground_inverse_depth(origin: Vec3, rays: Array) -> Array:
    return -rays[..., 2] / max(origin[2], _GRAZING)


def wall_inverse_depth(box: Box, origin: Vec3, rays: Array) -> Array:
    """The same for the box's walls, were they to run on upward, and a building's sideways."""
    walls = [plane_inverse_depth(p, origin, rays) for p in box.planes if p.v_axis[2]]
    return np.max(walls, 0) if box.view == "inner" else np.min(walls, 0)


def box_inverse_depth(box: Box, origin: Vec3, rays: Array) -> Array:
    """The same for the box's planes as they are; 0 for a miss."""
    if box.view == "inner":
        inverse_depth = np.max(
            [plane_inverse_depth(plane, origin, rays) for plane in box.planes], 0
        )
        if box.open_top:
            inverse_depth[rays[..., 2] > (box.high[2] - origin[2]) * inverse_depth] = 0
        return inverse_depth.clip(0)
    found = np.zeros(rays.shape[:-1], rays.dtype)
    for plane in box.planes:
        inverse_depth = plane_inverse_depth(plane, origin, rays)
        places = plane.to_plane(origin + rays / np.maximum(inverse_depth, _GRAZING)[..., None])
        found = np.maximum(found, inverse_depth * plane.contains(places))
    return found


def shell_inverse_depth(box: Box, origin: Vec3, rays: Array) -> Array:
    """The nearer of the box and the ground; 0 for the sky."""
    if box.view == "inner":  # Its floor is the ground, wherever a program has put that.
        return box_inverse_depth(box, origin, rays)
    return np.maximum(box_inverse_depth(box, origin, rays), ground_inverse_depth(origin, rays))
