"""Corridors and rooms."""

from bpi.engine.model.box import Box
from bpi.engine.model.camera import Camera
from bpi.engine.model.program import Lattice, Program

from . import surfaces
from .model import Model, Rng, Scene, camera_at_origin, random_frame, tint

BEHIND_CAMERA_M = 6.0
"""Scenes go on this far behind the camera, so that a view from further back has a truth too."""


def corridor(rng: Rng, long_side: int) -> Scene:
    width, height = rng.uniform(1.7, 3.6), rng.uniform(2.4, 3.4)
    length = rng.uniform(6, 11) if rng.random() < 0.25 else rng.uniform(14, 32)
    left = -width * rng.uniform(0.3, 0.7)
    box = Box("inner", (left, -BEHIND_CAMERA_M, 0.0), (left + width, length, height))
    angles = rng.normal(0, 6), rng.normal(-2, 4), rng.normal(0, 2)
    camera = camera_at_origin(random_frame(rng, long_side), rng.uniform(22, 40), angles)
    return _with_bins(rng, camera, box)


def room(rng: Rng, long_side: int) -> Scene:
    """Seen toward one of its far corners."""
    width, height, length = rng.uniform(4.5, 8), rng.uniform(2.5, 3.3), rng.uniform(5, 9)
    turn = rng.choice([-1, 1])
    left = -width * (0.5 + turn * rng.uniform(0.15, 0.35))
    box = Box("inner", (left, -BEHIND_CAMERA_M, 0.0), (left + width, length, height))
    angles = turn * rng.uniform(22, 42), rng.normal(-3, 3), rng.normal(0, 1.5)
    camera = camera_at_origin(random_frame(rng, long_side), rng.uniform(18, 28), angles)
    return _with_bins(rng, camera, box)


def shell(rng: Rng, box: Box) -> tuple[Model, tuple[Lattice, ...]]:
    """The walls, floor and ceiling, and how they repeat."""
    model = Model()
    left, right, floor, ceiling, far = box.planes
    color = surfaces.paint_walls(model, rng, [left, right, far, box.face((1, 0), "back")])
    lattices = (
        surfaces.wall(model, rng, left, color),
        surfaces.wall(model, rng, right, color),
        surfaces.floor(model, rng, floor),
        surfaces.ceiling(model, rng, ceiling),
    )
    surfaces.end_wall(model, rng, far)
    return model, tuple(filter(None, lattices))


def _with_bins(rng: Rng, camera: Camera, box: Box) -> Scene:
    model, lattices = shell(rng, box)
    for _ in range(rng.integers(3)):  # Bins and cabinets hide part of a junction.
        x = rng.choice([box.low[0] + 0.2, box.high[0] - 0.2])
        foot = x, rng.uniform(3, box.high[1] - 0.5), 0.0
        size = 0.32, rng.uniform(0.3, 0.8), rng.uniform(0.35, 0.9)
        model.block(foot, size, tint(rng, 0.04, 0.5, 0.6))
    program = Program(camera, box, lattices)
    return Scene(program, model, noise=rng.uniform(0.5, 3))
