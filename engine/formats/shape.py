"""What a box keeps so that it can be resized later, as JSON."""

import json
from dataclasses import asdict, dataclass

import numpy as np

from ..errors import InputError
from ..resizing import Quad, Size
from ..scenery import Cut, Run
from ..types import vec3

FORMAT = 1


@dataclass(frozen=True, eq=False)
class Shape:
    quads: list[Quad]
    """The box as it was solved."""
    cuts: tuple[Cut, ...]
    run: Run | None
    size: Size
    """What has been done to it since."""


def shape_to_json(shape: Shape) -> str:
    return json.dumps(
        {
            "format": FORMAT,
            "quads": [[slot, quad.tolist()] for slot, quad in shape.quads],
            "cuts": [asdict(cut) for cut in shape.cuts],
            "run": shape.run and asdict(shape.run),
            "size": asdict(shape.size),
        }
    )


def shape_from_json(text: str) -> Shape:
    try:
        data = json.loads(text)
        version = int(data["format"])
        if version <= FORMAT:
            run = data["run"]
            return Shape(
                [(int(slot), np.array(quad, float).reshape(4, 11)) for slot, quad in data["quads"]],
                tuple(
                    Cut(**cut | {key: vec3(cut[key]) for key in ("measure", "direction")})
                    for cut in data["cuts"]
                ),
                run and Run(**run | {"lengths": tuple(run["lengths"])}),
                Size(**data["size"]),
            )
    except (ValueError, TypeError, KeyError):
        raise InputError("its stored shape is damaged; Solve Again makes a new one") from None
    raise InputError(f"its shape is in format {version}; update Photo Box to resize it")
