"""The node groups that a box's materials share, and the inputs that they start from."""

import bpy

from ...engine.model.camera import Camera
from .camera import camera_euler
from .mesh import REST_ATTRIBUTE
from .nodes import Nodes, Socket, new_group

# Between these gains in apparent area, a sharper texture takes over from the photo.
ENLARGED_AREA = (1.3, 3.0)

_LEAST_DEPTH_M = 1e-7  # Throws what lies behind the photo's camera far out of its frame.

PROJECTION_KEY = "bpi_projection"
"""The custom property that marks a projection group."""


def projection_group(name: str, camera: Camera) -> bpy.types.NodeTree:
    """Where a shading point lies in the photo, whether it is in frame, and whether it is seen
    larger than the photo saw it. It works in object space, so the box can be moved and scaled.

    A new pin puts a new group under the materials of any saved file, so outputs keep their order.
    Only older materials read Weight and Unused.
    """
    floats = ("In Frame", "Out of Frame", "Distance", "Weight", "Unused", "Enlarged")
    nodes, _, (at, in_frame, out_of_frame, distance, weight, _, enlarged) = new_group(
        name, {}, {"Vector": "Vector", **dict.fromkeys(floats, "Float")}
    )
    nodes.tree[PROJECTION_KEY] = True
    point = rest_position(nodes)
    uv = photo_coordinates(nodes, camera, point)
    outside = _outside(nodes, uv)
    inside = nodes.math("LESS_THAN", outside, 0.5)
    away = nodes.vector("DISTANCE", point, camera.position)
    for output, value in zip(
        (at, in_frame, out_of_frame, distance, weight),
        (uv, inside, outside, away, inside),
        strict=True,
    ):
        nodes.feed(output, value)

    to_photo = nodes.vector("SUBTRACT", camera.position, point)
    to_viewer, normal = toward_viewer(nodes), nodes.add("ShaderNodeTexCoord").outputs[1]
    directions = [nodes.vector("NORMALIZE", each) for each in (to_viewer, to_photo)]
    # A patch's apparent area goes as its slant over the square of its distance.
    slant = nodes.math("DIVIDE", *(nodes.vector("DOT_PRODUCT", normal, way) for way in directions))
    nearer = nodes.math("DIVIDE", away, nodes.vector("LENGTH", to_viewer))
    ratio = nodes.math("MULTIPLY", slant, nodes.math("MULTIPLY", nearer, nearer))
    nodes.feed(enlarged, nodes.ramp(ratio, *ENLARGED_AREA))
    nodes.arrange()
    return nodes.tree


def photo_coordinates(nodes: Nodes, camera: Camera, point: Socket) -> Socket:
    """Where the photo saw a point: u and v from 0 to 1 within the frame, and 0."""
    (width, height), (x, y) = camera.size, camera.principal_point
    seen = nodes.add(
        "ShaderNodeMapping",
        point,
        camera.position,
        camera_euler(camera.rotation)[:],
        (width / camera.focal_px, height / camera.focal_px, -1.0),
        vector_type="TEXTURE",
    ).outputs[0]
    depth = nodes.add("ShaderNodeSeparateXYZ", seen).outputs[2]
    on_film = nodes.vector("DIVIDE", seen, nodes.math("MAXIMUM", depth, _LEAST_DEPTH_M))
    return nodes.vector("MULTIPLY_ADD", on_film, (1, 1, 0), (x / width, 1 - y / height, 0))


def _outside(nodes: Nodes, uv: Socket) -> Socket:
    """0 within the unit square, and 1 or more elsewhere, in the fewest nodes."""
    cell = nodes.vector("FLOOR", uv)
    return nodes.vector("DOT_PRODUCT", cell, cell)


def lattice_group(name: str) -> bpy.types.NodeTree:
    """From meters on a plane to a repeating tile's coordinates."""
    inputs = {"Vector": "Vector", "Period": "Vector", "Offset": "Vector", "Rotation": "Float"}
    nodes, (point, period, offset, rotation), (result,) = new_group(
        name, inputs, {"Vector": "Vector"}
    )
    nodes.tree.interface.items_tree[-1].subtype = "ANGLE"  # type: ignore[attr-defined]
    turned = nodes.add(
        "ShaderNodeVectorRotate",
        nodes.vector("SUBTRACT", point, offset),
        None,
        None,
        rotation,
        rotation_type="Z_AXIS",
        invert=True,
    )
    nodes.feed(result, nodes.vector("DIVIDE", turned.outputs[0], period))
    nodes.arrange()
    return nodes.tree


def rest_position(nodes: Nodes) -> Socket:
    """Where the shading point was before the box was resized."""
    return attribute(nodes, REST_ATTRIBUTE)


def attribute(nodes: Nodes, name: str) -> Socket:
    return nodes.add("ShaderNodeAttribute", attribute_name=name).outputs[1]


def toward_viewer(nodes: Nodes) -> Socket:
    """From the shading point to the camera that is rendering, in object space."""
    direction = nodes.add("ShaderNodeNewGeometry").outputs[4]
    whole = nodes.vector("MULTIPLY", direction, nodes.add("ShaderNodeCameraData").outputs[2])
    transform = nodes.add(
        "ShaderNodeVectorTransform", whole, convert_from="WORLD", convert_to="OBJECT"
    )
    return transform.outputs[0]
