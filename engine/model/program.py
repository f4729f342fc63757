"""The box program: a camera, a box and a lattice on each plane that repeats."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from ..types import Array, Vec2, vec2, vec3
from .box import Box, Plane, View
from .camera import Camera

DOUBTFUL_BELOW = 0.5
"""A confidence under this means "check this result"."""


@dataclass(frozen=True)
class Lattice:
    """Positions `origin + i * vectors[0] + j * vectors[1]`, in a plane's coordinates."""

    plane: str
    origin: Vec2
    vectors: tuple[Vec2, ...]
    """One or two, in meters."""
    ranges: tuple[tuple[int, int], ...]
    """For each vector, its counter's start and stop, as Python's `range` takes them."""

    def positions(self) -> Array:
        """(n, 2): the result of running the loops."""
        counters = np.meshgrid(*(np.arange(*bounds) for bounds in self.ranges), indexing="ij")
        steps = np.stack(counters, -1).reshape(-1, len(self.vectors))
        return steps @ np.array(self.vectors) + self.origin

    def scaled(self, factor: float) -> "Lattice":
        return replace(
            self,
            origin=vec2(np.multiply(self.origin, factor)),
            vectors=tuple(vec2(np.multiply(vector, factor)) for vector in self.vectors),
        )


def covering(plane: Plane, origin: Array, vectors: Array) -> Lattice:
    """The lattice whose ranges take in the whole face."""
    counters = (plane.to_plane(plane.corners) - origin) @ np.linalg.pinv(vectors)
    ranges = ((min(0, math.ceil(k.min())), max(0, math.floor(k.max())) + 1) for k in counters.T)
    return Lattice(plane.name, vec2(origin), tuple(map(vec2, vectors)), tuple(ranges))


@dataclass(frozen=True)
class Program:
    """All that is inferred from a photo. Everything else follows from the photo and this."""

    camera: Camera
    box: Box
    lattices: tuple[Lattice, ...] = ()
    """At most one a plane, in the order of `box.planes`."""
    confidence: float = 1.0
    runners_up: tuple["Program", ...] = field(default=(), repr=False)
    """Other readings of the photo, best first. They have no lattices or runners-up."""
    notes: tuple[str, ...] = field(default=(), repr=False, compare=False)
    """What the user should know of the photo's file, such as that it has margins."""

    @property
    def view(self) -> View:
        return self.box.view

    def lattice(self, plane: str) -> Lattice | None:
        return next((lattice for lattice in self.lattices if lattice.plane == plane), None)

    def draw(self, plane: str) -> Array:
        """(n, 2): the photo pixels of the plane's Draw positions that lie on it and in frame."""
        lattice = self.lattice(plane)
        if lattice is None:
            return np.empty((0, 2))
        face = self.box.plane(plane)
        positions = lattice.positions()
        pixels = self.camera.project(face.to_world(positions[face.contains(positions)]))
        return pixels[self.camera.contains(pixels)]

    def scaled(self, factor: float) -> "Program":
        """The same picture of a scene `factor` times as large."""
        return replace(
            self,
            camera=replace(self.camera, position=vec3(np.multiply(self.camera.position, factor))),
            box=self.box.scaled(factor),
            lattices=tuple(lattice.scaled(factor) for lattice in self.lattices),
            runners_up=tuple(other.scaled(factor) for other in self.runners_up),
        )
