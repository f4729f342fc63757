"""Writing a program in the paper's language."""

import math
from collections.abc import Iterable

import numpy as np

from ..box import PLANE_SIDES, Box, Plane
from ..camera import Camera
from ..program import Lattice, Program
from ..types import vec3
from .vocabulary import BOUNDS, FORMAT, rotation_toward

_DECIMALS = 5  # A hundredth of a millimetre: a thousand steps of a loop drift by 5 mm at most.
_AIM_DISTANCE_M = 10.0  # Far enough that rounding point_to turns the camera by under 1e-6 radians.
_COUNTERS = "ij"
_INDENT = "    "


def program_to_text(program: Program) -> str:
    """The program without its runners-up, with numbers rounded for reading."""
    blocks = [
        "# A Photo Box program, in meters and degrees. X is right, Y is forward and Z is up.\n"
        f'SetProgram(format={FORMAT}, view="{program.view}", '
        f"confidence={_number(program.confidence)})",
        _camera(program.camera),
        *(_plane(plane, program.lattice(plane.name)) for plane in program.box.planes),
        _bounds(program.box),
    ]
    return "\n\n".join(blocks) + "\n"


def _camera(camera: Camera) -> str:
    right, _, forward = np.array(camera.rotation)
    position = np.round(camera.position, _DECIMALS)
    target = np.round(position + _AIM_DISTANCE_M * forward, _DECIMALS)
    # Measured from the rounded aim, since rounding sets the heading of a camera that looks
    # straight up or down.
    level_right, level_down, _ = rotation_toward(vec3(target - position))
    roll = math.degrees(math.atan2(right @ level_down, right @ level_right))
    return (
        f"SetCamera(pos={_vector(position)}, point_to={_vector(target)}, roll={_number(roll)},\n"
        f'          focal={_number(camera.focal_mm)}, focal_source="{camera.focal_source}", '
        f"distortion={_number(camera.distortion)},\n"
        f"          size={_vector(camera.size)}, principal_point={_vector(camera.principal_point)})"
    )


def _plane(plane: Plane, lattice: Lattice | None) -> str:
    position = plane.origin if lattice is None else plane.to_world(np.array(lattice.origin))
    lines = [
        f"# {plane.name}",
        f"SetPlane(pos={_vector(position)}, normal={_vector(plane.normal)})",
    ]
    if lattice is not None:
        depth = len(lattice.vectors)
        for level, (start, stop) in enumerate(lattice.ranges):
            lines.append(f"{_INDENT * level}For ({_COUNTERS[level]} in range({start}, {stop})) {{")
        x, y = (_sum(factors) for factors in zip(*lattice.vectors, strict=True))
        lines.append(f"{_INDENT * depth}Draw(x={x}, y={y})")
        lines += [f"{_INDENT * level}}}" for level in reversed(range(depth))]
    return "\n".join(lines)


def _bounds(box: Box) -> str:
    stated = {PLANE_SIDES[box.view][plane.name] for plane in box.planes}
    arguments = (
        f"{name}={_number((box.low, box.high)[end][axis])}"
        for (axis, end), name in BOUNDS.items()
        if (axis, end) not in stated
    )
    return f"# Where the box ends on its other sides\nSetBounds({', '.join(arguments)})"


def _sum(factors: Iterable[float]) -> str:
    terms = (
        f"{_number(factor)} * {name}" for factor, name in zip(factors, _COUNTERS, strict=False)
    )
    return " + ".join(terms).replace("+ -", "- ")


def _vector(values: Iterable[float]) -> str:
    return f"({', '.join(map(_number, values))})"


def _number(value: float) -> str:
    return f"{value:z.{_DECIMALS}f}".rstrip("0").rstrip(".")
