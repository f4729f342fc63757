"""What a program from a file must satisfy before anything is built from it."""

import math

import numpy as np

from ..errors import InputError, located
from ..model.box import Box, Plane
from ..model.camera import Camera
from ..model.program import Lattice, Program

MAX_DRAWS = 1_000_000
"""Positions on one plane. A hall floored in mosaic has about 100,000."""

MAX_FRAME_SIDE_PX = 65_536
"""Blender's largest frame."""

FOCAL_LIMITS_MM = (1.0, 10_000.0)
"""Wider than any lens, since a crop lengthens the equivalent focal length."""

CORNER_LIMITS_DEGREES = (5.0, 175.0)
"""Nearer to 0 or 180 than this, two facades enclose nothing."""

MAX_DISTORTION = 1.0
"""At this the frame's corners would move by their whole distance from the center."""

_LEAST_LENGTH_M = 1e-4
_LEAST_CLEARANCE_M = 2e-5  # Nearer than this, a camera sees a plane as a line.
_ROTATION_TOLERANCE = 1e-3  # Admits a matrix typed to four decimals.


def check_confidence(confidence: float) -> None:
    if not 0 <= confidence <= 1:
        raise InputError("confidence must be from 0 to 1")


def check_size(size: tuple[int, int]) -> None:
    if not all(1 <= side <= MAX_FRAME_SIDE_PX for side in size):
        raise InputError(f"each side of size must be from 1 to {MAX_FRAME_SIDE_PX} pixels")


def check_camera(camera: Camera) -> None:
    check_size(camera.size)
    least, most = FOCAL_LIMITS_MM
    if not least <= camera.focal_mm <= most:
        raise InputError(f"the focal length must be from {least:g} to {most:g} mm")
    rotation = np.array(camera.rotation)
    error = np.abs(rotation @ rotation.T - np.eye(3)).max()
    if error > _ROTATION_TOLERANCE or np.linalg.det(rotation) < 0:
        raise InputError("rotation is not a rotation matrix")
    if abs(camera.distortion) > MAX_DISTORTION:
        raise InputError(f"distortion must be from {-MAX_DISTORTION:g} to {MAX_DISTORTION:g}")


def check_extent(axis: int, low: float, high: float) -> None:
    if high - low < _LEAST_LENGTH_M:
        raise InputError(f"the box has no size along {'XYZ'[axis]}: from {low:g} to {high:g}")


def check_corner(angle: float) -> None:
    least, most = CORNER_LIMITS_DEGREES
    if not least <= angle <= most:
        raise InputError(f"the facades must meet at {least:g} to {most:g} degrees")


def check_box(box: Box) -> None:
    for axis in range(3):
        check_extent(axis, box.low[axis], box.high[axis])
    check_corner(box.corner_angle)
    if box.corner_angle != 90 and box.view != "outer":
        raise InputError("only an outer view can have a corner that is not square")
    if box.open_top and box.view != "inner":
        raise InputError("only an inner view can have an open top")


def check_facing(camera: Camera, plane: Plane) -> None:
    clearance = plane.clearance(camera.position)
    if not clearance > _LEAST_CLEARANCE_M:
        raise InputError(
            f"the camera is {'on' if clearance > 0 else 'behind'} the {plane.name} plane"
        )


def check_program(program: Program) -> None:
    """For one that has been changed since it was read or found, and must still be readable."""
    for reading in (program, *program.runners_up):
        check_box(reading.box)
        for plane in reading.box.planes:
            check_facing(reading.camera, plane)
        for lattice in reading.lattices:
            with located(f"the {lattice.plane} plane"):
                check_lattice(lattice)


def check_lattice(lattice: Lattice) -> None:
    if len(lattice.vectors) not in (1, 2) or len(lattice.ranges) != len(lattice.vectors):
        raise InputError("a lattice has one or two vectors, and a range for each")
    if any(stop <= start for start, stop in lattice.ranges):
        raise InputError("a range must stop after it starts")
    if math.prod(stop - start for start, stop in lattice.ranges) > MAX_DRAWS:
        raise InputError(f"the loops draw more than {MAX_DRAWS:,} positions")
    if any(math.hypot(*vector) < _LEAST_LENGTH_M for vector in lattice.vectors):
        raise InputError("each loop must move the position that is drawn")
    if len(lattice.vectors) == 2 and abs(np.linalg.det(lattice.vectors)) < _LEAST_LENGTH_M**2:
        raise InputError("the two loops move along the same line")
