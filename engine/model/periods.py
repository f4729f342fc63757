"""How far along a plane's axis its lattice repeats."""

import math
from itertools import product

import numpy as np

from .box import Box, Plane
from .program import Lattice, Program

MAX_SLANT = 0.06  # A step that strays less than this from the axis is along it, but mismeasured.
LOOP_SECTIONS = (1.6, 3.0)  # Shorter, and the repeat is plain to see; longer, and it is blurry.
ROOM_FOR_JOIN = 1.3  # A band that repeats needs this many times its length of texture.


def period_along(lattice: Lattice | None, axis: int) -> float | None:
    """The shortest step of the lattice that runs along u (0) or v (1), in meters."""
    if lattice is None:
        return None
    counts = np.array(list(product(range(-3, 4), repeat=len(lattice.vectors))))
    steps = counts @ np.array(lattice.vectors)
    along = steps[np.abs(steps[:, 1 - axis]) < MAX_SLANT * steps[:, axis], axis]
    return float(along.min()) if len(along) else None


def long_axis(plane: Plane) -> int:
    """Which of a corridor plane's coordinates runs along the corridor."""
    return int(abs(plane.v_axis[1]) > 0.5)


def section(box: Box) -> float:
    """The side of a square as large as a corridor's cross-section."""
    return math.sqrt(box.size[0] * box.size[2])


def loop_length(program: Program) -> float:
    """The stretch of corridor that an endless one repeats: as near as can be to a whole number of
    every plane's periods."""
    box = program.box
    lengths = np.linspace(*LOOP_SECTIONS, 141) * section(box)
    lengths *= min(1.0, box.size[1] / ROOM_FOR_JOIN / lengths[-1])
    strain = np.zeros(len(lengths))
    for plane in box.planes:
        strain += np.log([tile_length(program, plane, each) / each for each in lengths]) ** 2
    return float(lengths[strain.argmin()])


def tile_length(program: Program, plane: Plane, loop: float) -> float:
    """The whole number of the plane's periods along the corridor that is nearest to `loop`."""
    period = period_along(program.lattice(plane.name), long_axis(plane))
    room = program.box.size[1] / ROOM_FOR_JOIN
    if plane.name == "far" or period is None or period > room:
        return loop
    return period * min(max(1, round(loop / period)), int(room / period))
