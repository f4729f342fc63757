"""Between a plane's lattice and the two or three pixels that pin it."""

import math
from dataclasses import replace
from itertools import product

import numpy as np

from ..errors import InputError, located
from ..formats.checks import check_lattice
from ..model.box import Plane
from ..model.camera import Camera
from ..model.program import Lattice, Program, covering
from ..model.rectify import on_plane
from ..types import Array, Vec2, vec2

NEW_PERIOD = 0.3  # Of the plane's shorter side, for a lattice that the user is about to adjust.

_LOOKOUTS = np.dstack(np.meshgrid(*[np.linspace(0.06, 0.94, 13)] * 2)).reshape(-1, 2)
_INSET = 0.03  # Of the frame: a handle nearer its edge is awkward to grab.


def pinned_lattice(camera: Camera, plane: Plane, pixels: tuple[Vec2, ...]) -> Lattice:
    with located(f"the {plane.name} lattice"):
        origin, *neighbors = points = on_plane(camera, plane, np.array(pixels))
        if not np.isfinite(points).all():
            raise InputError("a point lies beyond the plane's horizon")
        # As inference writes them: along u first, and each running forward.
        steps = [each - origin for each in neighbors]
        steps = [step * np.sign(step[np.abs(step).argmax()]) for step in steps]
        steps.sort(key=lambda step: bool(abs(step[1]) > 2 * abs(step[0])))
        lattice = covering(plane, origin, np.array(steps))
        check_lattice(lattice)
    return lattice


def carried(lattice: Lattice, before: Program, after: Program) -> Lattice | None:
    """The lattice on its plane's new place, looking as it did; None if that cannot be."""
    old, new = (each.box.plane(lattice.plane) for each in (before, after))
    start = old.to_world(_clearest(before, lattice)[0])
    origin = on_plane(after.camera, new, before.camera.project(start))
    if not np.isfinite(origin).all():
        return None
    gain = math.dist(new.to_world(origin), after.camera.position) / math.dist(
        start, before.camera.position
    )
    moved = covering(new, origin, np.multiply(lattice.vectors, gain))
    try:
        check_lattice(moved)
    except InputError:
        return None
    return moved


def lattice_pixels(program: Program, lattice: Lattice) -> tuple[Vec2, ...]:
    """Pixels that pin this lattice, chosen where the photo shows it largest."""
    points = program.box.plane(lattice.plane).to_world(_clearest(program, lattice))
    pixels = program.camera.project(points)
    if not np.isfinite(pixels).all():
        raise InputError(f"the photo shows too little of the {lattice.plane} lattice to pin it")
    return tuple(map(vec2, pixels))


def with_periods(lattice: Lattice, factors: Vec2) -> Lattice:
    vectors = (np.multiply(v, factor) for v, factor in zip(lattice.vectors, factors, strict=False))
    return replace(lattice, vectors=tuple(map(vec2, vectors)))


def with_directions(program: Program, name: str, count: int) -> Lattice:
    """The plane's lattice as a row (1) or a grid (2); one to start from, if it has none."""
    plane, lattice = program.box.plane(name), program.lattice(name)
    period = NEW_PERIOD * np.subtract(plane.high, plane.low).min()
    if lattice is None:
        lengthwise = (0.0, period) if abs(plane.v_axis[1]) > 0.5 else (period, 0.0)
        lattice = covering(plane, np.add(plane.low, plane.high) / 2, np.array([lengthwise]))
    vectors = np.array(lattice.vectors)
    if count > len(vectors):
        across = vectors[0, ::-1] * (-1, 1)
        vectors = np.array([vectors[0], across * period / np.linalg.norm(across)])
    return covering(plane, np.array(lattice.origin), vectors[:count])


def _clearest(program: Program, lattice: Lattice) -> Array:
    """(2 or 3, 2): the plane coordinates of one position and of its neighbors."""
    camera, plane = program.camera, program.box.plane(lattice.plane)
    vectors = np.array(lattice.vectors)
    seen = on_plane(camera, plane, _LOOKOUTS * camera.size)
    seen = np.vstack([seen[plane.contains(seen)], lattice.origin])
    origins = np.rint((seen - lattice.origin) @ np.linalg.pinv(vectors)) @ vectors + lattice.origin
    signs = np.array(list(product((1, -1), repeat=len(vectors))))
    steps = np.pad(signs[..., None] * vectors, ((0, 0), (1, 0), (0, 0)))
    choices = (origins[:, None, None] + steps).reshape(-1, len(vectors) + 1, 2)
    shares = camera.project(plane.to_world(choices)) / camera.size
    shown = (np.abs(shares - 0.5) < 0.5 - _INSET).all(-1) & plane.contains(choices)
    spacing = np.linalg.norm(shares[:, 1:] - shares[:, :1], axis=-1).min(1)
    merit = shown.sum(1) + shown[:, 0] + np.where(shown.all(1), spacing, -np.tanh(spacing))
    return choices[np.nan_to_num(merit, nan=-9.0).argmax()]
