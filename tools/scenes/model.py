"""A generated scene: colored quads, daylight, and the program that is its truth."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from bpi.engine.model.box import Box, Plane
from bpi.engine.model.camera import Camera, focal_px_from_mm, rotation_from_angles
from bpi.engine.model.program import Lattice, Program
from bpi.engine.types import Array, Vec2, Vec3, vec2, vec3

Rng = np.random.Generator

_FRAMES = ((4, 3), (4, 3), (3, 2), (16, 9), (1, 1), (3, 4), (2, 3))


@dataclass(frozen=True)
class Finish:
    """How a surface takes the light. Its color belongs to each quad."""

    roughness: float = 1.0
    """1 is matte. Anything less reflects."""
    mottle: float = 0.0
    """The share by which the color varies, in a pattern that never repeats."""
    grain_m: Vec3 = (0.5, 0.5, 0.5)
    """The size of that pattern along X, Y and Z."""
    glow: float = 0.0
    """A lamp's radiance, in units of its color."""


MATT = Finish()
PAINT = Finish(mottle=0.06)
GLASS = Finish(roughness=0.05)
WOOD = Finish(roughness=0.4, mottle=0.5, grain_m=(0.04, 0.04, 0.9))


@dataclass
class Model:
    """Quads (n, 4, 3) and their linear colors (n, 3), in batches by finish."""

    batches: dict[Finish, list[tuple[Array, Array]]] = field(default_factory=dict)
    things: list[Array] = field(default_factory=list)
    """The least and the greatest corner, (2, 3), of each piece that stands on the floor."""

    def corners(self) -> Array:
        return np.concatenate([quads for batch in self.batches.values() for quads, _ in batch])

    def stand(self, piece: "Model", at: Vec2, degrees: float = 0.0) -> Array:
        """Add a piece, turned counterclockwise and then moved along the floor. Gives its bounds."""
        cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))

        def placed(points: Array) -> Array:
            return points @ np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]]) + (*at, 0)

        for finish, batch in piece.batches.items():
            for corners, colors in batch:
                self.quads(placed(corners), colors, finish)
        points = placed(piece.corners())
        self.things.append(np.array([points.min((0, 1)), points.max((0, 1))]))
        return self.things[-1]

    def quads(self, corners: Array, colors: ArrayLike, finish: Finish = MATT) -> None:
        corners = corners.reshape(-1, 4, 3)
        batch = corners, np.broadcast_to(colors, (len(corners), 3))
        self.batches.setdefault(finish, []).append(batch)

    def panel(
        self,
        plane: Plane,
        center: ArrayLike,
        size: ArrayLike,
        color: ArrayLike,
        finish: Finish = MATT,
        *,
        lift: float = 0.0,
        depth: float = 0.0,
    ) -> None:
        """A rectangle `lift` meters off a plane, with sides that run `depth` back toward it."""
        half = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) * np.divide(size, 2)
        normal = np.array(plane.normal)
        front = plane.to_world(half + np.asarray(center)) + lift * normal
        self.quads(front, color, finish)
        if depth:
            back = front - depth * normal
            sides = np.stack([front, back, np.roll(back, -1, 0), np.roll(front, -1, 0)], 1)
            self.quads(sides, color, finish)

    def frame(
        self, plane: Plane, center: Vec2, size: Vec2, bar: float, color: ArrayLike, lift: float
    ) -> None:
        """Four bars round a rectangle, from 3 cm behind their front."""
        (u, v), (width, height) = center, size
        for side in (-0.5, 0.5):
            post = (u + side * (width + bar), v), (bar, height)
            rail = (u, v + side * (height + bar)), (width + 2 * bar, bar)
            for place in (post, rail):
                self.panel(plane, *place, color, lift=lift, depth=0.03)

    def cover(
        self, plane: Plane, color: ArrayLike, finish: Finish = MATT, lift: float = 0.0
    ) -> None:
        """The whole face."""
        self.quads(plane.corners + lift * np.array(plane.normal), color, finish)

    def band(
        self,
        plane: Plane,
        heights: Vec2,
        lift: float,
        color: ArrayLike,
        finish: Finish = MATT,
    ) -> None:
        """A strip from one end of a wall to the other, such as a skirting board."""
        center = (plane.low[0] + plane.high[0]) / 2, sum(heights) / 2
        size = plane.high[0] - plane.low[0], heights[1] - heights[0]
        self.panel(plane, center, size, color, finish, lift=lift, depth=lift)

    def block(self, foot: Vec3, size: Vec3, color: ArrayLike, finish: Finish = MATT) -> None:
        """An upright block, placed by the middle of its base."""
        low = np.subtract(foot, (size[0] / 2, size[1] / 2, 0))
        box = Box("outer", vec3(low), vec3(low + size))
        for axis, end in np.ndindex(3, 2):
            self.cover(box.face((axis, end), "block"), color, finish)


@dataclass(frozen=True)
class Daylight:
    sun: Vec3
    """The direction toward the sun."""
    cloud: float
    """0 for a clear sky, 1 for an overcast one."""


@dataclass(frozen=True, eq=False)
class Scene:
    program: Program
    """The truth. A plane without a lattice has nothing on it that repeats."""
    model: Model
    daylight: Daylight | None = None
    noise: float = 0.0
    """The sensor's noise, in gray levels of 255."""


def lattice_over(
    plane: Plane, origin: Vec2, *vectors: Vec2, low: Vec2 | None = None, high: Vec2 | None = None
) -> Lattice:
    """The lattice through `origin` whose loops cover the face, or the part from `low` to `high`."""
    (u0, v0), (u1, v1) = low or plane.low, high or plane.high
    corners = np.array([[u0, v0], [u1, v0], [u1, v1], [u0, v1]]) - origin
    steps = corners @ np.linalg.pinv(np.array(vectors))
    ranges = tuple((math.ceil(axis.min()), math.floor(axis.max()) + 1) for axis in steps.T)
    return Lattice(plane.name, vec2(origin), tuple(map(vec2, vectors)), ranges)


def random_frame(rng: Rng, long_side: int) -> tuple[int, int]:
    shape = _FRAMES[rng.integers(len(_FRAMES))]
    return round(long_side * shape[0] / max(shape)), round(long_side * shape[1] / max(shape))


def camera_at_origin(size: tuple[int, int], focal_mm: float, degrees: Vec3) -> Camera:
    """A camera at eye height over the origin, with the given yaw, pitch and roll."""
    rotation = rotation_from_angles(*np.radians(degrees))
    center = size[0] / 2, size[1] / 2
    return Camera(size, focal_px_from_mm(focal_mm, size), center, rotation, focal_source="user")


def tint(rng: Rng, darkest: float, lightest: float, saturation: float = 0.15) -> Array:
    """A linear color, more often warm than cool."""
    warmth, green = rng.normal(0.6, 0.9), rng.normal(0, 0.3)
    hue = np.exp(saturation * np.array([warmth, green, -1.3 * warmth]))
    return rng.uniform(darkest, lightest) * hue / hue.max()


def wood(rng: Rng) -> Array:
    return np.array([1.0, rng.uniform(0.42, 0.6), rng.uniform(0.15, 0.25)]) * rng.uniform(0.15, 0.5)
