"""What a draft adds to Workbench's picture for a polished floor's reflection to move.

Workbench shows the reflection as the photo saw it. The floor's own nodes give the change from
that, which is smooth, so Cycles works it out in a small frame at one sample a pixel.
"""

from typing import Any

import bpy

from ...building.materials import REFLECTED_KEY, WHOLE_LABEL, rim_of
from ...building.nodes import Nodes
from ...building.render_settings import set_unlit_cycles
from .contents import Contents, is_ours, nodes_behind, output_of


def reflection_pass(contents: Contents) -> bpy.types.Scene | None:
    """A scene that shows only that change, as light of either sign. None if no floor reflects.

    It shares the objects, whose materials are rewired: Workbench heeds no links.
    """
    floors = [each for each in filter(is_ours, contents.materials) if _reflects(each)]
    if not floors:
        return None
    for material in contents.materials:
        rim = rim_of(material)  # Each goes black, and still hides the floor.
        _unlink(rim.inputs[2] if rim else output_of(material).inputs[0])
    for floor in floors:
        nodes: Any = floor.node_tree.nodes
        for node in (node for node in nodes if node.get(REFLECTED_KEY)):
            _unlink(node.inputs[0])
            node.inputs[0].default_value = 0, 0, 0
        whole = next(node for node in nodes if node.label == WHOLE_LABEL)
        Nodes(floor.node_tree).feed(output_of(floor).inputs[0], whole.outputs[0])
    scene: Any = contents.scene.copy()
    scene.world, scene.cycles.device = None, "CPU"
    for layer in scene.view_layers:
        layer.world_override = None
    set_unlit_cycles(scene)
    return scene


def _reflects(material: bpy.types.Material) -> bool:
    """Not if the artist has wired the output past the reflection."""
    return any(node.get(REFLECTED_KEY) for node in nodes_behind(output_of(material)))


def _unlink(socket: Any) -> None:  # noqa: ANN401
    for link in socket.links:
        socket.id_data.links.remove(link)
