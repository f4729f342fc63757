"""Camera paths that the user lays out: along a curve, or through views."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from ..errors import InputError
from ..formats.vocabulary import rotation_toward
from ..model.program import Program
from ..types import Array, vec3
from .presets import Easing, Pose, eased, subject_of

Aim = Literal["ahead", "subject", "photo"]

ROUTE_KEYS = 25  # Follows a few bends closely, and can still be edited by hand.
METERS_A_RADIAN = 2.0  # A turn on the spot takes as long as this walk, as for one who looks about.

_TIMES = np.linspace(0, 1, 257)
_LEAST_M = 1e-6


def along_curve(program: Program, points: Array, aim: Aim, easing: Easing) -> tuple[Pose, ...]:
    """Key poses along a polyline (n, 3), at one pace apart from the easing."""
    reach = np.concatenate([[0], np.linalg.norm(np.diff(points, axis=0), axis=1).cumsum()])
    if reach[-1] < _LEAST_M:
        raise InputError("the curve has no length")

    def at(share: float) -> Array:
        return np.array([np.interp(share * reach[-1], reach, axis) for axis in points.T])

    poses, target, step = [], subject_of(program), 0.5 / ROUTE_KEYS
    for time in np.linspace(0, 1, ROUTE_KEYS).tolist():
        share, rotation = eased(time, easing), program.camera.rotation
        if aim != "photo":
            ahead = at(share + step) - at(share - step)
            rotation = rotation_toward(vec3(ahead if aim == "ahead" else target - at(share)))
        poses.append(Pose(time, vec3(at(share)), rotation, program.camera.focal_px))
    return tuple(poses)


def through_views(program: Program, views: Sequence[Pose], easing: Easing) -> tuple[Pose, ...]:
    """The photo's pose and then each view, timed by how far the camera moves, turns and zooms."""
    camera = program.camera
    poses, reach = [Pose(0.0, camera.position, camera.rotation, camera.focal_px)], [0.0]
    for view in views:
        last = poses[-1]
        turn = np.linalg.norm(np.subtract(view.rotation, last.rotation)) / math.sqrt(2)
        change = float(turn) + abs(math.log(view.focal_px / last.focal_px))
        effort = math.dist(view.position, last.position) + METERS_A_RADIAN * change
        if effort > 1e-3:
            poses.append(view)
            reach.append(reach[-1] + effort)
    if len(poses) == 1:
        raise InputError("save a view first, other than the photo's own")
    done = [eased(time, easing) for time in _TIMES]
    times = np.interp(np.divide(reach, reach[-1]), done, _TIMES).tolist()
    return tuple(replace(pose, time=time) for pose, time in zip(poses, times, strict=True))
