"""Rooms with furniture in them."""

import numpy as np

from bpi.engine.model.box import Box
from bpi.engine.model.program import Program
from bpi.engine.types import Array

from . import furniture
from .interiors import BEHIND_CAMERA_M, shell
from .model import Model, Rng, Scene, camera_at_origin, random_frame, tint, wood

_TRIES = 30
_GAP_M = 0.15
_NEAREST_M = 2.4


def furnished(rng: Rng, long_side: int) -> Scene:
    width, height, length = rng.uniform(4.2, 6.5), rng.uniform(2.6, 3.3), rng.uniform(6.5, 9.5)
    left = -width * rng.uniform(0.35, 0.65)
    box = Box("inner", (left, -BEHIND_CAMERA_M, 0.0), (left + width, length, height))
    angles = rng.normal(0, 9), rng.normal(-8, 3), rng.normal(0, 1)
    camera = camera_at_origin(random_frame(rng, long_side), rng.uniform(20, 28), angles)
    model, lattices = shell(rng, box)
    if rng.random() < 0.35:
        x, color = left + width * rng.choice([0.2, 0.8]), tint(rng, 0.5, 0.8)
        for y in np.arange(rng.uniform(-5, -3), length - 0.8, rng.uniform(1.8, 2.4)):
            model.stand(furniture.column(height, color), (x, y))
    timber, cloth, accent = wood(rng), tint(rng, 0.08, 0.45, 0.7), tint(rng, 0.2, 0.7, 0.9)
    for piece in (
        furniture.sofa(rng.uniform(1.7, 2.4), cloth, accent),
        furniture.shelves(rng, rng.uniform(0.8, 1.5), timber),
        furniture.cabinet(rng.uniform(0.9, 1.6), timber),
    ):
        _place(model, rng, box, piece, against_wall=True)
    for piece in (
        furniture.table(rng, (rng.uniform(0.9, 1.5), 0.7, rng.choice([0.45, 0.75])), timber),
        furniture.sofa(0.95, accent, cloth),
        *(furniture.chair(timber, cloth) for _ in range(rng.integers(1, 4))),
        furniture.plant(rng, rng.uniform(1.1, 1.9)),
        furniture.floor_lamp(),
    ):
        _place(model, rng, box, piece, against_wall=False)
    return Scene(Program(camera, box, lattices), model, noise=rng.uniform(0.5, 2))


def _place(model: Model, rng: Rng, box: Box, piece: Model, against_wall: bool) -> None:
    """Anywhere ahead that is free. A piece for which no room is found is left out."""
    room = np.array([(box.low[0], _NEAREST_M), box.high[:2]])
    for _ in range(_TRIES):
        wall = rng.integers(3)
        turn = (90.0, 0.0, -90.0)[wall] if against_wall else rng.uniform(-100, 100)
        reach: Array = Model().stand(piece, (0, 0), turn)[:, :2]
        low, high = room - reach + [[0.05], [-0.05]]
        at = rng.uniform(low, high)
        if against_wall:
            at[wall % 2] = (low[0], high[1], high[0])[wall]
        near, far = at + reach + [[-_GAP_M], [_GAP_M]]
        if not any(((near < b[:2]) & (far > a[:2])).all() for a, b in model.things):
            model.stand(piece, (at[0], at[1]), turn)
            return
