"""Warnings of what in a scene will make its video differ from the photo, known before the work.

The settings that `set_plain_picture` undoes need none. These are left as the artist has them.
"""

from collections.abc import Iterator

import bpy
import numpy as np

from ....engine.motion.video_options import VideoOptions
from ...building.collection import PART_KEY, camera_of, parts_of
from ...building.color_config import true_colors
from ...editing import properties
from ...editing.animation import shot_warnings
from ...editing.boxes import current_box
from ..view_layers import rendered_layer
from .contents import Contents, has_compositor, images_of, is_ours, is_unlit
from .engines import BLUR_SAMPLES, has_point_samples
from .scene_copy import is_lost
from .starting import has_own_color_config

_BUILT_IN_SPACES = ("sRGB", "Non-Color", "Linear Rec.709", "ACEScg", "ACES2065-1")
_NEAREST_SHARE = 0.05  # Of the box's depth: about where the floor comes into frame.


def cautions(scene: bpy.types.Scene, options: VideoOptions) -> list[str]:
    contents = Contents(scene, rendered_layer(scene))
    with properties.available():
        box = current_box(scene)
        guesses = [] if box is None else shot_warnings(scene, box, options)
    found = [*guesses, *_of_timing(scene), *_of_images(contents, options)]
    if box is not None:
        found += [*_of_the_box(contents, box), *_of_cameras(contents, box)]
    if options.quality != "scene":
        found += _of_effects(contents)
    elif has_point_samples(scene):
        found += [f"For {each}, the scene's one sample is raised" for each in contents.blurs[:1]]
    elif contents.blurs and scene.render.engine == "CYCLES":
        samples, effect = scene.cycles.samples, contents.blurs[0]
        if samples < BLUR_SAMPLES["draft"]:
            found.append(f"The scene's {samples} samples leave {effect} grainy; Final takes more")
    return found


def _of_timing(scene: bpy.types.Scene) -> Iterator[str]:
    if scene.frame_step > 1:
        yield f"The scene's frame step is {scene.frame_step}, so the video skips frames"
    if scene.render.frame_map_old != scene.render.frame_map_new:
        yield "The scene's Time Stretching changes the pace of the camera's path"


def _of_effects(contents: Contents) -> Iterator[str]:
    if has_compositor(contents.scene):
        yield "The scene's compositor nodes change the picture"
    for effect in contents.blurs:
        yield f"With {effect}, the video needs many samples and takes much longer"


def _of_images(contents: Contents, options: VideoOptions) -> Iterator[str]:
    other_colors = options.quality != "scene" and has_own_color_config()
    known = (*_BUILT_IN_SPACES, true_colors().space) if other_colors else ()
    images = {image: is_ours(each) for each in contents.materials for image in images_of(each)}
    for image in sorted(images, key=lambda each: each.name):
        space = image.colorspace_settings
        if is_lost(image) and not image.has_data:
            yield f"{image.name}: this image's file is missing, so it renders pink"
        elif image.is_dirty and image.source not in ("FILE", "GENERATED"):
            yield f"{image.name}: save this image, or the video will lack what is painted on it"
        elif other_colors and not (images[image] or space.is_data or space.name in known):
            yield (
                f"{image.name}: only the quality Scene Settings uses your color configuration, "
                f"so {space.name} is not heeded"
            )


def _of_the_box(contents: Contents, box: bpy.types.Object) -> Iterator[str]:
    """Of its parts, the relief is not looked at: a thing is often hidden on purpose."""
    parts = [each for each in parts_of(box) if each.get(PART_KEY) in (None, "ground", "backdrop")]
    layer = contents.layer
    for part in parts:
        if part not in contents.objects or part.hide_render or not part.visible_camera:
            yield f"{part.name} is hidden from renders"
        elif part.holdout_get(view_layer=layer) or part.is_holdout or part.is_shadow_catcher:
            yield f"{part.name} is a holdout or a shadow catcher, so its textures do not show"
        elif part.indirect_only_get(view_layer=layer):
            yield f"{part.name} is hidden from renders, as its collection is Indirect Only"
    is_lit = not all(is_unlit(slot.material) for slot in box.material_slots)
    if is_lit and not any(each.type == "LIGHT" for each in contents.objects):
        yield f"{box.name} is shaded by lamps, and the scene has none"


def _of_cameras(contents: Contents, box: bpy.types.Object) -> Iterator[str]:
    if contents.cameras[1:]:
        yield "Markers on the timeline switch the camera"
    elif any(each.camera not in (None, camera_of(box)) for each in contents.scene.timeline_markers):
        yield f"A marker on the timeline switches to {contents.cameras[0].name}"
    for camera in contents.cameras:
        lens = camera.data
        if lens.type != "PERSP":
            yield f"{camera.name} is not a perspective camera, so it does not match the photo"
        to_camera = np.array(camera.matrix_world.normalized().inverted_safe() @ box.matrix_world)
        depths = -(np.array(box.bound_box) @ to_camera[2, :3] + to_camera[2, 3])
        if lens.clip_end < depths.max() * 0.999 or lens.clip_start > depths.max() * _NEAREST_SHARE:
            yield f"{camera.name}: its clipping range may cut off part of the box"
