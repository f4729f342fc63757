"""Writing a program in the paper's language."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..model.box import PLANE_SIDES, Box, Plane
from ..model.camera import Camera
from ..model.program import Lattice, Program
from ..types import vec3
from .text_reader import program_from_text
from .vocabulary import BOUNDS, FORMAT, rotation_toward

_DECIMALS = 5  # A hundredth of a millimeter: a thousand steps of a loop drift by 5 mm at most.
_FINE_DECIMALS = 12
_AIM_DISTANCE_M = 10.0  # Far enough that rounding point_to turns the camera by under 1e-6 radians.
_COUNTERS = "ij"
_INDENT = "    "


@dataclass(frozen=True)
class _Style:
    decimals: int

    def number(self, value: float) -> str:
        return f"{value:z.{self.decimals}f}".rstrip("0").rstrip(".")

    def vector(self, values: Iterable[float]) -> str:
        return f"({', '.join(map(self.number, values))})"

    def sum(self, factors: Iterable[float]) -> str:
        named = zip(factors, _COUNTERS, strict=False)
        terms = (f"{self.number(factor)} * {name}" for factor, name in named)
        return " + ".join(terms).replace("+ -", "- ")


def program_to_text(program: Program) -> str:
    """The program without its runners-up, with numbers rounded for reading."""
    text = _program(_Style(_DECIMALS), program)
    try:
        program_from_text(text)
    except InputError:  # Rounding took it past a limit, as when the camera all but touches a wall.
        return _program(_Style(_FINE_DECIMALS), program)
    return text


def _program(style: _Style, program: Program) -> str:
    blocks = [
        "# A Photo Box program, in meters and degrees. X is right, Y is forward and Z is up.\n"
        f'SetProgram(format={FORMAT}, view="{program.view}", '
        f"confidence={style.number(program.confidence)})",
        _camera(style, program.camera),
        *(_plane(style, plane, program.lattice(plane.name)) for plane in program.box.planes),
        _bounds(style, program.box),
    ]
    return "\n\n".join(blocks) + "\n"


def _camera(style: _Style, camera: Camera) -> str:
    right, _, forward = np.array(camera.rotation)
    position = np.round(camera.position, style.decimals)
    target = np.round(position + _AIM_DISTANCE_M * forward, style.decimals)
    # Measured from the rounded aim, since rounding sets the heading of a camera that looks
    # straight up or down.
    level_right, level_down, _ = rotation_toward(vec3(target - position))
    roll = math.degrees(math.atan2(right @ level_down, right @ level_right))
    number, vector = style.number, style.vector
    return (
        f"SetCamera(pos={vector(position)}, point_to={vector(target)}, roll={number(roll)},\n"
        f'          focal={number(camera.focal_mm)}, focal_source="{camera.focal_source}", '
        f"distortion={number(camera.distortion)},\n"
        f"          size={vector(camera.size)}, principal_point={vector(camera.principal_point)})"
    )


def _plane(style: _Style, plane: Plane, lattice: Lattice | None) -> str:
    position = plane.origin if lattice is None else plane.to_world(np.array(lattice.origin))
    lines = [
        f"# {plane.name}",
        f"SetPlane(pos={style.vector(position)}, normal={style.vector(plane.normal)})",
    ]
    if lattice is not None:
        depth = len(lattice.vectors)
        for level, (start, stop) in enumerate(lattice.ranges):
            lines.append(f"{_INDENT * level}For ({_COUNTERS[level]} in range({start}, {stop})) {{")
        x, y = (style.sum(factors) for factors in zip(*lattice.vectors, strict=True))
        lines.append(f"{_INDENT * depth}Draw(x={x}, y={y})")
        lines += [f"{_INDENT * level}}}" for level in reversed(range(depth))]
    return "\n".join(lines)


def _bounds(style: _Style, box: Box) -> str:
    stated = {PLANE_SIDES[box.view][plane.name] for plane in box.planes}
    arguments = (
        f"{name}={style.number((box.low, box.high)[end][axis])}"
        for (axis, end), name in BOUNDS.items()
        if (axis, end) not in stated
    )
    return f"# Where the box ends on its other sides\nSetBounds({', '.join(arguments)})"
