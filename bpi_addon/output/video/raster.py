"""A draft in Workbench, which draws each face with one image by its UVs, as Solid shading does."""

from contextlib import suppress
from typing import Any

import bpy
import numpy as np

from ....engine.model.png import alpha_of, pixels_of, png_of
from ...building.collection import PART_KEY
from ...building.images import packed_image, png_bytes
from ...building.materials import REFLECTED_KEY, RIM_LABEL, rim_of
from ...building.mesh import mesh_of
from ...building.nodes import Nodes
from ...building.render_settings import set_frame_size, set_unlit_cycles
from ...editing.resizing import is_stale
from ...overrides import Overrides, assign
from ..tile_baking import baked_image, tiled_faces
from .contents import Contents, has_compositor, images_of, is_ours, nodes_behind, output_of
from .reflection_pass import reflection_pass
from .scene_copy import PAINTED_KEY

_PLAIN_NODES = {"EMISSION", "BACKGROUND", "TEX_IMAGE", "UVMAP", "REROUTE"}
# All that a box's material is made of. Any other node is the artist's, and changes its colors.
_OUR_NODES = _PLAIN_NODES | {
    *("MIX_SHADER", "ADD_SHADER", "MIX_RGB", "MATH", "VECT_MATH", "MAP_RANGE", "CLAMP", "GROUP"),
    *("ATTRIBUTE", "TEX_COORD", "NEW_GEOMETRY", "CAMERA", "FRESNEL", "LAYER_WEIGHT"),
    *("MAPPING", "VECT_TRANSFORM", "VECTOR_ROTATE", "SEPXYZ", "COMBXYZ", "SEPARATE_COLOR"),
    *("TEX_ENVIRONMENT", "VALUE"),
}

# Workbench filters neither textures nor edges, and in software its own anti-aliasing costs five
# frames. Drawing this much larger costs two.
_OVERSIZE = 1.5
_ALPHA_CUT = 0.1  # Workbench draws a texel whole above this alpha, and not at all below.
_REFLECTION_PX = 400  # The long side of its frame, at most.


def can_rasterize(contents: Contents) -> bool:
    """Whether Workbench would show all that Cycles does, but for the photo's finest detail."""
    layer = contents.layer
    return (
        contents.is_noiseless
        and not has_compositor(contents.scene)
        and all(camera.data.type != "PANO" for camera in contents.cameras)
        and all(
            shape.type == "MESH"
            and shape.visible_camera
            and not (shape.is_holdout or shape.is_shadow_catcher or is_stale(shape))
            and not (
                shape.holdout_get(view_layer=layer) or shape.indirect_only_get(view_layer=layer)
            )
            for shape in contents.shapes
        )
        and all(map(_is_one_image, contents.materials))
    )


def set_workbench(contents: Contents) -> bpy.types.Scene:
    """Returns the scene to render."""
    scene = contents.scene
    scene.sequence_editor_clear()
    for shape in contents.shapes:
        if shape.get(PART_KEY) == "ground":
            _bake(shape, contents)
    for material in contents.materials:
        _show(material)
    _cut_rims(contents)
    reflections = reflection_pass(contents)
    for mesh in {mesh_of(shape) for shape in contents.shapes}:
        _lay_tiles(mesh)
    assign(scene.render, engine="BLENDER_WORKBENCH")
    assign(
        scene.display.shading,
        light="FLAT",
        color_type="TEXTURE",
        **dict.fromkeys(("show_shadows", "show_cavity", "show_xray", "use_dof"), False),
        **dict.fromkeys(("show_object_outline", "show_backface_culling"), False),
    )
    if (output := output_of(scene.world)) and (behind := nodes_behind(output)):
        scene.world.color = _flat_color(behind) or scene.world.color
    scene.display.render_aa = "OFF"
    return _composed(scene, reflections)


def _composed(scene: bpy.types.Scene, reflections: bpy.types.Scene | None) -> bpy.types.Scene:
    """A scene whose sequencer brings the two to the video's size, and adds them as light."""
    shown: Any = scene.copy()
    shown.render.use_sequencer = True
    shown.sequencer_colorspace_settings.name = "Linear Rec.709"
    editor = shown.sequence_editor_create()
    strips = editor.strips if bpy.app.version >= (4, 4) else editor.sequences
    small = min(1, _REFLECTION_PX / max(scene.render.resolution_x, scene.render.resolution_y))
    layers = (scene, _OVERSIZE, "BOX", "REPLACE"), (reflections, small, "BILINEAR", "ADD")
    # Blender updates the context's editor, or crashes.
    with bpy.context.temp_override(scene=shown):
        editor.use_cache_raw = editor.use_cache_final = False
        for channel, (source, factor, kind, blend) in enumerate(layers, 1):
            if source is not None:
                x, y = _scale_frame(source, factor)
                strip = strips.new_scene(source.name, source, channel, source.frame_start)
                strip.blend_type = blend
                assign(strip.transform, filter=kind, scale_x=x, scale_y=y)
    return shown


def _scale_frame(scene: bpy.types.Scene, factor: float) -> tuple[float, float]:
    """Keeps the view. Returns the scales that bring the frame back to its size."""
    size = scene.render.resolution_x, scene.render.resolution_y
    # The sequencer centers a picture only to a whole pixel, so the difference is even.
    width, height = (side + 2 * round(side * (factor - 1) / 2) for side in size)
    set_frame_size(scene, (width, height))
    scales = size[0] / width, size[1] / height
    scene.render.pixel_aspect_x, scene.render.pixel_aspect_y = (s / min(scales) for s in scales)
    return scales


def _bake(ground: bpy.types.Object, contents: Contents) -> None:
    """The ground's texture holds only what is near. Its pavements and lawns are the photo's."""
    material = ground.active_material
    if not is_ours(material) or len(ground.material_slots) > 1:
        return
    own = baked_image(material)
    nodes: Any = [n for n in material.node_tree.nodes if own and getattr(n, "image", None) == own]
    if not nodes:
        return
    baked = bpy.data.images.new(material.name, *nodes[0].image.size)
    material.node_tree.nodes.active = target = Nodes(material.node_tree).image(baked).node
    target.select = True
    set_unlit_cycles(contents.scene)
    contents.scene.cycles.device = "CPU"  # type: ignore[attr-defined]
    chosen: Any = {"object": ground, "active_object": ground, "selected_objects": [ground]}
    with (
        Overrides() as overrides,
        bpy.context.temp_override(scene=contents.scene, view_layer=contents.layer, **chosen),
        suppress(RuntimeError),  # It is hidden, say, and keeps the texture that it has.
    ):
        # A bake looks straight down. Without these, it keeps the reflection as the photo saw it.
        for node in material.node_tree.nodes:
            if node.get(REFLECTED_KEY):
                overrides.set(node, mute=True)
        bpy.ops.object.bake(
            type="EMIT", margin=2, use_selected_to_active=False, target="IMAGE_TEXTURES"
        )
        nodes[0].image = baked
    material.node_tree.nodes.remove(target)


def _is_one_image(material: Any) -> bool:  # noqa: ANN401
    nodes = nodes_behind(output_of(material))
    kinds = {node.type for node in nodes if node.label != RIM_LABEL}
    glows = [node.inputs[1] for node in nodes if node.type in ("EMISSION", "BACKGROUND")]
    if is_ours(material):
        laid_out = baked_image(material)
        return (
            kinds <= _OUR_NODES
            and all(each.is_linked or each.default_value == 1 for each in glows)
            and not any(each.get(PAINTED_KEY) for each in images_of(material) if each != laid_out)
        )
    images = [node for node in nodes if node.type == "TEX_IMAGE"]
    if not images:
        return _flat_color(nodes) is not None
    return (
        kinds <= _PLAIN_NODES
        and all(not each.is_linked and each.default_value == 1 for each in glows)
        and len(images) == 1
        and images[0].projection == "FLAT"
        and not any(node.type == "UVMAP" and node.uv_map not in ("", "UVMap") for node in nodes)
    )


def _flat_color(nodes: list[Any]) -> list[float] | None:
    if len(nodes) != 1 or nodes[0].type not in ("EMISSION", "BACKGROUND"):
        return None
    color, strength = (socket.default_value for socket in nodes[0].inputs[:2])
    return [strength * each for each in color[:3]]


def _show(material: Any) -> None:  # noqa: ANN401
    """Workbench takes the active image node, which any click in the node editor changes."""
    tree, used = material.node_tree, nodes_behind(output_of(material))
    wanted = baked_image(material) if is_ours(material) else None
    images = [node for node in used if node.type == "TEX_IMAGE" and wanted in (None, node.image)]
    for node in [node for node in tree.nodes if node not in images[:1]]:
        if node.type == "TEX_IMAGE" and not is_ours(material):
            tree.nodes.remove(node)
    material.diffuse_color = (*(_flat_color(used) or (1, 1, 1)), 1)
    if images:
        tree.nodes.active = images[0]


def _cut_rims(contents: Contents) -> None:
    """Have Workbench cut where a rim is half clear. It would fatten each thing, with a halo."""
    levels = np.interp(range(256), (0, 127.5, 255), (0, 255 * _ALPHA_CUT, 255 * 2 * _ALPHA_CUT))
    for material in filter(rim_of, contents.materials):
        if atlas := baked_image(material):
            png = png_bytes(atlas)
            if (alpha := alpha_of(png)) is not None:
                cut = np.dstack([pixels_of(png), levels.round().astype(np.uint8)[alpha]])
                # A node of its own, since a reflection's pass still wants the true alpha.
                shown = Nodes(material.node_tree).image(packed_image(atlas.name, png_of(cut)))
                material.node_tree.nodes.active = shown.node


def _lay_tiles(mesh: bpy.types.Mesh) -> None:
    """Give the faces that show a tile their own UVs and material."""
    slots: dict[object, int] = {}
    for face in list(tiled_faces(mesh)):
        polygon, image = mesh.polygons[face.index], face.image
        if image not in slots:
            slots[image] = len(mesh.materials)
            material = mesh.materials[polygon.material_index].copy()
            nodes = Nodes(material.node_tree)
            if isinstance(image, bytes):
                color = nodes.image(packed_image("Fade", image))
            else:
                color = nodes.image(image, extension="REPEAT")
            material.node_tree.nodes.active = color.node
            mesh.materials.append(material)
        polygon.material_index = slots[image]
        for corner, uv in zip(polygon.loop_indices, face.uvs, strict=True):
            mesh.uv_layers[0].data[corner].uv = uv
