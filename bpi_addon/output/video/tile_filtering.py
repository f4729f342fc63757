"""Tiles made ready for one video, since Cycles does not filter textures.

A tile is seen at every distance, so far off it would shimmer. Smaller copies of it take over as a
pixel comes to cover many texels. How far off that is depends on the video's size and lens.
"""

import math
from typing import Any

import bpy
import cv2
import numpy as np

from ...building.materials import TILE_LABEL, UNTILED_KEY
from ...building.mesh import TILED_ATTRIBUTE, corner_vectors, mesh_of, rest_positions
from ...building.nodes import Nodes
from .contents import Contents, is_ours

# Each copy: how many times smaller it is along a corridor, and the texels in a pixel between which
# it fades in. Two samples a pixel resolve about three.
_COPIES = ((6, 3, 12), (36, 18, 72))


def filter_tiles(contents: Contents) -> None:
    """Where no face shows a tile, its nodes are skipped instead."""
    if not contents.cameras:
        return
    render, lens = contents.scene.render, contents.cameras[0].data
    focal_px = lens.lens / lens.sensor_width * max(render.resolution_x, render.resolution_y)
    for material in filter(is_ours, contents.materials):
        users = [each for each in contents.shapes if material in each.data.materials[:]]
        nodes: Any = material.node_tree.nodes
        layers = [node for node in nodes if node.get(UNTILED_KEY)]
        if not users:
            continue
        if layers and not any(_shows_tiles(each, *layers[0][UNTILED_KEY]) for each in users):
            for layer in layers:
                layer.mute = True
            continue
        for node in [node for node in nodes if node.label == TILE_LABEL and node.image]:
            _add_copies(node, focal_px * users[0].matrix_world.median_scale)


def _shows_tiles(shape: bpy.types.Object, near: float, far: float) -> bool:
    if shape.type != "MESH" or shape.modifiers or shape.data.shape_keys:
        return True
    along, slack = rest_positions(mesh_of(shape))[:, 1], (far - near) * 5e-5
    beyond = (along < near - slack) | (along > far + slack)
    return bool(beyond.any() or corner_vectors(mesh_of(shape), TILED_ATTRIBUTE).any())


def _add_copies(node: Any, focal_px: float) -> None:  # noqa: ANN401
    """`focal_px` is scaled as the box is, since distances are the world's."""
    try:
        at = node.inputs[0].links[0].from_socket
        period = np.abs(at.node.inputs[1].default_value[:2])
        on_plane = at.node.inputs[0].links[0].from_node.inputs[:2]
        axes = np.array([each.links[0].from_node.inputs[1].default_value[:] for each in on_plane])
    except (IndexError, AttributeError, TypeError):  # The artist has rewired it.
        return
    size = np.array(node.image.size)
    if not (size.all() and period.all()):
        return
    # A wall is foreshortened along its level axis, and a floor along the corridor.
    long_axis = int(np.argmax(np.abs(axes[:, 1]) - np.abs(axes[:, 2])))
    nodes, color = Nodes(node.id_data), node.outputs[0]
    targets = [link.to_socket for link in color.links]
    geometry = nodes.add("ShaderNodeNewGeometry").outputs
    _, depth, distance = nodes.add("ShaderNodeCameraData").outputs
    # A pixel's length on a plane that runs away goes as depth squared over the eye's height on it.
    height = nodes.math("MULTIPLY", nodes.vector("DOT_PRODUCT", geometry[1], geometry[4]), distance)
    reach = nodes.math("DIVIDE", nodes.math("MULTIPLY", depth, depth), height)
    one_texel_at = focal_px * period[long_axis] / size[long_axis]
    for shrink, *texels in _COPIES:
        factors = np.full(2, math.sqrt(shrink))  # Across, a pixel grows only as the root.
        factors[long_axis] = shrink
        small = nodes.image(_shrunk(node.image, size / factors), at, extension="REPEAT")
        color = nodes.mix(nodes.ramp(reach, *(one_texel_at * n for n in texels)), color, small)
    for target in targets:
        nodes.feed(target, color)


def _shrunk(image: Any, size: np.ndarray) -> bpy.types.Image:  # noqa: ANN401
    """Averaged as light, as samples are, so that a bright joint does not dim with distance."""
    pixels = np.empty((image.size[1], image.size[0], image.channels), np.float32)
    image.pixels.foreach_get(pixels.ravel())
    width, height = np.ceil(size).astype(int).tolist()
    small = cv2.resize(np.square(pixels, pixels), (width, height), interpolation=cv2.INTER_AREA)
    copy: Any = bpy.data.images.new(image.name, width, height, float_buffer=image.is_float)
    copy.pixels.foreach_set(np.sqrt(small).ravel())
    return copy
