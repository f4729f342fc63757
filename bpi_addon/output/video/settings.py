"""The copy's settings, other than its engine. Nothing here needs putting back."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import bpy

from ....engine.formats.files import FRAME_PREFIX, is_movie
from ....engine.motion.video_options import VideoOptions
from ...building.color_config import read_as_srgb
from ...building.render_settings import set_frame_rate, set_frame_size, set_true_colors
from ...overrides import assign
from .contents import box_images, has_compositor

_GOOD = {"constant_rate_factor": "PERC_LOSSLESS", "ffmpeg_preset": "GOOD"}


def set_frame(scene: bpy.types.Scene, options: VideoOptions, even: bool) -> None:
    """The video's size, shape and rate, in square pixels."""
    render = scene.render
    aspects = render.pixel_aspect_x, render.pixel_aspect_y
    scale = render.resolution_percentage / 100 / min(aspects)
    frame = render.resolution_x * scale * aspects[0], render.resolution_y * scale * aspects[1]
    set_frame_size(scene, options.pixels(frame, even))
    assign(render, use_border=False, use_multiview=False, use_sequencer=False)
    render.use_persistent_data = True
    if options.fps is not None:
        set_frame_rate(scene, options.fps)
    crop = options.crop(frame)
    for lens in bpy.data.cameras if options.shape != "photo" else ():  # Markers may bring any in.
        # The sensor spans one side of the frame, and lens shift is measured in that side.
        shares = {"HORIZONTAL": crop[0] / frame[0], "VERTICAL": crop[1] / frame[1]}
        share = shares.get(lens.sensor_fit, max(crop) / max(frame))
        for name in ("sensor_width", "sensor_height", "ortho_scale"):
            setattr(lens, name, getattr(lens, name) * share)
        lens.shift_x, lens.shift_y = lens.shift_x / share, lens.shift_y / share


def set_plain_picture(scene: bpy.types.Scene, layer_name: str) -> None:
    """Undo each setting that would hide, tint or write over the photo."""
    set_true_colors(scene)
    for image in box_images(scene):
        if not image.colorspace_settings.is_data and not image.is_dirty and image.packed_file:
            read_as_srgb(image)
    render, composites = scene.render, has_compositor(scene)
    assign(render, use_stamp=False, use_freestyle=False, use_compositing=composites)
    assign(render, use_single_layer=False, film_transparent=render.film_transparent and composites)
    assign(render.image_settings, color_management="FOLLOW_SCENE")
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


def set_output(scene: bpy.types.Scene, scratch: Path, output: Path, as_set: bool) -> None:
    """`as_set` keeps the scene's own alpha and color depth, as far as the format can."""
    render, movie, folder = scene.render, is_movie(output), str(scratch)
    alpha = as_set and _has_alpha(scene) and output.suffix.lower() != ".mp4"
    deep = as_set and int(render.image_settings.color_depth or 8) > 8
    if bpy.app.version >= (4, 5):  # Braces in an output path hold variables.
        folder = folder.replace("{", "{{").replace("}", "}}")
    assign(render, filepath=f"{folder}/{FRAME_PREFIX}", use_file_extension=True)
    if bpy.app.version >= (5, 0):
        assign(render.image_settings, media_type="VIDEO" if movie else "IMAGE")
    assign(render.image_settings, file_format="FFMPEG" if movie else "PNG")
    if movie:
        encoder = _encoder(output.suffix.lower(), alpha)
        assign(render.ffmpeg, **encoder, audio_codec="NONE", use_autosplit=False)
    depth = "16" if deep else "8"
    if movie:
        depth = "10" if render.ffmpeg.codec == "PRORES" else "8"
    assign(render.image_settings, color_mode="RGBA" if alpha else "RGB", color_depth=depth)
    assign(render.image_settings, color_management="FOLLOW_SCENE")


def lost_output(scene: bpy.types.Scene, output: Path) -> Iterator[str]:
    """Warnings of what `set_output` cannot keep `as_set`."""
    if _has_alpha(scene) and output.suffix.lower() == ".mp4":
        yield "An MP4 has no transparency; a .mov, a .webm or a folder of frames keeps it"
    kind = scene.render.image_settings.file_format
    if not is_movie(output) and kind not in ("PNG", "FFMPEG"):
        yield f"The frames are PNG, and not the scene's {kind.replace('_', ' ')}"


def keep_file_outputs_at(home: str) -> None:
    """Blender does not remap these paths when it saves a copy in another folder."""
    trees: Any = [*bpy.data.node_groups]
    if bpy.app.version < (5, 0):
        trees += filter(None, (scene.node_tree for scene in bpy.data.scenes))  # type: ignore[attr-defined]
    name = "base_path" if bpy.app.version < (5, 0) else "directory"
    for node in (node for tree in trees for node in tree.nodes if node.type == "OUTPUT_FILE"):
        setattr(node, name, bpy.path.abspath(getattr(node, name), start=home))


def _has_alpha(scene: bpy.types.Scene) -> bool:
    return scene.render.film_transparent and scene.render.image_settings.color_mode == "RGBA"


def _encoder(suffix: str, alpha: bool) -> dict[str, str]:
    """An editor wants each frame whole. Before ProRes, Blender has that in QuickTime Animation."""
    if suffix == ".mov":
        has_prores = "ffmpeg_prores_profile" in bpy.types.FFmpegSettings.bl_rna.properties
        prores = {"codec": "PRORES", "ffmpeg_prores_profile": "4444" if alpha else "422_HQ"}
        return {"format": "QUICKTIME", **(prores if has_prores else {"codec": "QTRLE"})}
    if suffix == ".webm":
        return {"format": "WEBM", "codec": "WEBM", **_GOOD}
    return {"format": "MPEG4", "codec": "H264", **_GOOD}
