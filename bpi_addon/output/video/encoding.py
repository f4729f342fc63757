"""The file format of the copy's render: ours, or as much of the scene's own as the output holds."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import bpy

from ....engine.formats.files import FRAME_PREFIX, is_movie
from ...overrides import assign
from .contents import has_compositor


@dataclass(frozen=True)
class _Container:
    format: str
    codecs: tuple[str, ...]
    """The first is ours."""
    sounds: tuple[str, ...]


_CONTAINERS = {
    ".mp4": _Container("MPEG4", ("H264", "H265", "AV1", "MPEG4"), ("AAC", "AC3", "MP3")),
    ".webm": _Container("WEBM", ("WEBM", "AV1"), ("OPUS", "VORBIS")),
    ".mov": _Container(
        "QUICKTIME",
        ("PRORES", "QTRLE", "H264", "H265", "DNXHD", "PNG", "MPEG4"),
        ("AAC", "PCM", "AC3", "MP3"),
    ),
}


def set_output(scene: bpy.types.Scene, scratch: Path, output: Path, as_set: bool) -> None:
    """`as_set` keeps all of the scene's own format that the output can hold."""
    render, image, folder = scene.render, scene.render.image_settings, str(scratch)
    if bpy.app.version >= (4, 5):  # Braces in an output path hold variables.
        folder = folder.replace("{", "{{").replace("}", "}}")
    assign(render, filepath=f"{folder}/{FRAME_PREFIX}", use_file_extension=True)
    assign(render, use_overwrite=True, use_placeholder=False, use_render_cache=False)
    assign(render, use_multiview=as_set and render.use_multiview and _holds_views(scene, output))
    if not as_set or image.file_format.startswith("OPEN_EXR"):  # Its override is for linear light.
        assign(image, color_management="FOLLOW_SCENE")
    mode = "BW" if as_set and image.color_mode == "BW" else "RGB"
    mode = "RGBA" if as_set and _has_alpha(scene) and output.suffix.lower() != ".mp4" else mode
    if is_movie(output):
        _set_movie(scene, _CONTAINERS[output.suffix.lower()], mode, as_set)
        return
    depth = "16" if as_set and int(image.color_depth or 8) > 8 else "8"
    _set_format(image, "IMAGE", "PNG")
    assign(image, color_mode=mode, color_depth=depth)


def lost_output(scene: bpy.types.Scene, output: Path) -> Iterator[str]:
    """Warnings of what `set_output` cannot keep `as_set`."""
    render, suffix = scene.render, output.suffix.lower()
    kind, is_video = render.image_settings.file_format, is_movie(output)
    if render.use_multiview and not _holds_views(scene, output):
        yield "A video holds one view; for both, set Views Format to Stereo 3D, or render frames"
    if _has_sound(scene) and not is_video:
        yield "A folder of frames has no sound"
    if is_video and kind == "FFMPEG":
        if render.ffmpeg.codec not in _CONTAINERS[suffix].codecs:
            yield f"A {suffix} cannot hold the scene's codec, {render.ffmpeg.codec}"
        if render.ffmpeg.use_autosplit:
            yield "The video is one file, whatever Autosplit Output says"
    if _has_alpha(scene) and render.film_transparent and suffix == ".mp4":
        yield "An MP4 has no transparency; a .mov, a .webm or a folder of frames keeps it"
    if not is_video and kind not in ("PNG", "FFMPEG"):
        yield f"The frames are PNG, and not the scene's {kind.replace('_', ' ')}"


def _set_movie(scene: Any, container: _Container, mode: str, as_set: bool) -> None:  # noqa: ANN401
    image, ffmpeg = scene.render.image_settings, scene.render.ffmpeg
    sound = ffmpeg.audio_codec if ffmpeg.audio_codec in container.sounds else container.sounds[0]
    sound = sound if as_set and _has_sound(scene) else "NONE"
    if as_set and image.file_format == "FFMPEG" and ffmpeg.codec in container.codecs:
        assign(ffmpeg, format=container.format, codec=ffmpeg.codec)
    else:
        _set_format(image, "VIDEO", "FFMPEG")
        assign(ffmpeg, format=container.format, **_our_encoder(container, mode == "RGBA"))
        assign(image, color_mode=mode, color_depth="10" if ffmpeg.codec == "PRORES" else "8")
    assign(ffmpeg, audio_codec=sound, use_autosplit=False)


def _set_format(image: Any, media: str, name: str) -> None:  # noqa: ANN401
    if bpy.app.version >= (5, 0):
        assign(image, media_type=media)
    assign(image, file_format=name)


def _our_encoder(container: _Container, alpha: bool) -> dict[str, str]:
    """An editor wants each frame whole. Before ProRes, Blender has that in QuickTime Animation."""
    codec = container.codecs[0]
    if codec != "PRORES":
        return {"codec": codec, "constant_rate_factor": "PERC_LOSSLESS", "ffmpeg_preset": "GOOD"}
    if "ffmpeg_prores_profile" not in bpy.types.FFmpegSettings.bl_rna.properties:
        return {"codec": "QTRLE"}
    return {"codec": codec, "ffmpeg_prores_profile": "4444" if alpha else "422_HQ"}


def _has_alpha(scene: bpy.types.Scene) -> bool:
    """Blender's default is RGBA, which says nothing unless something can be transparent."""
    render = scene.render
    may = render.film_transparent or render.use_border or has_compositor(scene)
    return render.image_settings.color_mode == "RGBA" and (may or _strips(scene) != [])


def _holds_views(scene: bpy.types.Scene, output: Path) -> bool:
    return not is_movie(output) or scene.render.image_settings.views_format == "STEREO_3D"


def _has_sound(scene: bpy.types.Scene) -> bool:
    sounds = any(strip.type == "SOUND" for strip in _strips(scene))
    sounds = sounds or any(each.type == "SPEAKER" for each in scene.objects)
    return sounds and scene.render.ffmpeg.audio_codec != "NONE"


def _strips(scene: Any) -> list[Any]:  # noqa: ANN401
    if (editor := scene.sequence_editor) is None:
        return []
    return list(editor.strips_all if bpy.app.version >= (4, 4) else editor.sequences_all)
