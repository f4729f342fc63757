"""The camera and box nearest to a program's that pass through the pins.

One least-squares problem ranks three wishes. The pins matter most. Next the camera stays as it
was, so it bends only where no box could meet the pins. Last, the edges that are not pinned stay
where they were in the picture. The camera's position is fixed, which keeps the scale.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..model.box import Box
from ..model.box_parts import PARTS, VANISHING_POINT
from ..model.camera import Camera, FocalSource
from ..model.program import Program
from ..types import Array, Vec2, mat3, vec2, vec3
from .outline import outline

# How far each thing may stray for the same cost. Distances are shares of the photo's diagonal.
EDGE_SLACK = 0.0003
CORNER_SLACK = 0.0015  # Corners can ask for a shape that no camera sees, so they give a little.
LOOSE_EDGE_SLACK = 0.3
LOOSE_FAR_SLACK = 3.0  # The far wall gives way before the long edges do.
TURN_SLACK_RAD = math.radians(1.5)
FOCAL_SLACK: dict[FocalSource, float] = {"user": 0.0, "exif": 0.01, "lines": 0.06, "assumed": 0.15}
CENTER_SLACK = 0.015
CORNER_ANGLE_SLACK_RAD = math.radians(2)
BOX_SLACK = 10.0  # In logarithms. It settles only what nothing else does.

MOST_ROLL_RAD = math.radians(30)  # Past this, the pins have mixed up walls and floor.
MOST_GROWTH = math.log(100)  # Of any length in one fit.
DEEPEST = 60.0  # Times the cross-section's side: a far wall pinned at infinity stops here.

_TURN, _FOCAL, _CENTER, _ANGLE, _BOX = slice(0, 3), 3, slice(4, 6), 6, slice(7, 12)
_MOST_STEPS = 40
_LONGEST_STEP = 0.7  # In radians or logarithms: as far as the linear model is any guide.
_STEP_SHARES = np.array([[0.0], [1.0], [0.5], [0.2], [0.05], [0.01]])
_SETTLED = 1e-5  # The share of the cost that a step must save.
_NO_BEND = 0.04  # Of the camera's slack: under a pixel in a thousand.
_PROBE = 1e-6
_AHEAD = 8  # After the eight corners: the direction of a corridor.
_HIGH_ENDS = np.array([[k >> 2, k >> 1 & 1, k & 1] for k in range(8)])


def fit_to_pins(program: Program, pins: Mapping[str, Vec2]) -> tuple[Camera, Box]:
    """`pins` are in a pinhole's pixels."""
    problem = _Problem.of(program, pins)
    changes = _descend(problem, np.zeros(len(problem.slack)))
    if np.abs(changes[: _BOX.start]).max() < _NO_BEND:
        # Only the loose edges pulled at the camera. Kept exactly, it keeps its animation too.
        changes[: _BOX.start] = problem.limits[: _BOX.start] = 0
        changes = _descend(problem, changes)
    return problem.result(changes)


def _descend(problem: "_Problem", changes: Array) -> Array:
    """Gauss-Newton steps, each shortened until it helps."""
    probes = np.vstack([np.zeros_like(changes), _PROBE * np.eye(len(changes))])
    for _ in range(_MOST_STEPS):
        errors = problem.errors(changes + probes)
        slopes = (errors[1:] - errors[0]) / _PROBE
        # An unknown that presses on its limit is held there, so that the others can go on.
        slopes[changes * np.sign(-slopes @ errors[0]) >= problem.limits] = 0
        step = -np.linalg.lstsq(slopes.T, errors[0], rcond=None)[0]
        step /= max(1.0, np.abs(step * problem.slack).max() / _LONGEST_STEP)
        tried = (changes + _STEP_SHARES * step).clip(-problem.limits, problem.limits)
        costs = np.square(problem.errors(tried)).sum(1)
        changes = tried[costs.argmin()]
        if costs[0] - costs.min() <= _SETTLED * costs[0]:
            break
    return changes


@dataclass(frozen=True, eq=False)
class _Problem:
    """Its unknowns are changes from the start, each in units of its slack. The methods take
    several sets of them at once, as rows."""

    camera: Camera
    box: Box
    slack: Array
    limits: Array
    ends: Array
    """(n, 2): the corners of each target's edge. A point has one twice."""
    pixels: Array
    weights: Array

    @classmethod
    def of(cls, program: Program, pins: Mapping[str, Vec2]) -> "_Problem":
        camera, box, parts = program.camera, program.box, PARTS[program.view]
        targets = [
            (parts[name] or (_AHEAD,), pixel, CORNER_SLACK if len(parts[name]) == 1 else EDGE_SLACK)
            for name, pixel in pins.items()
        ]
        targets += [
            (
                parts[name],
                vec2(ends.mean(0)),
                LOOSE_FAR_SLACK if "far" in name else LOOSE_EDGE_SLACK,
            )
            for name, ends in outline(program).items()
            if len(ends) == 2 and name not in pins
        ]
        if VANISHING_POINT in pins:
            camera = _aimed(camera, pins[VANISHING_POINT])
        slack, limits = np.empty(_BOX.stop), np.full(_BOX.stop, np.inf)
        slack[_TURN], slack[_FOCAL] = TURN_SLACK_RAD, FOCAL_SLACK[camera.focal_source]
        slack[_CENTER], slack[_BOX] = CENTER_SLACK, BOX_SLACK
        slack[_ANGLE] = CORNER_ANGLE_SLACK_RAD * (box.view == "outer")
        limits[_TURN.stop - 1] = MOST_ROLL_RAD / TURN_SLACK_RAD
        limits[_BOX] = MOST_GROWTH / BOX_SLACK
        return cls(
            camera,
            box,
            slack,
            limits,
            np.array([(part[0], part[-1]) for part, _, _ in targets]),
            np.array([pixel for _, pixel, _ in targets]),
            1 / np.array([each for _, _, each in targets]) / math.hypot(*camera.size),
        )

    def errors(self, changes: Array) -> Array:
        values = changes * self.slack
        rotation, focal, center = self._cameras(values)
        flat = (self.pixels - center[:, None]) / focal[:, None, None]
        rays = _unit(flat @ rotation[:, :2] + rotation[:, 2:])
        low, high, angle = self._boxes(values)
        corners = np.where(_HIGH_ENDS, high[:, None], low[:, None])
        corners[..., 0] += (corners[..., 1] - low[:, 1:2]) / np.tan(angle)[:, None]
        ahead = np.broadcast_to([0.0, 1.0, 0.0], (len(values), 1, 3))
        corners = np.concatenate([corners - self.camera.position, ahead], 1)
        start, stop = corners[:, self.ends[:, 0]], corners[:, self.ends[:, 1]]
        # Seen along its edge, a ray must point at that edge; a point has no such direction.
        along = _unit(stop - start)
        rays, start = (v - along * (v * along).sum(-1, keepdims=True) for v in (rays, start))
        misses = rays - _unit(start) * np.linalg.norm(rays, axis=-1, keepdims=True)
        misses *= (focal[:, None] * self.weights)[..., None]
        return np.hstack([misses.reshape(len(values), -1), changes])

    def result(self, changes: Array) -> tuple[Camera, Box]:
        values = changes[None] * self.slack
        (rotation,), (focal,), (center,) = self._cameras(values)
        (low,), (high,), _ = self._boxes(values)
        if self.box.view == "inner":
            deepest = DEEPEST * math.sqrt((high - low)[::2].prod())
            high[1] = min(high[1], max(self.box.high[1], self.camera.position[1] + deepest))
        camera = replace(
            self.camera,
            rotation=mat3(rotation),
            focal_px=float(focal),
            principal_point=vec2(center),
        )
        angle = self.box.corner_angle + math.degrees(values[0, _ANGLE])
        return camera, replace(self.box, low=vec3(low), high=vec3(high), corner_angle=angle)

    def _cameras(self, values: Array) -> tuple[Array, Array, Array]:
        """Rotations, focal lengths and principal points."""
        half = np.cross(np.eye(3), values[:, None, _TURN] / 2)
        turn = np.linalg.solve(np.eye(3) - half, np.eye(3) + half)  # Cayley's form of a rotation.
        return (
            turn @ self.camera.rotation,
            self.camera.focal_px * np.exp(values[:, _FOCAL]),
            self.camera.principal_point + values[:, _CENTER] * math.hypot(*self.camera.size),
        )

    def _boxes(self, values: Array) -> tuple[Array, Array, Array]:
        """Low and high corners, and angles. Lengths change by factors, so none turns negative."""
        box, eye = self.box, np.array(self.camera.position)
        gains = np.exp(values[:, _BOX])
        low, high = (np.tile(end - eye, (len(values), 1)) for end in (box.low, box.high))
        if box.view == "inner":
            low[:, 0] *= gains[:, 0]
            high *= gains[:, 1:4]
        else:
            low[:, 0] += values[:, _BOX.stop - 1] * low[:, 1]
            low[:, :2] *= gains[:, :1]
            high = low + box.size * gains[:, :1] * gains[:, 1:4]
        return low + eye, high + eye, math.radians(box.corner_angle) + values[:, _ANGLE]


def _aimed(camera: Camera, pixel: Vec2) -> Camera:
    """Turned about the vertical, then tilted, until +Y vanishes at the pixel."""
    ahead = _unit(camera.pinhole.rays(np.array(pixel)))
    if math.hypot(*ahead[::2]) < _NO_BEND * TURN_SLACK_RAD / 10:
        return camera
    right = _unit(np.cross(ahead, (0.0, 0.0, 1.0)))
    axes = np.column_stack([right, ahead, np.cross(right, ahead)])
    return replace(camera, rotation=mat3(camera.rotation @ axes))


def _unit(vectors: Array) -> Array:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-12)
