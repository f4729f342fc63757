"""guides.json"""

import json
from collections.abc import Mapping

from ..errors import InputError
from ..formats.fields import Fields
from ..formats.json_form import parse_json
from ..formats.reading import read_text_file
from ..model.box import PLANE_SIDES
from ..model.box_parts import PARTS
from ..types import StrPath, vec2
from .pins import Guides

FORMAT = 1


def guides_to_json(guides: Guides) -> str:
    def block(entries: Mapping[str, object]) -> str:
        lines = [f'    "{name}": {json.dumps(value)}' for name, value in entries.items()]
        return "{\n" + ",\n".join(lines) + "\n  }" if lines else "{}"

    lattices = {plane: [vec2(each) for each in pixels] for plane, pixels in guides.lattices.items()}
    values = {
        "format": FORMAT,
        "view": json.dumps(guides.view),
        "size": [int(side) for side in guides.size],
        "open_top": json.dumps(guides.open_top),
        "pins": block({name: vec2(pixel) for name, pixel in guides.pins.items()}),
        "lattices": block(lattices),
    }
    return "{\n" + ",\n".join(f'  "{key}": {value}' for key, value in values.items()) + "\n}\n"


def guides_from_json(text: str) -> Guides:
    """Keys that this version does not know are ignored, but a misspelt pin or plane is refused."""
    fields = Fields(parse_json(text))
    fields.check_version("format", FORMAT)
    if "pins" not in fields and "lattices" not in fields and "open_top" not in fields:
        raise InputError("not a guides file: it has no pins, lattices or open_top")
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
    )


def read_guides(path: StrPath) -> Guides:
    return read_text_file(path, guides_from_json)
