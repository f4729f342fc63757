"""program.json: the whole program, to the last bit."""

import json
import re
from dataclasses import replace
from typing import get_args

from ..errors import InputError, located
from ..model.box import Box, View
from ..model.camera import Camera, FocalSource
from ..model.program import Lattice, Program
from ..types import mat3, vec2
from . import checks
from .fields import Fields

FORMAT = 1

MAX_RUNNERS_UP = 100

_POINT_DECIMALS = 2  # Points follow from the rest and are never read back.
_LIST_OF_NUMBERS = re.compile(r"\[\s+([^][{}\"]*?)\s+\]")
_ODD_SPACE = re.compile(r"[^\S\n]|[\ufeff\u200b]")
_PLAIN_QUOTES = str.maketrans("\u201c\u201d", '""')


def program_to_json(program: Program) -> str:
    data = {
        "format": FORMAT,
        **_reading_to_data(program),
        "runners_up": [_reading_to_data(other) for other in program.runners_up],
        **({"notes": program.notes} if program.notes else {}),
    }
    text = json.dumps(data, indent=2, allow_nan=False, default=lambda scalar: scalar.item())
    return _LIST_OF_NUMBERS.sub(lambda match: f"[{' '.join(match[1].split())}]", text) + "\n"


def program_from_json(text: str) -> Program:
    """Keys that this version does not know are ignored."""
    fields = Fields(parse_json(text))
    fields.check_version("format", FORMAT)
    others = fields.children("runners_up") if "runners_up" in fields else []
    if len(others) > MAX_RUNNERS_UP:
        fields.refuse("runners_up", f"has more than {MAX_RUNNERS_UP} entries")
    program = _reading(fields, "")
    runners_up = (_reading(other, f"runners_up[{k}].") for k, other in enumerate(others))
    return replace(program, runners_up=tuple(runners_up), notes=fields.texts("notes"))


def parse_json(text: str) -> object:
    """JSON, or what a word processor makes of it."""
    try:
        try:
            return json.loads(text, object_pairs_hook=_members)
        except json.JSONDecodeError:
            plain = _ODD_SPACE.sub(" ", re.sub(r"\r\n?", "\n", text)).translate(_PLAIN_QUOTES)
            return json.loads(plain, object_pairs_hook=_members)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: not valid JSON ({error.msg})") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("the JSON has a number with too many digits") from None


def _members(pairs: list[tuple[str, object]]) -> dict[str, object]:
    """Unknown keys are ignored, so one with a stray space, or a second of a name, would be lost."""
    members: dict[str, object] = {}
    for key, value in pairs:
        if key.strip() in members:
            raise InputError(f"{key.strip()!r:.40} is given twice in one object")
        members[key.strip()] = value
    return members


def _reading_to_data(program: Program) -> dict[str, object]:
    camera, box = program.camera, program.box
    return {
        "view": program.view,
        "confidence": program.confidence,
        "camera": {
            "size": camera.size,
            "focal_px": camera.focal_px,
            "focal_source": camera.focal_source,
            "principal_point": camera.principal_point,
            "distortion": camera.distortion,
            "rotation": camera.rotation,
            "position": camera.position,
        },
        "box": {
            "low": box.low,
            "high": box.high,
            "corner_angle": box.corner_angle,
            "open_top": box.open_top,
        },
        "planes": [
            {"name": plane.name, "lattice": _lattice_to_data(program, plane.name)}
            for plane in box.planes
        ],
    }


def _lattice_to_data(program: Program, plane: str) -> dict[str, object] | None:
    lattice = program.lattice(plane)
    if lattice is None:
        return None
    return {
        "origin": lattice.origin,
        "vectors": lattice.vectors,
        "ranges": lattice.ranges,
        "points": program.draw(plane).round(_POINT_DECIMALS).tolist(),
    }


def _reading(fields: Fields, where: str) -> Program:
    camera = _camera(fields.child("camera"))
    box = _box(fields.child("box"), fields.choice("view", get_args(View)))
    confidence = fields.number("confidence", 1.0)
    checks.check_confidence(confidence)
    with located(f"{where}box"):
        checks.check_box(box)
    with located(f"{where}camera"):
        checks.check_camera(camera)
        for plane in box.planes:
            checks.check_facing(camera, plane)
    return Program(camera, box, _lattices(fields.children("planes"), box, where), confidence)


def _camera(fields: Fields) -> Camera:
    rotation = fields.rows("rotation", 3)
    if len(rotation) != 3:
        fields.refuse("rotation", "needs 3 rows")
    return Camera(
        fields.whole_pair("size"),
        fields.number("focal_px"),
        fields.vec2("principal_point"),
        mat3(rotation),
        fields.vec3("position"),
        fields.choice("focal_source", get_args(FocalSource), "user"),
        fields.number("distortion", 0.0),
    )


def _box(fields: Fields, view: View) -> Box:
    return Box(
        view,
        fields.vec3("low"),
        fields.vec3("high"),
        fields.number("corner_angle", 90.0),
        fields.flag("open_top"),
    )


def _lattices(planes: list[Fields], box: Box, where: str) -> tuple[Lattice, ...]:
    names = [plane.name for plane in box.planes]
    found: dict[str, Lattice | None] = {}
    for plane in planes:
        name = plane.choice("name", names)
        if name in found:
            plane.refuse("name", f"repeats the {name} plane")
        found[name] = _lattice(plane.child("lattice"), name, where) if "lattice" in plane else None
    return tuple(lattice for name in names if (lattice := found.get(name)))


def _lattice(fields: Fields, plane: str, where: str) -> Lattice:
    vectors = tuple(vec2(row) for row in fields.rows("vectors", 2))
    lattice = Lattice(plane, fields.vec2("origin"), vectors, fields.whole_pairs("ranges"))
    with located(f"{where}planes, {plane}"):
        checks.check_lattice(lattice)
    return lattice
