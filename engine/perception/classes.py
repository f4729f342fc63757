"""The two ways in which the network sorts pixels."""

from enum import IntEnum

from ..model.box import View

VIEWS: tuple[View, ...] = ("inner", "outer", "flat")


class Kind(IntEnum):
    """What a pixel shows. Outdoors the floor is the ground, and any building is wall."""

    FLOOR = 0
    WALL = 1
    CEILING = 2
    SKY = 3
    PLANT = 4
    THING = 5


class Face(IntEnum):
    """The part of the box at a pixel, or behind whatever stands there.

    An inner view's planes are named for a camera that looks along +Y.
    """

    OTHER = 0
    SKY = 1
    GROUND = 2
    LEFT = 3
    RIGHT = 4
    FLOOR = 5
    CEILING = 6
    FAR = 7
    LEFT_FACADE = 8
    RIGHT_FACADE = 9
    FRONT = 10


PLANE_FACES: dict[View, dict[str, Face]] = {
    "inner": {name: Face[name.upper()] for name in ("left", "right", "floor", "ceiling", "far")},
    "outer": {"left": Face.LEFT_FACADE, "right": Face.RIGHT_FACADE},
    "flat": {"front": Face.FRONT},
}

_OPPOSITES = {
    Face.LEFT: Face.RIGHT,
    Face.RIGHT: Face.LEFT,
    Face.LEFT_FACADE: Face.RIGHT_FACADE,
    Face.RIGHT_FACADE: Face.LEFT_FACADE,
}
MIRRORED_FACES = tuple(_OPPOSITES.get(face, face) for face in Face)
"""What each becomes when the photo is mirrored."""
