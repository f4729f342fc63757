"""One unlit material a surface: the photo where it saw the surface, else the filled texture.

Cycles runs every node behind a Mix Color, but skips the unused side of a Mix Shader, all but the
nodes that both sides use. So beside the whole color there are shortcuts, each with an Emission of
its own, for where they give the same. A frame's time goes with the number of nodes that run.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import bpy

from ...engine.model.png import png_of
from ...engine.model.scenery import Relief, Surface, Tile
from .images import packed_image
from .mesh import TILED_ATTRIBUTE
from .node_groups import attribute, rest_position, toward_viewer
from .nodes import Nodes, Socket
from .reflection import Terms, reflection_terms

HAZE_TILES = (6, 30)  # Tiles away, between which a repeat shrinks to a pixel.
TRUSTED_FROM = 0.999  # Interpolating a mask's white does not give exactly 1.
MATTE = 0.8  # Roughness: the photo holds its own highlights already.

TILE_LABEL = "Tile"
"""Marks the image nodes that hold tiles. Unlike a name, a label is never translated."""

WHOLE_LABEL, SHORTCUTS_LABEL = "Whole Color", "Shortcuts"
"""Mark the Emission that is right everywhere, which is where lamps get the color from, and the
last Mix Shader."""

RIM_LABEL = "Soft Outline"
"""Marks the Mix Shader that lets what is behind a thing show through, and its Transparent BSDF."""

CHANNEL_KEY = "bpi_channel"
"""The custom property of such a node: which part of the mesh's tiled attribute shows it."""

UNTILED_KEY = "bpi_untiled"
"""The custom property of a Mix Shader that lays a tile on: the span of Y in which only the mesh's
tiled attribute does so."""

REFLECTED_KEY = "bpi_reflected"
"""The custom property of a node that adds a floor's reflection, its second input, to a color."""

_Shortcut = tuple[Socket, Socket]
"""A color that costs less than the whole, and a factor: 0 where it is the same, else 1 or more."""


@dataclass(frozen=True)
class Shared:
    """What the materials of one box have in common."""

    photo: bpy.types.Image
    projection: bpy.types.NodeTree
    lattice: bpy.types.NodeTree
    corridor: tuple[float, float] | None
    """The world Y of a corridor's two ends. Past them its tiles run on."""


def surface_material(name: str, surface: Surface, shared: Shared) -> bpy.types.Material:
    material, nodes = _empty_material(name)
    color = texture = nodes.image(packed_image(name, surface.png))
    if surface.grain is not None:
        at = nodes.vector("DIVIDE", rest_position(nodes), (*surface.grain.size, 1.0))
        image = packed_image(f"{name} Grain", png_of(surface.grain.pixels), is_data=True)
        factor = nodes.math("MULTIPLY", nodes.image(image, at, extension="REPEAT"), 255 / 128)
        color = nodes.vector("MULTIPLY", color, factor)
    shortcuts: list[_Shortcut] = []
    if surface.projected:
        color, shortcuts = _under_photo(nodes, name, color, surface, shared)
    mirrored = None
    if surface.reflection is not None:
        terms = reflection_terms(nodes, name, surface.reflection)
        color, mirrored = _moved(nodes, color, terms), terms.mirrored
        shortcuts = [(_moved(nodes, part, terms), differs) for part, differs in shortcuts]
    shader = whole = nodes.emission(color)
    for part, differs in reversed(shortcuts):  # The first that holds is taken.
        shader = nodes.mix_shaders(differs, nodes.emission(part), shader)
    for tile, weight in _tiles(nodes, name, surface, shared):
        shown = tile if mirrored is None else _reflected(nodes, tile, mirrored)
        color = nodes.mix(weight, color, shown)
        shader = nodes.mix_shaders(weight, shader, nodes.emission(shown))
        shader.node[UNTILED_KEY] = shared.corridor or (-math.inf, math.inf)
    shader.node.label = SHORTCUTS_LABEL
    (nodes.emission(color) if any(surface.tiles) else whole).node.label = WHOLE_LABEL
    nodes.add("ShaderNodeOutputMaterial", shader)
    nodes.arrange()
    nodes.tree.nodes.active = texture.node  # Solid shading shows the active image.
    return material


def relief_materials(name: str, relief: Relief) -> list[bpy.types.Material]:
    """An opaque one, and one for the rims: only there does a ray go on, which costs time."""
    atlas, materials = packed_image(name, relief.png), []
    for is_rim in (False, True):
        material, nodes = _empty_material(f"{name} Rim" if is_rim else name)
        material.use_backface_culling = False
        texture = nodes.image(atlas)
        color, alpha = texture.node.outputs
        if not is_rim:  # Blender darkens a color by its alpha, unless that is put to some use.
            color = nodes.vector("MULTIPLY", color, nodes.math("MAXIMUM", alpha, 1.0))
        shader = nodes.emission(color)
        shader.node.label = WHOLE_LABEL
        nodes.add(
            "ShaderNodeOutputMaterial", see_through(nodes, shader, alpha) if is_rim else shader
        )
        nodes.arrange()
        nodes.tree.nodes.active = texture.node
        materials.append(material)
    return materials


def see_through(nodes: Nodes, shader: Socket, alpha: Socket) -> Socket:
    """EEVEE dithers it, by default. That gets rims in order, where blending sorts whole objects."""
    clear = nodes.add("ShaderNodeBsdfTransparent", label=RIM_LABEL).outputs[0]
    return nodes.add("ShaderNodeMixShader", alpha, clear, shader, label=RIM_LABEL).outputs[0]


def rim_of(material: bpy.types.Material | None) -> Any:  # noqa: ANN401
    """The Mix Shader of `see_through`, if the material has one. Its last input is what shows."""
    nodes = material.node_tree.nodes if material and material.node_tree else ()
    return next((n for n in nodes if n.label == RIM_LABEL and n.type == "MIX_SHADER"), None)


def set_relit(material: bpy.types.Material, relit: bool) -> None:
    """Feed the output from a Principled shader, for lamps to light, or from the unlit one.

    The shader that is not in use stays, with whatever the user has set on it.
    """
    assert material.node_tree is not None
    nodes, kinds = Nodes(material.node_tree), {n.type: n for n in material.node_tree.nodes}
    labeled = {node.label: node for node in material.node_tree.nodes}
    unlit, output = labeled.get(WHOLE_LABEL), kinds.get("OUTPUT_MATERIAL")
    if unlit is None or output is None or not unlit.inputs[0].links:
        return  # The user has rebuilt it.
    shader = kinds.get("BSDF_PRINCIPLED") if relit else labeled.get(SHORTCUTS_LABEL, unlit)
    if shader is None:
        shader = nodes.add(
            "ShaderNodeBsdfPrincipled", unlit.inputs[0].links[0].from_socket, None, MATTE
        )
        shader.location = unlit.location.x, unlit.location.y - 150
    rim = rim_of(material)
    nodes.feed(rim.inputs[2] if rim else output.inputs[0], shader.outputs[0])


def _moved(nodes: Nodes, color: Socket, terms: Terms) -> Socket:
    color = nodes.vector("MULTIPLY_ADD", color, terms.kept, terms.lent)
    return _reflected(nodes, color, terms.change)


def _reflected(nodes: Nodes, color: Socket, reflection: Socket) -> Socket:
    total = nodes.vector("ADD", color, reflection)
    total.node[REFLECTED_KEY] = True
    return total


def _under_photo(
    nodes: Nodes, name: str, color: Socket, surface: Surface, shared: Shared
) -> tuple[Socket, list[_Shortcut]]:
    """The shortcuts are for where any camera sees only the photo, or none of it."""
    group = nodes.add("ShaderNodeGroup", node_tree=shared.projection)
    at, in_frame, fades, distance, _, _, enlarged = group.outputs
    weight = in_frame
    if surface.trusted is not None:
        mask = packed_image(f"{name} Mask", png_of(surface.trusted), is_data=True)
        weight = nodes.math("MULTIPLY", in_frame, nodes.image(mask, at))
        fades = nodes.math("LESS_THAN", weight, TRUSTED_FROM)
    if math.isfinite(surface.sharper_from_m):
        start = surface.sharper_from_m * 0.8
        far = nodes.ramp(distance, start, surface.sharper_from_m + 0.01)
        kept = nodes.math("SUBTRACT", 1.0, nodes.math("MULTIPLY", far, enlarged))
        weight = nodes.math("MULTIPLY", weight, kept)
        fades = nodes.math("MAXIMUM", fades, nodes.math("GREATER_THAN", distance, start))
    # Cycles would merge two like nodes, and look the photo up even where it is out of frame. A
    # flat projection has no blend, so that setting only tells them apart.
    photo, alone = (nodes.image(shared.photo, at, projection_blend=blend) for blend in (0, 1))
    return nodes.mix(weight, color, photo), [(alone, fades), (color, in_frame)]


def _tiles(
    nodes: Nodes, name: str, surface: Surface, shared: Shared
) -> Iterator[tuple[Socket, Socket]]:
    """Each tile's color, and how much of it shows."""
    if not any(surface.tiles):
        return
    point = rest_position(nodes)
    weights = list(nodes.add("ShaderNodeSeparateXYZ", attribute(nodes, TILED_ATTRIBUTE)).outputs)
    if shared.corridor is not None:  # So that a face extruded by hand is tiled too.
        near, far = shared.corridor
        along = nodes.add("ShaderNodeSeparateXYZ", point).outputs[1]
        within = nodes.math("COMPARE", along, (near + far) / 2, (far - near) / 2 * 1.0001)
        weights[0] = nodes.math("MAXIMUM", weights[0], nodes.math("SUBTRACT", 1.0, within))
    for channel, tile in enumerate(surface.tiles):
        if tile is not None:
            title = f"{name} {tile.name.title()}"
            yield _tile_color(nodes, title, tile, channel, point, shared), weights[channel]


def _tile_color(
    nodes: Nodes, name: str, tile: Tile, channel: int, point: Socket, shared: Shared
) -> Socket:
    on_plane = (nodes.vector("DOT_PRODUCT", point, axis) for axis in tile.axes)
    lattice = nodes.add(
        "ShaderNodeGroup",
        nodes.add("ShaderNodeCombineXYZ", *on_plane).outputs[0],
        (*tile.period, 1.0),
        (*tile.offset, 0.0),
        node_tree=shared.lattice,
        label=f"{tile.name.title()} Lattice",
    )
    image = packed_image(name, tile.png)
    color = nodes.image(image, lattice.outputs[0], extension="REPEAT", label=TILE_LABEL)
    color.node[CHANNEL_KEY] = channel
    if shared.corridor is None:
        return color
    # Cycles does not filter textures, so a distant tile would sparkle. It fades to its mean.
    distance = nodes.vector("LENGTH", toward_viewer(nodes))
    haze = nodes.ramp(distance, *(max(tile.period) * each for each in HAZE_TILES))
    mean = ((tile.pixels[::4, ::4] / 255) ** 2.2).mean((0, 1))
    return nodes.mix(haze, color, (*mean.tolist(), 1.0))


def _empty_material(name: str) -> tuple[bpy.types.Material, Nodes]:
    material = bpy.data.materials.new(name)
    if bpy.app.version < (5, 0):
        material.use_nodes = True
    material.use_backface_culling = True  # From outside, one looks into a corridor.
    if hasattr(material, "cycles"):  # Cycles is an add-on, which can be switched off.
        material.cycles.emission_sampling = "NONE"  # Sampling the walls as lamps only costs time.
    assert material.node_tree is not None
    material.node_tree.nodes.clear()
    return material, Nodes(material.node_tree)
