"""Corridors whose floor has a chosen polish."""

from dataclasses import replace

import numpy as np

from .interiors import shell
from .kinds import generate
from .model import Model, Scene

_FLOOR_M = 0.003  # Tiles lie this little above it.


def polished(seed: int, roughness: float, long_side: int = 640, empty: bool = False) -> Scene:
    """The corridor of this seed. A roughness of 0 is a mirror, 0.25 is satin and 1 is matte.

    An `empty` one is decorated anew, with no bins.
    """
    scene = generate("corridor", seed, long_side)
    if empty:
        bare, lattices = shell(np.random.default_rng(seed), scene.program.box)
        scene = replace(scene, program=replace(scene.program, lattices=lattices), model=bare)
    model = Model(things=scene.model.things)
    for finish, batch in scene.model.batches.items():
        for corners, colors in batch:
            is_floor = corners[..., 2].max() < _FLOOR_M
            model.quads(
                corners, colors, replace(finish, roughness=roughness) if is_floor else finish
            )
    return replace(scene, model=model)
