"""The ready-made moves, sized to the box. Each leads away from the photo's camera.

A stance is a camera as seven numbers: x, y, z, yaw, pitch, roll and the focal length in pixels.
Blender interpolates just those, so a mean of two stances is what it shows between their keys.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ..errors import InputError
from ..model.camera import Camera, rotation_from_angles
from ..model.periods import loop_length, section
from ..model.program import Program
from ..types import Array, Mat3, Vec3, vec3

# Inside, a stride is a share of the cross-section's side, so that wide and narrow corridors
# pass at one pace, and at most a share of the way to the far wall, past which the photo blurs.
STRIDE_OF_SECTION = 0.7
STRIDE_OF_EYE = 2.0  # The floor rushes by in a hall that is large beside the camera's height.
STRIDE_OF_DEPTH = 0.35
STRIDE_OF_DISTANCE = 0.25  # Outside: of the way to the building.
SPARE_STRIDES = 1.5  # Behind the camera, so that a path has room to be made stronger.

CLEARANCE = 0.12  # Of the box's narrowest side: nearer than this, a wall's texture is a blur.
PAN_OF_VIEW = 0.28  # Of the angle of view, so that what the photo is about stays in frame.
TILT_OF_VIEW = 0.18
HEAD_ON_RAD = math.radians(25)  # Within this of a corridor's axis, one walks along the axis.
ORBIT_OUTSIDE_RAD = math.radians(28)  # From a corner, both facades stay in sight.
ORBIT_FLAT_RAD = math.radians(25)
ORBIT_INSIDE_RAD = math.radians(15)
CRANE_OF_DISTANCE = 0.11  # Higher, and what stands on the ground shows that it is thin.
CRANE_BACK_OF_RISE = 1.4  # Outside: straight up, even a short move bares much unseen ground.
SLIDE_OF_STRIDE = 0.45
ROOM_USED = 0.5  # Of the way to a wall: a sideways move ends no nearer than this.
CURVE_KEYS = 7  # Enough for Blender's Bezier curves to follow an arc within a pixel or two.

LOOP = "loop"
"""The path that runs at a steady pace, and whose last pose looks as its first does."""

Easing = Literal["both", "in", "out", "none"]
"""Whether a move starts from rest (in), comes to rest (out), does both, or keeps one pace."""


@dataclass(frozen=True)
class Pose:
    time: float
    """From 0 to 1. The keys of a curved path are spaced as its easing asks."""
    position: Vec3
    rotation: Mat3
    """World to camera."""
    focal_px: float

    @classmethod
    def of(cls, stance: Array, time: float = 0.0) -> "Pose":
        return cls(time, vec3(stance[:3]), rotation_from_angles(*stance[3:6]), float(stance[6]))

    def through(self, camera: Camera) -> Camera:
        """That camera in this pose."""
        return replace(
            camera, position=self.position, rotation=self.rotation, focal_px=self.focal_px
        )


def plan_path(
    program: Program, name: str, strength: float = 1.0, easing: Easing = "both"
) -> tuple[Pose, ...]:
    """The key poses of a path that heeds only the box. `strength` scales the move."""
    if name not in PATH_NAMES:
        raise InputError(f"{name}: no such camera path; choose from {', '.join(PATH_NAMES)}")
    if name == LOOP:
        return _loop(program)
    times, shares = key_times(name, easing)
    return tuple(map(Pose.of, stances(program, name, strength, shares), times))


def key_times(name: str, easing: Easing) -> tuple[list[float], Array]:
    """When a move has its keys, and the share of it that is done at each."""
    times = np.linspace(0, 1, _PATHS[name][1]).tolist()
    return times, np.array([eased(time, easing) for time in times])


def stances(program: Program, name: str, amount: float, shares: Array) -> Array:
    """(n, 7): at these shares of a move that is `amount` times its usual one. A negative amount
    goes the other way."""
    move, keys = _PATHS[name]
    if keys > 2:
        return np.array([move(program, amount * share) for share in shares])
    start = move(program, 0.0)
    return start + shares[:, None] * (move(program, amount) - start)


def pose_at(program: Program, name: str, amount: float) -> Pose:
    """Where a path other than the loop ends, at this multiple of its usual move."""
    return Pose.of(_PATHS[name][0](program, amount))


def eased(time: float, easing: Easing) -> float:
    """The share of a move that is done: the cubic that is level at each eased end, and at any
    other has the move's mean pace."""
    first, last = easing in ("out", "none"), easing in ("in", "none")
    rest = 1 - time
    return time * time * (3 - 2 * time) + time * rest * (first * rest - last * time)


def with_room_for_paths(program: Program) -> Program:
    """The program with an inner box run on behind the camera, as far as the paths go."""
    box = program.box
    if box.view != "inner":
        return program
    back = program.camera.position[1] - SPARE_STRIDES * _stride(program) - clearance(program)
    return replace(program, box=replace(box, low=(box.low[0], back, box.low[2])))


def _loop(program: Program) -> tuple[Pose, ...]:
    """One repeat of the endless corridor."""
    if program.view != "inner":
        raise InputError(f"the {LOOP} path needs a corridor; for a building, try orbit")
    start = Pose.of(_stance(program, np.array(program.camera.position)))
    x, y, z = start.position
    return start, replace(start, time=1.0, position=(x, y + loop_length(program), z))


def _step_in(program: Program, amount: float) -> Array:
    return _stance(program, _walk(program, amount))


def _step_back(program: Program, amount: float) -> Array:
    return _stance(program, _walk(program, -amount))


def _back_pan_tilt(program: Program, amount: float) -> Array:
    camera = program.camera
    across, up = (2 * math.atan(side / 2 / camera.focal_px) for side in camera.size)
    return _stance(
        program, _walk(program, -amount), PAN_OF_VIEW * across * amount, TILT_OF_VIEW * up * amount
    )


def _orbit(program: Program, amount: float) -> Array:
    """Circle the subject toward the side on which the camera has more room."""
    box, start = program.box, np.array(program.camera.position)
    pivot = subject_of(program)
    if box.view == "inner":
        room = _room_aside(program)
        toward_right = room > 0
        sweep = min(ORBIT_INSIDE_RAD, abs(room) / math.dist(pivot[:2], start[:2]))
    else:
        # Toward the facade that the photo shows best, which ends up facing the camera.
        offset = pivot - start
        toward_right = offset[0] > 0 if box.view == "flat" else offset[1] > offset[0]
        sweep = ORBIT_FLAT_RAD if box.view == "flat" else ORBIT_OUTSIDE_RAD
    angle = sweep * amount * (1 if toward_right else -1)
    cos, sin = math.cos(angle), math.sin(angle)
    turn = np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])
    return _stance(program, pivot + turn @ (start - pivot), pan=angle)


def _slide(program: Program, amount: float) -> Array:
    """Move sideways, facing the same way."""
    x, y, _ = _heading(program)
    right, step = np.array([y, -x, 0.0]), SLIDE_OF_STRIDE * _stride(program)
    if program.view == "inner":
        room = _room_aside(program)
        step = math.copysign(min(step, abs(room)), room)
    elif (subject_of(program) - program.camera.position) @ right < 0:
        step = -step  # Toward the building, which so stays in frame.
    return _stance(program, program.camera.position + right * step * amount)


def _room_aside(program: Program) -> float:
    """How far along X a path may go, toward the side wall that is further off."""
    x = program.camera.position[0]
    return ROOM_USED * max(program.box.high[0] - x, program.box.low[0] - x, key=abs)


def _crane(program: Program, amount: float) -> Array:
    """Rise, and tilt down so that the subject keeps its place in the frame."""
    start, target = np.array(program.camera.position), subject_of(program)
    top, way = program.box.high[2], np.array([0.0, 0.0, 1.0])
    if program.view == "inner":
        rise = min(0.6 * (top - start[2]), _stride(program))
    else:
        distance = math.dist(target[:2], start[:2])
        rise = min(1.15 * top, CRANE_OF_DISTANCE * distance)
        way[:2] = CRANE_BACK_OF_RISE * (start - target)[:2] / distance
    end = kept_clear(program, start + way * rise * amount)
    before, after = (
        math.atan2(target[2] - each[2], math.dist(target[:2], each[:2])) for each in (start, end)
    )
    return _stance(program, end, tilt=after - before)


def _dolly_zoom(program: Program, amount: float) -> Array:
    """Step in while the lens widens, so that the subject keeps its size."""
    start, end = np.array(program.camera.position), _walk(program, amount)
    target, forward = subject_of(program), program.camera.rotation[2]
    zoom = np.dot(target - end, forward) / np.dot(target - start, forward)
    return _stance(program, end, zoom=max(float(zoom), 0.3))


_PATHS: dict[str, tuple[Callable[[Program, float], Array], int]] = {
    "step-in": (_step_in, 2),
    "step-back": (_step_back, 2),
    "back-pan-tilt": (_back_pan_tilt, 2),
    "slide": (_slide, 2),
    "orbit": (_orbit, CURVE_KEYS),
    "crane": (_crane, CURVE_KEYS),
    "dolly-zoom": (_dolly_zoom, 2),
}
PATH_NAMES = (*_PATHS, LOOP)


def _stance(
    program: Program, position: Array, pan: float = 0.0, tilt: float = 0.0, zoom: float = 1.0
) -> Array:
    yaw, pitch, roll = program.camera.angles
    focal_px = zoom * program.camera.focal_px
    return np.array([*kept_clear(program, position), yaw + pan, pitch + tilt, roll, focal_px])


def _heading(program: Program) -> Array:
    """The level direction in which the photographer would walk on."""
    yaw = program.camera.angles[0]
    if program.view == "inner" and abs(yaw) < HEAD_ON_RAD:
        yaw = 0.0
    return np.array([-math.sin(yaw), math.cos(yaw), 0.0])


def _walk(program: Program, strides: float) -> Array:
    step = _heading(program) * _stride(program) * strides
    return kept_clear(program, program.camera.position + step)


def _stride(program: Program) -> float:
    box, (x, y, z) = program.box, program.camera.position
    if box.view == "inner":
        eye, ahead = z - box.low[2], box.high[1] - y
        return min(STRIDE_OF_SECTION * section(box), STRIDE_OF_EYE * eye, STRIDE_OF_DEPTH * ahead)
    nearest = np.clip((x, y), box.low[:2], box.high[:2])
    return STRIDE_OF_DISTANCE * math.dist(nearest, (x, y))


def subject_of(program: Program) -> Array:
    """The point that a path keeps in view."""
    box, start = program.box, np.array(program.camera.position)
    if box.view == "inner":
        return start + _heading(program) * min(box.high[1] - start[1], 4 * _stride(program))
    # The middle of the building as the photo shows it: a facade may run on far out of sight.
    shares = np.stack(np.meshgrid(*[np.linspace(0, 1, 17)] * 2), -1).reshape(-1, 2)
    points = np.concatenate(
        [p.to_world(p.low + shares * np.subtract(p.high, p.low)) for p in box.planes]
    )
    in_frame = program.camera.contains(program.camera.project(points))
    points = points[in_frame] if in_frame.any() else points
    return np.average(points, axis=0, weights=np.linalg.norm(points - start, axis=1) ** -3)


def clearance(program: Program) -> float:
    return CLEARANCE * min(program.box.size[0], program.box.size[2])


def kept_clear(program: Program, position: Array) -> Array:
    """Within an inner box, no nearer a face than the clearance or than the photo's camera."""
    box, start, margin = program.box, program.camera.position, clearance(program)
    if box.view != "inner":
        return position
    low = np.minimum(np.add(box.low, margin), start)
    high = np.maximum(np.subtract(box.high, margin), start)
    return np.clip(position, low, high)
