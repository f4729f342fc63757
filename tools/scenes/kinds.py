"""The kinds of scene, by name."""

import numpy as np

from . import exteriors, furnished, interiors
from .model import Scene

KINDS = {
    "corridor": interiors.corridor,
    "room": interiors.room,
    "furnished": furnished.furnished,
    "street": exteriors.street,
    "building": exteriors.building,
    "facade": exteriors.facade,
}


def generate(kind: str, seed: int, long_side: int = 640) -> Scene:
    """The same scene for the same kind and seed, whatever the size of the picture."""
    return KINDS[kind](np.random.default_rng([seed, *kind.encode()]), long_side)
