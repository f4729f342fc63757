"""What a box keeps so that it can be resized later, as JSON."""

import json
from dataclasses import asdict, dataclass

import numpy as np

from ..errors import InputError
from ..model.box import Plane
from ..model.resizing import Quad, Size, resized
from ..model.scenery import CUT_AXES, Cut, Run
from .fields import Fields
from .json_form import parse_json

FORMAT = 3

_OPENED = ["left", "right", "far", "ceiling", "front", "side", "other side", "back", "roof"]
_MOST_SURFACES = 100
_MOST_BANDS = 10**9
_MOST_ADDED = 1000  # Each is more quads, and the panel stops at a fifth of this.
_CORNER_NUMBERS = 11
_LARGEST = 1e12  # Of a corner's numbers, which Blender holds in single precision.


@dataclass(frozen=True, eq=False)
class Shape:
    quads: list[Quad]
    """The box as it was solved."""
    cuts: tuple[Cut, ...]
    run: Run | None
    size: Size
    """What has been done to it since."""
    openings: tuple[Plane, ...] = ()
    """Cut out of its planes. Format 1 has none, and format 2 only in a room's walls."""

    def resized(self) -> list[Quad]:
        """The quads at that size. Numbers that read well one by one may still make no box."""
        with np.errstate(all="ignore"):
            quads = resized(self.quads, self.cuts, self.run, self.size, self.openings)
        if not quads or not all(np.abs(quad).max() <= _LARGEST for _, quad in quads):
            raise _damaged("its quads make no box")
        return quads


def shape_to_json(shape: Shape) -> str:
    return json.dumps(
        {
            "format": FORMAT,
            "quads": [{"surface": slot, "corners": quad.tolist()} for slot, quad in shape.quads],
            "cuts": [asdict(cut) for cut in shape.cuts],
            "run": shape.run and asdict(shape.run),
            "size": asdict(shape.size),
            "openings": [asdict(opening) for opening in shape.openings],
        }
    )


def shape_from_json(text: str) -> Shape:
    try:
        fields = Fields(parse_json(text))
        version = fields.number("format")
        if version <= FORMAT:
            fields.check_version("format", FORMAT)
            return _shape(fields)
    except InputError as error:
        raise _damaged(error) from None
    raise InputError(f"its shape is in format {version:g}; update Photo Box to resize it")


def _damaged(cause: object) -> InputError:
    return InputError(f"its stored shape is damaged ({cause}); Solve Again makes a new one")


def _shape(fields: Fields) -> Shape:
    quads = [_quad(quad) for quad in fields.children("quads")]
    if not quads:
        fields.refuse("quads", "is empty")
    cuts = tuple(_cut(cut) for cut in fields.children("cuts"))
    run = _run(fields.child("run")) if "run" in fields else None
    if run is not None and max(surface for surface, _ in quads) >= len(run.lengths):
        fields.refuse("run", "needs a length for each surface")
    openings = map(_opening, fields.children("openings")) if "openings" in fields else ()
    return Shape(quads, cuts, run, _size(fields.child("size")), tuple(openings))


def _opening(fields: Fields) -> Plane:
    name = fields.choice("name", _OPENED)
    origin, u_axis, v_axis = map(fields.vec3, ("origin", "u_axis", "v_axis"))
    return Plane(name, origin, u_axis, v_axis, fields.vec2("low"), fields.vec2("high"))


def _quad(fields: Fields) -> Quad:
    corners = fields.rows("corners", _CORNER_NUMBERS)
    if len(corners) != 4:
        fields.refuse("corners", "needs 4 rows")
    return fields.whole("surface", 0, _MOST_SURFACES), np.array(corners)


def _cut(fields: Fields) -> Cut:
    return Cut(
        fields.choice("name", list(CUT_AXES)),
        fields.vec3("measure"),
        fields.vec3("direction"),
        _length(fields, "period"),
        fields.number("at"),
        fields.number("last"),
        fields.whole("count", 0, _MOST_BANDS),
        fields.whole("spare", 0, _MOST_BANDS),
    )


def _run(fields: Fields) -> Run:
    return Run(fields.number("end"), _length(fields, "loop"), fields.numbers("lengths"))


def _size(fields: Fields) -> Size:
    added = fields.child("added")
    return Size(
        fields.number("far") if "far" in fields else None,
        fields.flag("endless"),
        {
            name: added.whole(name, -_MOST_BANDS, _MOST_ADDED)
            for name in added.names(list(CUT_AXES))
        },
    )


def _length(fields: Fields, name: str) -> float:
    if not fields.number(name) > 0:
        fields.refuse(name, "must be above zero")
    return fields.number(name)
