"""One unlit material a surface: the photo where it saw the surface, else the filled texture."""

import math

import bpy
import numpy as np

from ..engine.camera import Camera
from ..engine.scenery import Surface
from .images import packed_image
from .nodes import Nodes, Socket, new_group

# A ray that runs nearly as the photo's own did sees what the photo saw, whatever the geometry.
# Between these angles, pixels that do not belong on a surface fade from it.
SAME_RAY_RAD = (math.radians(0.06), math.radians(0.5))
# Between these gains in apparent area, a sharper texture takes over from the photo.
ENLARGED_AREA = (1.3, 3.0)


def projection_group(name: str, camera: Camera) -> bpy.types.NodeTree:
    """Where a shading point lies in the photo, whether it is in frame, and whether it is being
    looked at as the photo did. It works in object space, so the box can be moved and scaled."""
    floats = dict.fromkeys(("In Frame", "Same Ray", "Distance", "Enlarged"), "Float")
    nodes, _, (at, in_frame, same_ray, distance, enlarged) = new_group(
        name, {}, {"Vector": "Vector", **floats}
    )
    _, normal, _, point, *_ = nodes.add("ShaderNodeTexCoord").outputs
    to_uv = np.array([[1 / camera.size[0], 0, 0], [0, -1 / camera.size[1], 1], [0, 0, 1]])
    x, y, depth = (nodes.affine(point, row) for row in (to_uv @ camera.projection).tolist())
    uv = nodes.vector("DIVIDE", nodes.add("ShaderNodeCombineXYZ", x, y).outputs[0], depth)
    nodes.feed(at, uv)

    off_center = nodes.vector("ABSOLUTE", nodes.vector("SUBTRACT", uv, (0.5, 0.5, 0.0)))
    across, up, _ = nodes.add("ShaderNodeSeparateXYZ", off_center).outputs
    within = nodes.math("LESS_THAN", nodes.math("MAXIMUM", across, up), 0.5)
    nodes.feed(in_frame, nodes.math("MULTIPLY", within, nodes.math("GREATER_THAN", depth, 0.0)))

    to_viewer = nodes.add(
        "ShaderNodeVectorTransform",
        nodes.vector(
            "MULTIPLY",
            nodes.add("ShaderNodeNewGeometry").outputs[4],
            nodes.add("ShaderNodeCameraData").outputs[2],
        ),
        convert_from="WORLD",
        convert_to="OBJECT",
    ).outputs[0]
    to_photo = nodes.vector("SUBTRACT", camera.position, point)
    angle = nodes.vector("DISTANCE", *(nodes.vector("NORMALIZE", v) for v in (to_viewer, to_photo)))
    nodes.feed(same_ray, nodes.ramp(angle, SAME_RAY_RAD[1], SAME_RAY_RAD[0]))
    nodes.feed(distance, nodes.vector("LENGTH", to_photo))

    def solid_angle(to_eye: Socket) -> Socket:
        cube = nodes.math("POWER", nodes.vector("LENGTH", to_eye), 3.0)
        return nodes.math("DIVIDE", nodes.vector("DOT_PRODUCT", normal, to_eye), cube)

    ratio = nodes.math("DIVIDE", solid_angle(to_viewer), solid_angle(to_photo))
    nodes.feed(enlarged, nodes.ramp(ratio, *ENLARGED_AREA))
    nodes.arrange()
    return nodes.tree


def surface_material(
    name: str, surface: Surface, photo: bpy.types.Image, projection: bpy.types.NodeTree
) -> bpy.types.Material:
    material, nodes = _empty_material(name)
    color = texture = nodes.image(packed_image(name, surface.texture[::-1]))
    if surface.grain is not None:
        point = nodes.add("ShaderNodeTexCoord").outputs[3]
        at = nodes.vector("DIVIDE", point, (*surface.grain.size, 1.0))
        image = packed_image(f"{name} Grain", surface.grain.pixels)
        factor = nodes.math("MULTIPLY", nodes.image(image, at, extension="REPEAT"), 255 / 128)
        color = nodes.vector("MULTIPLY", color, factor)
    if surface.projected:
        group = nodes.add("ShaderNodeGroup", node_tree=projection)
        at, weight, same_ray, distance, enlarged = group.outputs
        if math.isfinite(surface.sharper_from_m):
            far = nodes.ramp(distance, surface.sharper_from_m * 0.8, surface.sharper_from_m + 0.01)
            kept = nodes.math("SUBTRACT", 1.0, nodes.math("MULTIPLY", far, enlarged))
            weight = nodes.math("MULTIPLY", weight, kept)
        if surface.trusted is not None:
            trusted = nodes.image(packed_image(f"{name} Mask", surface.trusted), at)
            weight = nodes.math("MULTIPLY", weight, nodes.math("MAXIMUM", trusted, same_ray))
        color = nodes.mix(weight, color, nodes.image(photo, at))
    nodes.add("ShaderNodeOutputMaterial", nodes.add("ShaderNodeEmission", color).outputs[0])
    nodes.arrange()
    nodes.tree.nodes.active = texture.node  # Solid shading shows the active image.
    return material


def _empty_material(name: str) -> tuple[bpy.types.Material, Nodes]:
    material = bpy.data.materials.new(name)
    if bpy.app.version < (5, 0):
        material.use_nodes = True
    material.use_backface_culling = True  # From outside, one looks into a corridor.
    material.cycles.emission_sampling = "NONE"  # Sampling the walls as lamps only costs time.
    assert material.node_tree is not None
    material.node_tree.nodes.clear()
    return material, Nodes(material.node_tree)
