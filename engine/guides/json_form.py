"""guides.json"""

import json
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from ..errors import InputError
from ..formats.fields import Fields
from ..formats.json_form import parse_json
from ..formats.reading import read_text_file
from ..model.box import PLANE_SIDES
from ..model.box_parts import PARTS
from ..model.marks import Marks
from ..types import StrPath, vec2
from .pins import Guides

FORMAT = 2
"""Format 1 has no marks. Guides with none are still written in it, for older readers."""


def guides_to_json(guides: Guides) -> str:
    def listed(marks: Sequence[object]) -> str:
        lines = [f"      {json.dumps(mark)}" for mark in marks]
        return "[\n" + ",\n".join(lines) + "\n    ]" if lines else "[]"

    def block(entries: Mapping[str, Any], write: Callable[[Any], str] = json.dumps) -> str:
        lines = [f'    "{name}": {write(value)}' for name, value in entries.items()]
        return "{\n" + ",\n".join(lines) + "\n  }" if lines else "{}"

    lattices = {plane: [vec2(each) for each in pixels] for plane, pixels in guides.lattices.items()}
    values = {
        "format": FORMAT if guides.marks else 1,
        "view": json.dumps(guides.view),
        "size": [int(side) for side in guides.size],
        "open_top": json.dumps(guides.open_top),
        "pins": block({name: vec2(pixel) for name, pixel in guides.pins.items()}),
        "lattices": block(lattices),
    }
    if guides.marks:
        values["marks"] = block(vars(guides.marks), listed)
    return "{\n" + ",\n".join(f'  "{key}": {value}' for key, value in values.items()) + "\n}\n"


def guides_from_json(text: str) -> Guides:
    """Keys that this version does not know are ignored, but a misspelt pin or plane is refused."""
    fields = Fields(parse_json(text))
    fields.check_version("format", FORMAT)
    if not any(key in fields for key in ("pins", "lattices", "open_top", "marks")):
        raise InputError("not a guides file: it has no pins, lattices, open_top or marks")
    view = fields.choice("view", tuple(PARTS))
    pins, lattices = (
        fields.child(key) if key in fields else Fields({}) for key in ("pins", "lattices")
    )
    return Guides(
        view,
        fields.whole_pair("size"),
        {name: pins.vec2(name) for name in pins.names(tuple(PARTS[view]))},
        {
            plane: tuple(map(vec2, lattices.rows(plane, 2)))
            for plane in lattices.names(tuple(PLANE_SIDES[view]))
        },
        fields.flag("open_top") if "open_top" in fields else None,
        _marks(fields.child("marks")) if "marks" in fields else Marks(),
    )


def _marks(fields: Fields) -> Marks:
    given = fields.names(tuple(vars(Marks())))
    lifted, feet = (fields.tables(key, 2) if key in given else [] for key in ("lifted", "feet"))
    if any(len(pair) != 2 for pair in feet):
        fields.refuse("feet", "needs two points for each: one on the thing, and its foot")
    return Marks(
        tuple(tuple(map(vec2, outline)) for outline in lifted),
        tuple(map(vec2, fields.rows("flattened", 2) if "flattened" in given else ())),
        tuple((vec2(point), vec2(foot)) for point, foot in feet),
    )


def read_guides(path: StrPath) -> Guides:
    return read_text_file(path, guides_from_json)
