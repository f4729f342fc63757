"""The box, and the planes that are its faces."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Literal

import numpy as np

from ..types import Array, Vec2, Vec3, vec2, vec3
from .camera import cross

View = Literal["inner", "outer", "flat"]

PLANE_LABELS = {"left": 1, "right": 2, "floor": 3, "ceiling": 4, "far": 5, "front": 6}
"""Each plane's value in a plane map. 0 is no plane."""

Side = tuple[int, int]
"""A face of the box: its axis (0 to 2), and 0 for the low end of that axis or 1 for the high."""

PLANE_SIDES: dict[View, dict[str, Side]] = {
    "inner": {"left": (0, 0), "right": (0, 1), "floor": (2, 0), "ceiling": (2, 1), "far": (1, 1)},
    "outer": {"left": (0, 0), "right": (1, 0)},
    "flat": {"front": (1, 0)},
}


@dataclass(frozen=True)
class Plane:
    """A face of the box, with coordinates of its own.

    Plane coordinates (u, v) are meters along `u_axis` and `v_axis` from `origin`, the point of
    the plane nearest the world's origin, so they stay put when the box grows. On a wall v is the
    height and u runs to the right of one who faces it; on a floor or ceiling u is X.
    """

    name: str
    origin: Vec3
    u_axis: Vec3
    v_axis: Vec3
    low: Vec2
    """The face's least u and v."""
    high: Vec2

    @cached_property
    def normal(self) -> Vec3:
        """The unit vector toward the side from which the face is seen."""
        return vec3(cross(self.u_axis, self.v_axis) + 0.0)

    @property
    def corners(self) -> Array:
        """(4, 3): counterclockwise from the side the face is seen from, starting at `low`."""
        (u0, v0), (u1, v1) = self.low, self.high
        return self.to_world(np.array([[u0, v0], [u1, v0], [u1, v1], [u0, v1]]))

    def to_world(self, points: Array) -> Array:
        """Plane coordinates (..., 2) to world points (..., 3)."""
        return np.asarray(points) @ np.array([self.u_axis, self.v_axis]) + self.origin

    def to_plane(self, points: Array) -> Array:
        """World points (..., 3) to plane coordinates (..., 2)."""
        return np.asarray(points) @ np.array([self.u_axis, self.v_axis]).T

    def clearance(self, point: Vec3) -> float:
        """Meters from the plane to a point; negative for one behind it."""
        return float(np.dot(np.subtract(point, self.origin), self.normal))

    def contains(self, points: Array) -> Array:
        """Which of the plane coordinates (..., 2) lie on the face."""
        return ((points >= self.low) & (points <= self.high)).all(-1)


@dataclass(frozen=True)
class Box:
    """An axis-aligned box in meters, with its floor at Z = 0.

    An inner view looks along +Y from within. An outer view looks at the edge where X and Y are
    lowest, with the left facade running off along +Y and the right one along +X. A flat view
    faces the side where Y is lowest.
    """

    view: View
    low: Vec3
    high: Vec3
    corner_angle: float = 90.0
    """Degrees between a building's two facades. Any other than 90 shears the box along X,
    leaving the side where Y is lowest in place."""
    open_top: bool = False
    """An inner view with sky in place of a ceiling."""

    @property
    def size(self) -> Vec3:
        return vec3(np.subtract(self.high, self.low))

    @property
    def planes(self) -> tuple[Plane, ...]:
        """The faces that the view names, whether or not the photo sees them all."""
        named = self._named.values()
        return tuple(plane for plane in named if not (self.open_top and plane.name == "ceiling"))

    def plane(self, name: str) -> Plane:
        return self._named[name]

    @cached_property
    def _named(self) -> dict[str, Plane]:
        return {name: self.face(side, name) for name, side in PLANE_SIDES[self.view].items()}

    def face(self, side: Side, name: str) -> Plane:
        """Any of the six faces: seen from within in an inner view, otherwise from outside."""
        axis, end = side
        facing = 1.0 if (end == 0) == (self.view == "inner") else -1.0
        lean = math.radians(90.0 - self.corner_angle)
        normals = (math.cos(lean), -math.sin(lean), 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)
        normal = np.multiply(normals[axis], facing)
        u_axis = np.array([1.0, 0.0, 0.0] if axis == 2 else [-normal[1], normal[0], 0.0])
        v_axis = np.array([0.0, facing, 0.0] if axis == 2 else [0.0, 0.0, 1.0])
        corners = self.corners.take(end, axis).reshape(4, 3)
        spread = corners @ np.array([u_axis, v_axis]).T
        return Plane(
            name,
            vec3(normal * (corners[0] @ normal) + 0.0),
            vec3(u_axis + 0.0),
            vec3(v_axis + 0.0),
            vec2(spread.min(0)),
            vec2(spread.max(0)),
        )

    @property
    def corners(self) -> Array:
        """(2, 2, 2, 3): the world points at the low and high ends of X, Y and Z."""
        ends = product(*zip(self.low, self.high, strict=True))
        corners = np.array(list(ends), float).reshape(2, 2, 2, 3)
        shear = math.tan(math.radians(90.0 - self.corner_angle))
        corners[..., 0] += (corners[..., 1] - self.low[1]) * shear
        return corners

    def scaled(self, factor: float) -> "Box":
        return replace(
            self,
            low=vec3(np.multiply(self.low, factor)),
            high=vec3(np.multiply(self.high, factor)),
        )
