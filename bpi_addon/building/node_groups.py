"""The node groups that a box's materials share, and the inputs that they start from."""

import math

import bpy

from ...engine.model.camera import Camera
from .camera import camera_euler
from .mesh import REST_ATTRIBUTE
from .nodes import Nodes, Socket, new_group

# A ray that runs nearly as the photo's own did sees what the photo saw, whatever the geometry.
# Between these angles, pixels that do not belong on a surface fade from it.
SAME_RAY_RAD = (math.radians(0.06), math.radians(0.5))
# Further off than this many eye heights, they fade as soon as they would there. A ray to the sky
# hardly turns, and the building's outline would stay on it.
SAME_RAY_EYES = 15.0
# Between these gains in apparent area, a sharper texture takes over from the photo.
ENLARGED_AREA = (1.3, 3.0)
# Shares of the frame from its edge, between which the photo fades in over the texture.
EDGE_FADE = (0.003, 0.02)

_LEAST_DEPTH_M = 1e-7  # Throws what lies behind the photo's camera far out of its frame.

PROJECTION_KEY = "bpi_projection"
"""The custom property that marks a projection group."""


def projection_group(name: str, camera: Camera) -> bpy.types.NodeTree:
    """Where a shading point lies in the photo, whether it is in frame, and whether it is being
    looked at as the photo did. It works in object space, so the box can be moved and scaled.

    A new pin puts a new group under the materials of any saved file, so outputs keep their order.
    """
    floats = ("In Frame", "At Edge", "Distance", "Weight", "Same Ray", "Enlarged")
    nodes, _, (at, in_frame, at_edge, distance, weight, same_ray, enlarged) = new_group(
        name, {}, {"Vector": "Vector", **dict.fromkeys(floats, "Float")}
    )
    nodes.tree[PROJECTION_KEY] = True
    point = rest_position(nodes)
    uv = photo_coordinates(nodes, camera, point)
    nodes.feed(at, uv)
    inside = nodes.math("LESS_THAN", _outside(nodes, uv), 0.5)
    nodes.feed(in_frame, inside)
    scale = 1 / (1 - 2 * EDGE_FADE[1])
    inner = nodes.vector("MULTIPLY_ADD", uv, (scale, scale, 0), ((1 - scale) / 2,) * 2 + (0,))
    nodes.feed(at_edge, _outside(nodes, inner))
    away = nodes.vector("DISTANCE", point, camera.position)
    nodes.feed(distance, away)

    off_center = nodes.vector("ABSOLUTE", nodes.vector("SUBTRACT", uv, (0.5, 0.5, 0.0)))
    outward = nodes.math("MAXIMUM", *nodes.add("ShaderNodeSeparateXYZ", off_center).outputs[:2])
    to_photo = nodes.vector("SUBTRACT", camera.position, point)
    to_viewer, normal = toward_viewer(nodes), nodes.add("ShaderNodeTexCoord").outputs[1]
    directions = [nodes.vector("NORMALIZE", each) for each in (to_viewer, to_photo)]
    beyond = nodes.math(
        "MAXIMUM", nodes.math("DIVIDE", away, SAME_RAY_EYES * max(camera.position[2], 1e-3)), 1.0
    )
    turned = nodes.math("MULTIPLY", nodes.vector("DISTANCE", *directions), beyond)
    as_photo = nodes.ramp(turned, *reversed(SAME_RAY_RAD))
    nodes.feed(same_ray, as_photo)
    faded = nodes.ramp(outward, *(0.5 - share for share in EDGE_FADE))
    nodes.feed(weight, nodes.math("MAXIMUM", nodes.math("MULTIPLY", inside, as_photo), faded))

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
