"""The node groups that a box's materials share, and the inputs that they start from."""

import math

import bpy
import numpy as np

from ..engine.camera import Camera
from .mesh import SHIFT_ATTRIBUTE
from .nodes import Nodes, Socket, new_group

# A ray that runs nearly as the photo's own did sees what the photo saw, whatever the geometry.
# Between these angles, pixels that do not belong on a surface fade from it.
SAME_RAY_RAD = (math.radians(0.06), math.radians(0.5))
# Between these gains in apparent area, a sharper texture takes over from the photo.
ENLARGED_AREA = (1.3, 3.0)
# Shares of the frame from its edge, between which the photo fades in over the texture.
EDGE_FADE = (0.003, 0.02)

PROJECTION_KEY = "bpi_projection"
"""The custom property that marks a projection group."""


def projection_group(name: str, camera: Camera) -> bpy.types.NodeTree:
    """Where a shading point lies in the photo, whether it is in frame, and whether it is being
    looked at as the photo did. It works in object space, so the box can be moved and scaled."""
    floats = dict.fromkeys(("In Frame", "Same Ray", "Distance", "Enlarged"), "Float")
    nodes, _, (at, in_frame, same_ray, distance, enlarged) = new_group(
        name, {}, {"Vector": "Vector", **floats}
    )
    nodes.tree[PROJECTION_KEY] = True
    point, normal = rest_position(nodes), nodes.add("ShaderNodeTexCoord").outputs[1]
    to_uv = np.array([[1 / camera.size[0], 0, 0], [0, -1 / camera.size[1], 1], [0, 0, 1]])
    x, y, depth = (nodes.affine(point, row) for row in (to_uv @ camera.projection).tolist())
    uv = nodes.vector("DIVIDE", nodes.add("ShaderNodeCombineXYZ", x, y).outputs[0], depth)
    nodes.feed(at, uv)

    off_center = nodes.vector("ABSOLUTE", nodes.vector("SUBTRACT", uv, (0.5, 0.5, 0.0)))
    across, up, _ = nodes.add("ShaderNodeSeparateXYZ", off_center).outputs
    outward = nodes.math("MAXIMUM", across, up)

    to_viewer = toward_viewer(nodes)
    to_photo = nodes.vector("SUBTRACT", camera.position, point)
    angle = nodes.vector("DISTANCE", *(nodes.vector("NORMALIZE", v) for v in (to_viewer, to_photo)))
    as_photo = nodes.ramp(angle, SAME_RAY_RAD[1], SAME_RAY_RAD[0])
    nodes.feed(same_ray, as_photo)
    to_the_edge = nodes.math("MULTIPLY", nodes.math("LESS_THAN", outward, 0.5), as_photo)
    within = nodes.math("MAXIMUM", to_the_edge, nodes.ramp(outward, *(0.5 - e for e in EDGE_FADE)))
    nodes.feed(in_frame, nodes.math("MULTIPLY", within, nodes.math("GREATER_THAN", depth, 0.0)))
    nodes.feed(distance, nodes.vector("LENGTH", to_photo))

    def solid_angle(to_eye: Socket) -> Socket:
        cube = nodes.math("POWER", nodes.vector("LENGTH", to_eye), 3.0)
        return nodes.math("DIVIDE", nodes.vector("DOT_PRODUCT", normal, to_eye), cube)

    ratio = nodes.math("DIVIDE", solid_angle(to_viewer), solid_angle(to_photo))
    nodes.feed(enlarged, nodes.ramp(ratio, *ENLARGED_AREA))
    nodes.arrange()
    return nodes.tree


def lattice_group(name: str) -> bpy.types.NodeTree:
    """From metres on a plane to a repeating tile's coordinates."""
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


def position(nodes: Nodes) -> Socket:
    return nodes.add("ShaderNodeTexCoord").outputs[3]


def rest_position(nodes: Nodes) -> Socket:
    """Where the shading point was before the box was resized."""
    return nodes.vector("SUBTRACT", position(nodes), attribute(nodes, SHIFT_ATTRIBUTE))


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
