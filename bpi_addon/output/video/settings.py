"""The copy's settings, other than its engine. Nothing here needs putting back."""

import math
from collections.abc import Iterator

import bpy

from ....engine.motion.video_options import SIDE_RANGE_PX, VideoOptions
from ...building.color_config import read_as_srgb
from ...building.render_settings import set_frame_rate, set_frame_size, set_true_colors
from ...editing.keys import curves_of
from ...overrides import assign
from .contents import Contents, box_images, has_compositor
from .cut import set_cuts


def set_frame(
    scene: bpy.types.Scene, options: VideoOptions, cuts: dict[str, list[float]], even: bool
) -> None:
    """The video's size, shape and rate, in square pixels."""
    render, as_set, frame = scene.render, options.quality == "scene", _frame_of(scene)
    percentage = render.resolution_percentage
    # Blender rounds a percentage down.
    size = options.pixels((int(frame[0]), int(frame[1])) if as_set and not even else frame, even)
    if as_set and percentage <= 100 and options.size is None:  # Strips and nodes scale with it.
        whole = render.resolution_x, render.resolution_y
        x, y = (
            old if old * percentage // 100 == new else math.ceil(new * 100 / percentage)
            for old, new in zip(whole, size, strict=True)
        )
        set_frame_size(scene, (x, y))
        render.resolution_percentage = percentage
    else:
        set_frame_size(scene, size)
    assign(render, use_border=as_set and render.use_border and options.shape == "photo")
    if even and render.use_border and render.use_crop_to_border:
        _even_region(scene, size)
    assign(render, use_sequencer=as_set and render.use_sequencer, use_persistent_data=True)
    if options.fps is not None:
        set_frame_rate(scene, options.fps)
    if options.shape != "photo":
        set_cuts(scene, options, frame, cuts)


def lost_frame(scene: bpy.types.Scene, options: VideoOptions) -> Iterator[str]:
    """Warnings of what `set_frame` cannot keep of the scene's settings."""
    render = scene.render
    if render.pixel_aspect_x != render.pixel_aspect_y:
        yield "The pixels are made square, so the scene's Aspect changes the frame's size"
    if render.use_border and options.shape != "photo":
        yield "The shape takes the place of the scene's Render Region"
    if options.size is None and max(options.crop(_frame_of(scene))) > SIDE_RANGE_PX[1]:
        yield f"The frame is reduced to {SIDE_RANGE_PX[1]} pixels"


def blur_the_ends(contents: Contents) -> None:
    """The shutter opens before the first key and closes after the last. A move that is under way
    there, as a loop is, would get half the blur."""
    scene = contents.scene
    for camera in contents.cameras if scene.render.use_motion_blur else ():
        moves = curves_of(camera, ("location", "rotation_euler")), curves_of(camera.data, ("lens",))
        for _, curve in (*moves[0], *moves[1]):
            first, last = curve.range()[:]
            if first <= scene.frame_start and last >= scene.frame_end:
                curve.extrapolation = "LINEAR"


def _frame_of(scene: bpy.types.Scene) -> tuple[float, float]:
    """In square pixels."""
    render = scene.render
    aspects, percentage = (
        (render.pixel_aspect_x, render.pixel_aspect_y),
        render.resolution_percentage,
    )
    scale = percentage / 100 / min(aspects)
    return render.resolution_x * scale * aspects[0], render.resolution_y * scale * aspects[1]


def _even_region(scene: bpy.types.Scene, size: tuple[int, int]) -> None:
    """Blender rounds each edge down to a pixel."""
    for axis, side in zip("xy", size, strict=True):
        names = f"border_min_{axis}", f"border_max_{axis}"
        low, high = (int(getattr(scene.render, name) * side) for name in names)
        length = max(SIDE_RANGE_PX[0], (high - low) // 2 * 2)
        low = min(low, side - length)
        for name, edge in zip(names, (low, low + length), strict=True):
            setattr(scene.render, name, min(1.0, (edge + 0.25) / side))


def set_plain_picture(scene: bpy.types.Scene, layer_name: str) -> None:
    """Undo each setting that would hide, tint or write over the photo."""
    set_true_colors(scene)
    for image in box_images(scene):
        if not image.colorspace_settings.is_data and not image.is_dirty and image.packed_file:
            read_as_srgb(image)
    render, composites = scene.render, has_compositor(scene)
    assign(render, use_stamp=False, use_freestyle=False, use_compositing=composites)
    assign(render, use_multiview=False)
    assign(render, use_single_layer=False, film_transparent=render.film_transparent and composites)
    for layer in scene.view_layers:
        layer.use = layer.name == layer_name or (layer.use and composites)
        assign(layer, material_override=None, samples=0, use_solid=True, use_sky=True)
    assign(
        scene.cycles,  # type: ignore[attr-defined]
        shading_system=False,
        time_limit=0.0,
        sample_clamp_direct=0.0,
        texture_limit_render="OFF",
        use_camera_cull=False,
        use_distance_cull=False,
    )
