"""Keeping a border out of shot as an operator would: by turning, moving in and zooming.

Each of those grows in step with the move, so that the shot stays one smooth gesture.
"""

from dataclasses import dataclass

import numpy as np

from ..model.camera import Camera, rotation_from_angles
from ..types import Array
from .border import Border, frame_edges

MOST_ZOOM = 1.28  # Leaves room under 1.35 for what a hand's sway needs.

# Each of these is about as much as goes unnoticed, and they are traded at these rates.
TURN_OF_VIEW = 0.25  # Of the angle of view.
STEP_OF_DEPTH = 0.18
ZOOM = 0.25

Leeway = tuple[float, float, float, float]
"""What a move leaves of those, for a pan, a tilt, a step in and a zoom."""

_STIFFNESS = 3e3  # Of the border, per radian: what is left in frame is far under a pixel.
_TOLERANCE = 3e-4  # Radians.
_STEPS = 25
_NUDGE = 1e-4
_GAIN = 0.998  # A step that leaves more of the cost is not worth another.
_SHORTER = 0.25 ** np.arange(4)


@dataclass(frozen=True, eq=False)
class Reframing:
    change: Array
    """What is added to the last stance. The others get their share of it."""
    effort: float
    """Up to 1, the shot is still the move that was asked for."""
    holds: bool
    """The border stays out of shot."""
    side: int
    """The side of the photo that the move would have shown most."""


def reframe(
    camera: Camera, border: Border, track: Array, shares: Array, depth: float, leeway: Leeway
) -> Reframing:
    """The least change to the stances (n, 7) at these shares of a move, by Gauss-Newton steps."""
    if not len(border.points):
        return Reframing(np.zeros(7), 0.0, True, 0)
    means = _means(camera, depth) * np.array(leeway)[:, None]
    most_zoom = (MOST_ZOOM - 1) * camera.focal_px / means[3, 6]

    def intrusion(efforts: Array) -> Array:
        moved = track + shares[:, None] * (efforts @ means)
        rotations = np.array([rotation_from_angles(*angles) for angles in moved[:, 3:6].tolist()])
        within = border.intrusion(moved[:, :3], frame_edges(camera, rotations, moved[:, 6]))
        return within / shares[:, None]

    def excess(efforts: Array) -> Array:
        """All that must not be above 0. It neither backs off nor widens the lens."""
        bounds = [-efforts[2], -efforts[3], efforts[3] - most_zoom]
        return np.append(intrusion(efforts), bounds)

    def cost(efforts: Array, over: Array) -> float:
        return float(efforts @ efforts + np.square(stiffness * over.clip(0)).sum())

    efforts = np.zeros(4)
    first = intrusion(efforts).max(0)
    side = int(border.sides[first.argmax()])
    if first.max() < _TOLERANCE:
        return Reframing(np.zeros(7), 0.0, True, side)
    over = excess(efforts)
    for stiffness in (_STIFFNESS / 30, _STIFFNESS):
        for _ in range(_STEPS):
            met = over > 0
            slopes = np.array([excess(efforts + each)[met] for each in _NUDGE * np.eye(4)])
            slopes = stiffness * (slopes - over[met]) / _NUDGE
            pull = efforts + stiffness * slopes @ over[met]
            step = -np.linalg.solve(np.eye(4) + slopes @ slopes.T, pull)
            for tried in efforts + _SHORTER[:, None] * step:
                if cost(tried, after := excess(tried)) < _GAIN * cost(efforts, over):
                    efforts, over = tried, after
                    break
            else:
                break
    efforts[2:] = efforts[2:].clip(0, (np.inf, most_zoom))
    holds = bool(intrusion(efforts).max() < _TOLERANCE)
    return Reframing(efforts @ means, float(np.linalg.norm(efforts)), holds, side)


def _means(camera: Camera, depth: float) -> Array:
    """(4, 7): what a pan, a tilt, a step in and a zoom add to a stance, at an effort of 1."""
    means = np.zeros((4, 7))
    means[[0, 1], [3, 4]] = (
        TURN_OF_VIEW * 2 * np.arctan(np.divide(camera.size, 2 * camera.focal_px))
    )
    means[2, :3] = STEP_OF_DEPTH * depth * camera.rays(np.divide(camera.size, 2))
    means[3, 6] = ZOOM * camera.focal_px
    return means
