"""A polished floor's nodes: a lookup along the mirrored ray, with no bounce and so no noise.

The photo and the floor's texture hold the reflection as the photo's camera saw it. The nodes take
that one away and add the one that the viewer sees, so for that camera the two cancel.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import bpy

from ...engine.model.box import Box
from ...engine.model.png import png_of
from ...engine.model.reflection import GRAZING, HEAD_ON, ZOOM, Reflection, Repeat
from ...engine.types import Array
from .images import packed_image
from .mesh import SHIFT_ATTRIBUTE
from .node_groups import attribute, rest_position, toward_viewer
from .nodes import Nodes, Socket

INPUT_KEY = "bpi_reflection"
"""The custom property of a Value node that is set from outside: `strength`, the `near` and `far`
ends of the box, whether it is `longer`, and the `loop` of an endless one, or 0."""

MOST_STRENGTH = 2.0

_SOLVED_KEY = "bpi_solved"  # Of the `far` node: where the photo has that wall.
_FADE = 0.5  # Of a tile's length, over which the photo's walls give way to the tiles.
_EPSILON_M = 1e-4


@dataclass(frozen=True)
class Terms:
    change: Socket
    """What to add to the photo or the texture."""
    mirrored: Socket
    """What to add to a tile, which has no reflection yet."""
    kept: Socket
    lent: Socket
    """A factor on the photo or the texture, and what to add to that, before the `change`. Together
    they leave its light as it is. But where a reflection moves off, the floor's detail is then
    scaled down with its light: seams mirror less than tiles, and subtracting would blacken them."""


def reflection_terms(nodes: Nodes, name: str, reflection: Reflection) -> Terms:
    box, eye = reflection.box, reflection.eye
    panorama = _environment(f"{name} Reflection", reflection.panorama, False)
    rest = rest_position(nodes)
    point = nodes.vector("ADD", rest, attribute(nodes, SHIFT_ATTRIBUTE))
    ray = nodes.vector("MULTIPLY", nodes.vector("NORMALIZE", toward_viewer(nodes)), (-1, -1, 1))
    if box.view == "inner":
        mirrored = _of_room(nodes, name, panorama, point, ray, reflection)
    else:
        source = nodes.vector("MULTIPLY_ADD", ray, _to_facades(nodes, point, ray, box), point)
        mirrored = _looked_up(nodes, panorama, _from_eye(nodes, source, reflection))
    seen_at = _from_eye(nodes, rest, reflection)
    own, masks = (
        _looked_up(nodes, _environment(f"{name} {title}", pixels, is_data), seen_at)
        for title, pixels, is_data in (
            ("Pattern Share", reflection.own, False),
            ("Polish", reflection.polish, True),
        )
    )
    polish, in_photo, _ = _parted(nodes, masks)

    gain = nodes.math("MULTIPLY", _input(nodes, "strength", 1.0), reflection.peak)
    now = nodes.vector("MULTIPLY", mirrored, _sheen(nodes, ray, gain, reflection.rise))
    photo_ray = nodes.vector("NORMALIZE", nodes.vector("SUBTRACT", rest, eye))
    then = _sheen(nodes, photo_ray, reflection.peak, reflection.rise)
    then = nodes.vector("MULTIPLY", _looked_up(nodes, panorama, seen_at), then)
    change = nodes.vector("SUBTRACT", now, then)
    lost = nodes.vector("MINIMUM", change, (0, 0, 0))
    gone = nodes.vector("DIVIDE", lost, then)  # From 0 to -1.
    kept = nodes.vector("MULTIPLY_ADD", gone, nodes.vector("SUBTRACT", (1, 1, 1), own), (1, 1, 1))
    lent = nodes.vector("MULTIPLY", lost, nodes.math("MULTIPLY", in_photo, -1.0))
    return Terms(nodes.vector("MULTIPLY", change, polish), now, kept, lent)


def strength_of(mesh: bpy.types.Mesh) -> float | None:
    """1 is as in the photo. None for a matte floor."""
    return next((node.outputs[0].default_value for node in _inputs(mesh, "strength")), None)


def set_strength(mesh: bpy.types.Mesh, strength: float) -> None:
    _set(mesh, "strength", strength)


def set_ends(mesh: bpy.types.Mesh, near: float, far: float, loop: float) -> None:
    """Mirror a box that runs between these world Y. `loop` is 0 unless it is endless."""
    for node in _inputs(mesh, "far"):
        _set(mesh, "longer", float(far > node.get(_SOLVED_KEY, far) + _EPSILON_M or loop > 0))
    for role, value in (("near", near), ("far", far), ("loop", loop)):
        _set(mesh, role, value)


def _to_facades(nodes: Nodes, point: Socket, ray: Socket, box: Box) -> Socket:
    """How far the ray runs to be behind the planes of them all."""
    reach: Any = 0.0
    for plane in box.planes:
        gap = nodes.vector(
            "DOT_PRODUCT", nodes.vector("SUBTRACT", point, plane.origin), plane.normal
        )
        pace = nodes.vector("DOT_PRODUCT", ray, [-each for each in plane.normal])
        run = nodes.math("DIVIDE", gap, nodes.math("MAXIMUM", pace, GRAZING))
        reach = nodes.math("MAXIMUM", reach, run)
    return reach


def _of_room(
    nodes: Nodes,
    name: str,
    panorama: bpy.types.Image,
    point: Socket,
    ray: Socket,
    reflection: Reflection,
) -> Socket:
    """What the ray meets, in a box that may have been made longer."""
    box = reflection.box
    near, far = _input(nodes, "near", box.low[1]), _input(nodes, "far", box.high[1])
    far.node[_SOLVED_KEY] = box.high[1]
    # Cycles works out all that follows from the inputs alone once, and drops what they turn off.
    low, high = (
        _joined(nodes, box.low[0], near, -1.0),
        _joined(nodes, box.high[0], far, box.high[2]),
    )
    exits = (
        nodes.vector("DIVIDE", nodes.vector("SUBTRACT", end, point), ray) for end in (low, high)
    )
    x, y, z = _parted(nodes, nodes.vector("MAXIMUM", *exits))
    reach = nodes.math("MINIMUM", nodes.math("MINIMUM", x, z), y)
    source = nodes.vector("MULTIPLY_ADD", ray, reach, point)

    along = _parted(nodes, source)[1]
    on_far_wall = nodes.math("GREATER_THAN", along, nodes.math("SUBTRACT", far, _EPSILON_M * 10))
    moved = nodes.math("MULTIPLY", on_far_wall, nodes.math("SUBTRACT", far, box.high[1]))
    at_rest = nodes.vector("MULTIPLY_ADD", moved, (0, -1, 0), source)
    mirrored = _looked_up(nodes, panorama, _from_eye(nodes, at_rest, reflection))
    if reflection.repeat is not None:
        share = _tiled_share(nodes, along, on_far_wall, reflection, reflection.repeat)
        mirrored = nodes.mix(
            share[0], mirrored, _repeated(nodes, name, source, reach, share[1], reflection)
        )
    return mirrored


def _tiled_share(
    nodes: Nodes, along: Socket, on_far_wall: Socket, reflection: Reflection, repeat: Repeat
) -> tuple[Socket, Socket]:
    """How much of what is mirrored is a tile; and the `loop` input."""
    end, loop = reflection.box.high[1], _input(nodes, "loop", 0.0)
    beyond = nodes.ramp(along, end - _FADE * max(repeat.periods), end)
    share = nodes.math("ADD", beyond, nodes.math("GREATER_THAN", loop, 0.0))
    share = nodes.math("SUBTRACT", nodes.math("MINIMUM", share, 1.0), on_far_wall, clamp=True)
    return nodes.math("MULTIPLY", share, _input(nodes, "longer", 0.0)), loop


def _repeated(
    nodes: Nodes, name: str, source: Socket, reach: Socket, loop: Socket, reflection: Reflection
) -> Socket:
    """The tiles at a point of a wall or the ceiling, blurred for a ray so long."""
    box, repeat = reflection.box, reflection.repeat
    assert repeat is not None
    (width, _, height), (x, y, z) = box.size, _parted(nodes, source)
    across = nodes.math("SUBTRACT", x, box.low[0] + width / 2)
    around = nodes.math(
        "MULTIPLY_ADD", nodes.math("SIGN", across), nodes.math("SUBTRACT", height, z), across
    )
    period: Any = repeat.periods[0]
    for edge, before, after in zip(
        (-width, width), repeat.periods, repeat.periods[1:], strict=False
    ):
        past = nodes.math("GREATER_THAN", around, edge / 2)
        period = nodes.math("MULTIPLY_ADD", past, after - before, period)
    period = nodes.math("MULTIPLY_ADD", period, nodes.math("LESS_THAN", loop, _EPSILON_M), loop)
    at = _joined(
        nodes,
        nodes.math("MULTIPLY_ADD", around, 1 / (width + 2 * height), 0.5),
        nodes.math("DIVIDE", nodes.math("SUBTRACT", y, repeat.end), period),
        0.0,
    )
    color, *others = (
        nodes.image(
            packed_image(f"{name} Reflected Tiles {number}", png_of(picture[::-1])),
            at,
            extension="REPEAT",
        )
        for number, picture in enumerate(repeat.pictures, 1)
    )
    for other, start, stop in zip(others, repeat.reaches, repeat.reaches[1:], strict=False):
        color = nodes.mix(nodes.ramp(reach, start, stop), color, other)
    return color


def _sheen(nodes: Nodes, ray: Socket, gain: Socket | float, rise: float) -> Socket:
    grazing = nodes.math("POWER", nodes.math("SUBTRACT", 1.0, _parted(nodes, ray)[2]), rise)
    return nodes.math("MULTIPLY_ADD", grazing, gain, nodes.math("MULTIPLY", gain, HEAD_ON))


def _from_eye(nodes: Nodes, point: Socket, reflection: Reflection) -> Socket:
    if reflection.yaw:
        away = nodes.vector("SUBTRACT", point, reflection.eye)
        turn = nodes.add(
            "ShaderNodeVectorRotate", away, None, None, -reflection.yaw, rotation_type="Z_AXIS"
        )
        return nodes.vector("MULTIPLY", turn.outputs[0], ZOOM)
    offset = [-zoom * each for zoom, each in zip(ZOOM, reflection.eye, strict=True)]
    return nodes.vector("MULTIPLY_ADD", point, ZOOM, offset)


def _environment(name: str, upper: Array, is_data: bool) -> bpy.types.Image:
    """The lower half is never seen. It repeats the horizon, which packs to nothing."""
    rows = [*range(len(upper) - 1, -1, -1), *[0] * len(upper)]
    return packed_image(name, png_of(upper[rows]), is_data)


def _looked_up(nodes: Nodes, image: bpy.types.Image, direction: Socket) -> Socket:
    return nodes.add("ShaderNodeTexEnvironment", direction, image=image).outputs[0]


def _joined(nodes: Nodes, *parts: Socket | float) -> Socket:
    return nodes.add("ShaderNodeCombineXYZ", *parts).outputs[0]


def _parted(nodes: Nodes, vector: Socket) -> list[Socket]:
    return list(nodes.add("ShaderNodeSeparateXYZ", vector).outputs)


def _input(nodes: Nodes, role: str, value: float) -> Socket:
    node = nodes.add("ShaderNodeValue", label=f"Reflection {role.title()}")
    node[INPUT_KEY], node.outputs[0].default_value = role, value
    return node.outputs[0]


def _inputs(mesh: bpy.types.Mesh, role: str) -> Iterator[Any]:
    for material in mesh.materials:
        if material and material.node_tree:
            yield from (node for node in material.node_tree.nodes if node.get(INPUT_KEY) == role)


def _set(mesh: bpy.types.Mesh, role: str, value: float) -> None:
    for node in _inputs(mesh, role):
        if node.outputs[0].default_value != value:  # Any change has EEVEE compile it anew.
            node.outputs[0].default_value = value
