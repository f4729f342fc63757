"""A picture with its truth. Real sets leave much open, so a label is a set of classes."""

from dataclasses import dataclass

import numpy as np

from bpi.engine.perception.classes import Face, Kind
from bpi.engine.perception.features import Picture
from bpi.engine.types import Array

LANDSCAPE, PORTRAIT = (448, 320), (320, 448)
"""The sizes of the pictures."""

KIND_SETS = (*((kind,) for kind in Kind), (Kind.FLOOR, Kind.PLANT), tuple(Kind))
LANDSCAPE_OR_WATER, ANY_KIND = len(Kind), len(Kind) + 1

_INNER_WALLS = Face.LEFT, Face.RIGHT, Face.FAR
_BUILT = *_INNER_WALLS, Face.LEFT_FACADE, Face.RIGHT_FACADE, Face.FRONT, Face.OTHER
FACE_SETS = (
    *((face,) for face in Face),
    _INNER_WALLS,
    (*_INNER_WALLS, Face.FLOOR, Face.CEILING),
    _BUILT,
    (Face.GROUND, Face.FLOOR),
    tuple(Face),
)
INNER_WALL, INDOORS, BUILT, UNDERFOOT, ANY_FACE = range(len(Face), len(FACE_SETS))

NO_VIEW = -1


@dataclass(frozen=True, eq=False)
class Example:
    """The maps have the picture's size."""

    picture: Picture
    kinds: Array
    """uint8: an index into `KIND_SETS`."""
    faces: Array
    """uint8: an index into `FACE_SETS`."""
    depth: Array
    """float32 meters along the camera's axis; 0 where unknown, and for the sky."""
    view: int
    """An index into `VIEWS`, or `NO_VIEW`."""


def allowed(sets: tuple[tuple[int, ...], ...]) -> Array:
    """(classes, sets) float32: 1 where a class is in a set."""
    return np.array([[k in each for each in sets] for k in sets[-1]], np.float32)
