"""A scratch scene that holds a box as other programs want it, and nothing else.

It is in meters, its materials are one image each, and all motion is plain keyframes. So no setting
of the user's scene bears on an export, nothing of theirs is changed, and they may be linked.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix

from ...engine.formats.files import scratch_folder
from ...engine.motion.video_options import MAX_FRAMES
from ..building.collection import camera_of, parts_of
from ..building.render_settings import set_frame_size
from ..editing.boxes import program_of
from ..editing.relief import is_left_out
from ..overrides import Overrides, assign
from .baking import Baker, plain_name
from .view_layers import objects_in, rendered_layer

_LENS = ("type", "lens", "ortho_scale", "sensor_fit", "sensor_width", "sensor_height")
_SHIFT = ("shift_x", "shift_y")
_STRETCH = ("frame_map_old", "frame_map_new")
_DISTANCES = ("clip_start", "clip_end")


@contextmanager
def export_scene(
    scene: bpy.types.Scene, box: bpy.types.Object, baker: Baker, animated: bool
) -> Iterator[bpy.types.Scene]:
    """Within the block it is the context's scene. If not `animated` it has the current frame."""
    camera = camera_of(box)
    # Showing another box hides all of this one, and that is no reason to leave a part out.
    parts = [box, *(part for part in parts_of(box)[1:] if not is_left_out(part))]
    if box in (rendered := set(objects_in(rendered_layer(scene).layer_collection))):
        parts = [box, *(p for p in parts[1:] if p in rendered and _shows(p, rendered_layer(scene)))]
    sources = [*parts, *filter(None, [camera])]
    frames = _frames(scene, sources) if animated else [scene.frame_current]
    with ExitStack() as stack:
        stage = bpy.data.scenes.new(plain_name(box.name))
        stack.callback(bpy.data.scenes.remove, stage)
        assign(stage.render, fps=scene.render.fps, fps_base=scene.render.fps_base)
        render = scene.render
        aspects = np.array([render.pixel_aspect_x, render.pixel_aspect_y])
        size = (aspects / aspects.min() * (render.resolution_x, render.resolution_y)).round()
        size = tuple(size.astype(int).tolist())
        set_frame_size(stage, size if camera == scene.camera else program_of(box).camera.size)
        baker.begin(stack, stack.enter_context(scratch_folder()))
        with Overrides() as pace:
            pace.set(stage.render, **{name: getattr(render, name) for name in _STRETCH})
            copies = _frozen(stage, sources, frames, scene.unit_settings.scale_length, baker, stack)
        stage.frame_start, stage.frame_end = 1, len(frames)
        stage.camera = copies[-1] if camera else None
        stage.frame_current = 1
        stage.view_layers[0].update()  # Python's exporters read the matrices that this writes.
        if window := bpy.context.window:  # The glTF exporter puts its scene in the window.
            stack.callback(assign, window, scene=window.scene, view_layer=window.view_layer)
        with bpy.context.temp_override(scene=stage, view_layer=stage.view_layers[0]):
            yield stage


def _shows(part: bpy.types.Object, layer: bpy.types.ViewLayer) -> bool:
    """Whether the camera sees it, and not only its shadow or a hole in its shape."""
    is_hole = part.is_holdout or part.is_shadow_catcher or part.holdout_get(view_layer=layer)
    return part.visible_camera and not (is_hole or part.indirect_only_get(view_layer=layer))


def _frames(scene: bpy.types.Scene, sources: list[bpy.types.Object]) -> list[int]:
    """Those that the keys span; the scene's, if anything else may move the box or its camera."""
    ends: list[float] = []
    stretch = scene.render.frame_map_new / scene.render.frame_map_old
    for block in (*sources, sources[-1].data):
        animation = block.animation_data
        if animation and animation.action and np.ptp(animation.action.frame_range[:]):
            ends += (stretch * end for end in animation.action.frame_range[:])
        driven = animation and (animation.drivers or animation.nla_tracks)
        if driven or getattr(block, "constraints", None) or sources[0].parent:
            ends += scene.frame_start, scene.frame_end
    if not ends:
        return [scene.frame_current]
    return list(range(round(min(ends)), round(max(ends)) + 1)[:MAX_FRAMES])


def _frozen(
    stage: bpy.types.Scene,
    sources: list[bpy.types.Object],
    frames: list[int],
    meters: float,
    baker: Baker,
    stack: ExitStack,
) -> list[bpy.types.Object]:
    """New objects that look and move as these do. The first is the parent of the rest."""
    copies: list[bpy.types.Object] = []
    names, aside = [plain_name(source.name) for source in sources], stack.enter_context(Overrides())
    # Or a thing that the artist has named Sofa would go out as Sofa.001.
    for holder in [each for each in bpy.data.objects if each.name in names and not each.library]:
        aside.set(holder, name=f"{holder.name} ")
    with _evaluated(stage, sources) as at_frame:
        for source, shown, name in zip(sources, at_frame(frames[0]), names, strict=True):
            data = baker.mesh(name, shown) if source.type == "MESH" else _lens(shown, meters, stack)
            data.name = name
            copies.append(bpy.data.objects.new(name, data))
            stack.callback(bpy.data.objects.remove, copies[-1])
        poses, lenses = [], []
        for shown in map(at_frame, frames):
            root, *others = (each.matrix_world for each in shown)
            local = (root.inverted_safe() @ each for each in others)
            poses.append([Matrix.Scale(meters, 4) @ root, *local])
            lenses.append(getattr(shown[-1].data, "lens", 0.0))
    for copy, track in zip(copies, zip(*poses, strict=True), strict=True):
        stage.collection.objects.link(copy)
        copy.parent = None if copy == copies[0] else copies[0]
        _key_poses(copy, track)
    if len(set(lenses)) > 1:
        for frame, lens in enumerate(lenses, 1):
            copies[-1].data.lens = lens
            copies[-1].data.keyframe_insert("lens", frame=frame)
    # A camera and its data may share one.
    keyed = [block for copy in copies for block in (copy, copy.data) if block.animation_data]
    for action in {block.animation_data.action for block in keyed}:
        stack.callback(bpy.data.actions.remove, action)
    return copies


@contextmanager
def _evaluated(stage: bpy.types.Scene, sources: list[bpy.types.Object]) -> Iterator[Any]:
    """A function from a frame to the objects as they then are. Blender evaluates none that is
    hidden, so they are stood in for by copies that show."""
    with ExitStack() as stack:
        probes: list[Any] = []
        for source in sources:
            probes.append(source.copy())
            stack.callback(bpy.data.objects.remove, probes[-1])
            probes[-1].hide_viewport = False
            for modifier in probes[-1].modifiers:  # Only a viewport's graph can be had here.
                modifier.show_viewport = modifier.show_render
                if modifier.type in ("SUBSURF", "MULTIRES"):
                    modifier.levels = modifier.render_levels
            stage.collection.objects.link(probes[-1])

        def at_frame(frame: int) -> list[bpy.types.Object]:
            stage.frame_set(frame)
            return [probe.evaluated_get(stage.view_layers[0].depsgraph) for probe in probes]

        yield at_frame


def _lens(camera: bpy.types.Object, meters: float, stack: ExitStack) -> Any:  # noqa: ANN401
    data = bpy.data.cameras.new(camera.name)
    stack.callback(bpy.data.cameras.remove, data)
    assign(data, **{name: getattr(camera.data, name) for name in (*_LENS, *_SHIFT)})
    assign(data, **{name: getattr(camera.data, name) * meters for name in _DISTANCES})
    return data


def _key_poses(holder: bpy.types.Object, poses: tuple[Matrix, ...]) -> None:
    holder.matrix_basis = poses[0]
    if np.allclose(np.array(poses), np.array(poses[0]), atol=1e-5):
        return
    for frame, pose in enumerate(poses, 1):
        holder.location, turn, holder.scale = pose.decompose()
        holder.rotation_euler = turn.to_euler("XYZ", holder.rotation_euler)
        for data_path in ("location", "rotation_euler", "scale"):
            holder.keyframe_insert(data_path, frame=frame)
