"""Cycles node trees for the finishes and the sky."""

from typing import Any

import bpy

from .model import Finish

COLOR_ATTRIBUTE = "paint"

_AMBIENT = 0.13  # Indoors, stands in for the bounces that are not traced.


def material(finish: Finish, indoors: bool) -> bpy.types.Material:
    made: Any = bpy.data.materials.new("Finish")
    tree = _empty_tree(made)
    color = _node(tree, "Attribute", attribute_name=COLOR_ATTRIBUTE)
    if finish.glow:
        _node(tree, "OutputMaterial", {0: _node(tree, "Emission", {0: color, 1: finish.glow})})
        return made
    if finish.mottle:
        place = {0: _node(tree, "NewGeometry"), 1: finish.grain_m}
        noise = _noise(tree, _node(tree, "VectorMath", place, operation="DIVIDE"), 1.0, 3)
        spread = {0: noise, 1: 2 * finish.mottle, 2: 1 - finish.mottle}
        gain = _node(tree, "Math", spread, operation="MULTIPLY_ADD")
        color = _node(tree, "VectorMath", {0: color, 1: gain}, operation="MULTIPLY")
    shader = _node(tree, "BsdfDiffuse", {0: color})
    if indoors:
        shader = _node(
            tree, "AddShader", {0: shader, 1: _node(tree, "Emission", {0: color, 1: _AMBIENT})}
        )
    if finish.roughness < 1:
        gloss = _node(tree, "BsdfAnisotropic", {0: (1, 1, 1, 1), 1: finish.roughness})
        share = _node(tree, "Fresnel", {0: 1.35 if indoors else 1.8})
        shader = _node(tree, "MixShader", {0: share, 1: shader, 2: gloss})
    _node(tree, "OutputMaterial", {0: shader})
    made.cycles.emission_sampling = "NONE"
    return made


def sky(cloud: float) -> bpy.types.World:
    """Blue that pales toward the horizon, behind clouds that cover the share `cloud` of it."""
    made: Any = bpy.data.worlds.new("Sky")
    tree = _empty_tree(made)
    direction = _node(tree, "TexCoord")
    height = _node(tree, "SeparateXYZ", {0: direction}).outputs[2]
    rise = _node(tree, "MapRange", {0: height, 2: 0.6})
    blue = _node(tree, "MixRGB", {0: rise, 1: (0.6, 0.72, 0.88, 1), 2: (0.17, 0.35, 0.78, 1)})
    flattened = _node(tree, "VectorMath", {0: direction, 1: (1, 1, 3)}, operation="MULTIPLY")
    edge = 0.62 - 0.4 * cloud
    cover = _node(tree, "MapRange", {0: _noise(tree, flattened, 2.2, 5), 1: edge, 2: edge + 0.22})
    color = _node(tree, "MixRGB", {0: cover, 1: blue, 2: (0.95, 0.95, 0.97, 1)})
    _node(tree, "OutputWorld", {0: _node(tree, "Background", {0: color})})
    made.cycles.sampling_method = "NONE"
    return made


def _empty_tree(owner: bpy.types.Material | bpy.types.World) -> bpy.types.NodeTree:
    if bpy.app.version < (5, 0):
        owner.use_nodes = True
    assert owner.node_tree
    owner.node_tree.nodes.clear()
    return owner.node_tree


def _noise(
    tree: bpy.types.NodeTree, place: bpy.types.Node, scale: float, octaves: int
) -> bpy.types.Node:
    inputs = {"Vector": place, "Scale": scale, "Detail": octaves, "Roughness": 0.62}
    return _node(tree, "TexNoise", inputs)


def _node(
    tree: bpy.types.NodeTree, kind: str, inputs: dict[Any, Any] | None = None, **settings: str
) -> bpy.types.Node:
    """A shader node. An input is a value, a socket, or a node (meaning its first output)."""
    node = tree.nodes.new(f"ShaderNode{kind}")
    for name, setting in settings.items():
        setattr(node, name, setting)
    for key, value in (inputs or {}).items():
        source = value.outputs[0] if isinstance(value, bpy.types.Node) else value
        if isinstance(source, bpy.types.NodeSocket):
            tree.links.new(source, node.inputs[key])
        else:
            node.inputs[key].default_value = source
    return node
