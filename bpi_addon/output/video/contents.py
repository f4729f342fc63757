"""What a render of a scene shows, and so how cheaply it can be made."""

from functools import cached_property
from typing import Any

import bpy

from ...building.materials import WHOLE_LABEL
from ..view_layers import objects_in

_SHAPELESS = ("CAMERA", "LIGHT", "LIGHT_PROBE", "EMPTY", "ARMATURE", "LATTICE", "SPEAKER")
_UNLIT_SHADERS = ("EMISSION", "BACKGROUND", "MIX_SHADER", "ADD_SHADER", "BSDF_TRANSPARENT")
_PASSIVE = ("R_LAYERS", "COMPOSITE", "VIEWER", "GROUP_OUTPUT", "REROUTE", "FRAME")


class Contents:
    def __init__(self, scene: bpy.types.Scene, layer: bpy.types.ViewLayer) -> None:
        self.scene, self.layer = scene, layer

    @cached_property
    def objects(self) -> list[bpy.types.Object]:
        """Those that are, or may in some frame be, rendered."""
        found = objects_in(self.layer.layer_collection)
        return [
            each for each in dict.fromkeys(found) if not each.hide_render or each.animation_data
        ]

    @cached_property
    def shapes(self) -> list[bpy.types.Object]:
        return [each for each in self.objects if each.type not in _SHAPELESS and not _is_line(each)]

    @cached_property
    def materials(self) -> set[bpy.types.Material | None]:
        """None stands for Blender's default, which is lit."""
        slots = ([slot.material for slot in each.material_slots] or [None] for each in self.shapes)
        return {material for materials in slots for material in materials}

    @cached_property
    def cameras(self) -> list[bpy.types.Object]:
        used = [self.scene.camera, *(marker.camera for marker in self.scene.timeline_markers)]
        return [each for each in dict.fromkeys(used) if each and each.type == "CAMERA"]

    @cached_property
    def blurs(self) -> list[str]:
        """The names of the effects that are on, and that need many samples."""
        world = self.layer.world_override or self.scene.world
        effects = {
            "motion blur": self.scene.render.use_motion_blur,
            "depth of field": any(each.data.dof.use_dof for each in self.cameras),
            "the world's volume": (output := output_of(world)) and output.inputs[1].is_linked,
        }
        return [name for name, is_on in effects.items() if is_on]

    @cached_property
    def is_noiseless(self) -> bool:
        """Whether each ray's color is that of the things it meets, unlit and all of them known."""
        makes_more = (
            each.is_instancer or any(m.type in ("NODES", "PARTICLE_SYSTEM") for m in each.modifiers)
            for each in self.objects
        )
        return not (self.blurs or self.scene.background_set or any(makes_more)) and all(
            map(is_unlit, self.materials)
        )


def has_compositor(scene: Any) -> bool:  # noqa: ANN401
    """Whether its nodes do more than pass the render on."""
    if bpy.app.version >= (5, 0):
        tree = scene.compositing_node_group
    else:
        tree = scene.node_tree if scene.use_nodes else None
    nodes = tree.nodes if tree and scene.render.use_compositing else ()
    return any(node.type not in _PASSIVE and not node.mute for node in nodes)


def output_of(shaded: bpy.types.Material | bpy.types.World | None) -> Any:  # noqa: ANN401
    """The node that Cycles starts from, if it has one."""
    if shaded is None or shaded.node_tree is None:
        return None
    if bpy.app.version < (5, 0) and not shaded.use_nodes:
        return None
    return shaded.node_tree.get_output_node("CYCLES")


def nodes_behind(output: Any) -> list[Any]:  # noqa: ANN401
    """All that feed a node, however far back, but for what is within groups."""
    sources: dict[Any, list[Any]] = {}
    for link in output.id_data.links:  # A socket's own `links` goes through all of them each time.
        sources.setdefault(link.to_node, []).append(link.from_node)
    found, waiting = {}, [output]
    while waiting:
        fresh = [node for node in sources.get(waiting.pop(), ()) if node not in found]
        found.update(dict.fromkeys(fresh))
        waiting += fresh
    return list(found)


def is_unlit(material: bpy.types.Material | None) -> bool:
    if (output := output_of(material)) is None or output.inputs[1].is_linked:
        return False
    shaders = (n for n in nodes_behind(output) if any(s.type == "SHADER" for s in n.outputs))
    return all(node.type in _UNLIT_SHADERS for node in shaders)


def is_ours(material: bpy.types.Material | None) -> bool:
    nodes = material.node_tree.nodes if material and material.node_tree else ()
    return any(node.label == WHOLE_LABEL for node in nodes)


def images_of(material: bpy.types.Material | None) -> list[bpy.types.Image]:
    nodes = material.node_tree.nodes if material and material.node_tree else ()
    return list(filter(None, (getattr(node, "image", None) for node in nodes)))


def box_images(scene: bpy.types.Scene) -> set[bpy.types.Image]:
    materials = {slot.material for each in scene.objects for slot in each.material_slots}
    return {image for each in filter(is_ours, materials) for image in images_of(each)}


def _is_line(shape: Any) -> bool:  # noqa: ANN401
    """A curve with no surface, such as a camera follows."""
    data = shape.data
    return (
        shape.type == "CURVE"
        and not (shape.modifiers or data.bevel_depth or data.bevel_object or data.extrude)
        and (data.dimensions == "3D" or data.fill_mode == "NONE")
    )
