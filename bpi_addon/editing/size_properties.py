"""A box's size and shading as properties. Each reads the mesh's stored shape, and setting one
rebuilds the mesh, so there is nothing to fall out of step."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import bpy
from bpy.props import BoolProperty, FloatProperty, IntProperty

from ...engine.editing.extension import MAX_PAD
from ...engine.errors import InputError
from ...engine.model.resizing import POSITION
from ..building.camera import lens_of, pad_of, set_pad
from ..building.collection import camera_of, floor_of
from ..building.reflection import MOST_STRENGTH, set_strength, strength_of
from .resizing import DEPTH_RANGE_M, MOST_BANDS, relight, resize, shape_of


def _accessors(read: Callable[..., Any], write: Callable[..., None], blank: object) -> Any:  # noqa: ANN401
    """A property cannot report, so one that cannot be set stays as it is; the panel says why."""

    def get(self: bpy.types.PropertyGroup) -> object:
        box: Any = self.id_data
        with suppress(InputError):
            return read(box) if box.type == "MESH" else blank
        return blank

    def put(self: bpy.types.PropertyGroup, value: object) -> None:
        box: Any = self.id_data
        with suppress(InputError):
            if box.type == "MESH":
                write(box, value)

    return {"get": get, "set": put, "options": set()}


def _count(cut_name: str) -> Any:  # noqa: ANN401
    def read(box: bpy.types.Object) -> int:
        shape = shape_of(box)
        added = shape.size.added.get(cut_name, 0)
        return sum(cut.count + added for cut in shape.cuts if cut.name == cut_name)

    def write(box: bpy.types.Object, count: int) -> None:
        shape = shape_of(box)
        added = {c.name: max(count - c.count, -c.spare) for c in shape.cuts if c.name == cut_name}
        resize(box, added={**shape.size.added, **added})

    return {**_accessors(read, write, 0), "min": 1, "max": MOST_BANDS, "soft_max": 40}


def _depth(box: bpy.types.Object) -> float:
    shape = shape_of(box)
    solved = max(float(quad[:, POSITION][:, 1].max()) for _, quad in shape.quads)
    return solved if shape.size.far is None else shape.size.far


def _pad(box: bpy.types.Object) -> float:
    camera = camera_of(box)
    return pad_of(lens_of(camera)) if camera else 0.0


def _set_pad(box: bpy.types.Object, pad: float) -> None:
    if camera := camera_of(box):
        set_pad(lens_of(camera), pad)


class SizeProperties:
    depth: FloatProperty(
        name="Length",
        description="Move the far wall to this distance. The tiles run on to meet it",
        min=DEPTH_RANGE_M[0],
        max=DEPTH_RANGE_M[1],
        soft_max=200.0,
        step=20,
        unit="LENGTH",
        **_accessors(_depth, lambda box, far: resize(box, far=far), 0.0),
    )
    endless: BoolProperty(
        name="Endless",
        description="Remove the far wall, and repeat the near stretch of the corridor for ever",
        **_accessors(
            lambda box: shape_of(box).size.endless, lambda box, on: resize(box, endless=on), False
        ),
    )
    storeys: IntProperty(
        name="Stories",
        description="Add or remove stories, keeping the ground floor and the roof line",
        **_count("storeys"),
    )
    left_bays: IntProperty(
        name="Left Bays",
        description="Add or remove bays along the left facade",
        **_count("left_bays"),
    )
    right_bays: IntProperty(
        name="Right Bays",
        description="Add or remove bays along the right or only facade",
        **_count("right_bays"),
    )
    pad: FloatProperty(
        name="Pad",
        description="Show this share of the frame more on each side. At 0 it matches the photo",
        min=0.0,
        max=MAX_PAD,
        subtype="FACTOR",
        **_accessors(_pad, _set_pad, 0.0),
    )
    reflection: FloatProperty(
        name="Reflection",
        description="Scale what a polished floor mirrors. At 1 it matches the photo",
        default=1.0,
        min=0.0,
        max=MOST_STRENGTH,
        **_accessors(
            lambda box: strength_of(floor_of(box)) or 0.0,
            lambda box, strength: set_strength(floor_of(box), strength),
            0.0,
        ),
    )
    relit: BoolProperty(
        name="Lit by Lamps",
        description="Shade with Principled BSDF, so that the scene's lights fall on the box",
        update=lambda self, context: relight(self.id_data, self.relit),
        options=set(),
    )
