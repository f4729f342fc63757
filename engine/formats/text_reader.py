"""The meaning of a program in the paper's language."""

import math
from collections.abc import Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from typing import NoReturn, get_args

import numpy as np

from ..errors import InputError, located
from ..model.box import PLANE_SIDES, Box, Side, View
from ..model.camera import Camera, FocalSource, focal_px_from_mm
from ..model.program import Lattice, Program
from ..types import Vec3, vec2, vec3
from . import checks
from .fields import Fields
from .syntax import Call, Loop, parse
from .vocabulary import BOUNDS, FORMAT, rotation_toward

_ARGUMENTS = {
    "SetProgram": ("format", "view", "confidence"),
    "SetCamera": (
        *("pos", "point_to", "roll", "focal", "focal_source"),
        *("distortion", "size", "principal_point"),
    ),
    "SetPlane": ("pos", "normal"),
    "SetBounds": tuple(BOUNDS.values()),
    "Draw": ("x", "y"),
}

_NORMAL_TOLERANCE = 1e-6


@dataclass(frozen=True)
class _PlaneProgram:
    position: Vec3
    normal: Vec3
    line: int
    loop: Loop | None = None


def program_from_text(text: str) -> Program:
    """Errors start with the number of the line at fault."""
    statements = parse(text)
    header = _only(statements, "SetProgram")
    # Before any other check: a newer format may have statements that this one lacks.
    _fields(header, checked=False).check_version("format", FORMAT)
    settings = _fields(header)
    view: View = settings.choice("view", get_args(View))
    confidence = settings.number("confidence", 1.0)
    with _at(header.line):
        checks.check_confidence(confidence)
    planes = _planes(statements, view)
    camera = _camera(_only(statements, "SetCamera"))
    box = _box(view, planes, _only(statements, "SetBounds"))
    lattices = []
    for face in box.planes:
        plane = planes[face.name]
        with _at(plane.line):
            checks.check_facing(camera, face)
        if plane.loop is not None:
            lattice = _lattice(face.name, plane.loop)
            origin = face.to_plane(np.array(plane.position)) + lattice.origin
            lattices.append(replace(lattice, origin=vec2(origin)))
    return Program(camera, box, tuple(lattices), confidence)


def _camera(call: Call) -> Camera:
    fields = _fields(call)
    position, size = fields.vec3("pos"), fields.whole_pair("size")
    direction = vec3(np.subtract(fields.vec3("point_to"), position))
    if not any(direction):
        fields.refuse("point_to", "must differ from pos")
    camera = Camera(
        size,
        focal_px_from_mm(fields.number("focal"), size),
        fields.vec2("principal_point", (size[0] / 2, size[1] / 2)),
        rotation_toward(direction, fields.number("roll", 0.0)),
        position,
        fields.choice("focal_source", get_args(FocalSource), "user"),
        fields.number("distortion", 0.0),
    )
    with _at(call.line):
        checks.check_camera(camera)
    return camera


def _planes(statements: list[Call | Loop], view: View) -> dict[str, _PlaneProgram]:
    """Each SetPlane with the loop that follows it, under the name that its normal gives it."""
    planes: dict[str, _PlaneProgram] = {}
    open_plane = None
    for statement in statements:
        if isinstance(statement, Loop):
            if open_plane is None:
                _refuse(statement.line, "a For loop must come straight after a SetPlane")
            planes[open_plane] = replace(planes[open_plane], loop=statement)
            open_plane = None
            continue
        fields, open_plane = _fields(statement), None
        if statement.name == "Draw":
            _refuse(statement.line, "Draw must be inside a For loop")
        if statement.name == "SetPlane":
            plane = _PlaneProgram(fields.vec3("pos"), fields.vec3("normal"), statement.line)
            open_plane = _name(plane, view)
            if open_plane in planes:
                first = planes[open_plane].line
                _refuse(plane.line, f"the {open_plane} plane is already set on line {first}")
            planes[open_plane] = plane
    return planes


def _name(plane: _PlaneProgram, view: View) -> str:
    normal = np.divide(plane.normal, math.hypot(*plane.normal) or 1.0)
    faces = Box(view, (0, 0, 0), (1, 1, 1)).planes
    for face in faces:
        if np.abs(normal - face.normal).max() < _NORMAL_TOLERANCE:
            return face.name
    if view == "outer" and normal[0] < 0 and abs(normal[2]) < _NORMAL_TOLERANCE:
        return "left"
    known = ", ".join("({:g}, {:g}, {:g})".format(*face.normal) for face in faces)
    _refuse(plane.line, f"normal fits no plane of this view; the planes have {known}")


def _box(view: View, planes: Mapping[str, _PlaneProgram], bounds: Call) -> Box:
    fields = _fields(bounds)
    names = {side: name for name, side in PLANE_SIDES[view].items()}
    values: dict[Side, float] = {}
    lines: dict[Side, int] = {}
    for side, argument in BOUNDS.items():
        name = names.get(side, "")
        if name in planes:
            if argument in fields:
                fields.refuse(argument, f"is already given by the {name} plane's pos")
            values[side], lines[side] = planes[name].position[side[0]], planes[name].line
        elif name and (name != "ceiling" or argument not in fields):
            _refuse(bounds.line, f"the {view} view needs a SetPlane for its {name} plane")
        else:
            values[side], lines[side] = fields.number(argument), bounds.line
    angle = 90.0
    if view == "outer":
        left = planes["left"]
        angle = math.degrees(math.atan2(-left.normal[0], left.normal[1]))
        with _at(left.line):
            checks.check_corner(angle)
        # Follow the left facade from its pos to the corner.
        values[0, 0] += (left.position[1] - values[1, 0]) * left.normal[1] / left.normal[0]
    for axis in range(3):
        first, second = sorted((lines[axis, 0], lines[axis, 1]))
        with located(f"line {first}" + (f" and line {second}" if second > first else "")):
            checks.check_extent(axis, values[axis, 0], values[axis, 1])
    low, high = (vec3(values[axis, end] for axis in range(3)) for end in (0, 1))
    return Box(view, low, high, angle, open_top=view == "inner" and "ceiling" not in planes)


def _lattice(plane: str, outermost: Loop) -> Lattice:
    """The loops' lattice, with its origin measured from the plane's pos."""
    ranges: dict[str, tuple[int, int]] = {}
    statement: Call | Loop = outermost
    while isinstance(statement, Loop):
        if statement.counter in ranges:
            _refuse(statement.line, "the two loops need different counters")
        bounds = Fields({"range": statement.bounds}, f"line {statement.line}: ")
        ranges[statement.counter] = bounds.whole_pair("range")
        statement = statement.body
    if statement.name != "Draw":
        _refuse(statement.line, "a For loop holds one Draw, or one more loop")
    x, y = (_factors(statement, axis, list(ranges)) for axis in "xy")
    origin, *vectors = zip(x, y, strict=True)
    lattice = Lattice(plane, origin, tuple(vectors), tuple(ranges.values()))
    with _at(outermost.line):
        checks.check_lattice(lattice)
    return lattice


def _factors(draw: Call, argument: str, counters: list[str]) -> list[float]:
    """The constant of one of Draw's expressions, then each counter's factor."""
    fields, value = _fields(draw), draw.arguments.get(argument)
    terms = value if isinstance(value, Mapping) else {"": fields.number(argument)}
    for name in terms:
        if name and name not in counters:
            fields.refuse(argument, f"uses {name}, which no loop around it counts")
    where = f"line {draw.line}: "
    return [
        Fields({argument: terms.get(name, 0.0)}, where).number(argument) for name in ("", *counters)
    ]


def _only(statements: list[Call | Loop], name: str) -> Call:
    calls = [call for call in statements if isinstance(call, Call) and call.name == name]
    if len(calls) > 1:
        _refuse(calls[1].line, f"{name} is already on line {calls[0].line}")
    if not calls:
        _refuse(statements[-1].line if statements else 1, f"the program ends without a {name}")
    return calls[0]


def _fields(call: Call, checked: bool = True) -> Fields:
    if checked:
        if call.name not in _ARGUMENTS:
            _refuse(call.line, f"{call.name} is not one of For, {', '.join(_ARGUMENTS)}")
        known = _ARGUMENTS[call.name]
        for name in call.arguments:
            if name not in known:
                _refuse(call.line, f"{call.name} has no {name}; it takes {', '.join(known)}")
    return Fields(call.arguments, f"line {call.line}: ")


def _at(line: int) -> AbstractContextManager[None]:
    return located(f"line {line}")


def _refuse(line: int, cause: str) -> NoReturn:
    raise InputError(f"line {line}: {cause}")
