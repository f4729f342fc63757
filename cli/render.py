"""Render a fly-through of a photo, or of a saved scene, as a video or as frames."""

from __future__ import annotations

import argparse
from pathlib import Path
from string import digits
from typing import TYPE_CHECKING, get_args

from .. import api
from ..engine.errors import InputError, located
from ..engine.formats.files import check_video_output
from ..engine.motion.video_options import Quality, Shape, VideoOptions
from ..engine.types import Progress
from . import blender
from .arguments import (
    PHOTO_OPTIONS,
    add_path_options,
    add_photo_options,
    add_scenery_options,
    check_path_suits,
    given_program,
    path_options,
    side_inputs,
    solve_photo,
)
from .console import note, progress_bar, say_warnings, warn

if TYPE_CHECKING:
    from bpy.types import Scene


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", metavar="PHOTO|SCENE.blend")
    parser.add_argument("-o", "--output", required=True, metavar="OUT.mp4|.webm|.mov|DIR")
    add_photo_options(parser)
    add_scenery_options(parser)
    add_path_options(parser, default="a scene's own animation, else one that suits the photo")
    add = parser.add_argument_group("picture").add_argument
    add(
        "--quality",
        choices=get_args(Quality),
        default="final",
        help="final (the default): anti-aliased, at most 1280 pixels long; draft: coarser, at "
        "most 640; scene: the saved scene's own engine, samples and size",
    )
    add(
        "--shape",
        choices=get_args(Shape),
        default="photo",
        help="the photo's frame (the default), or 16:9, 9:16 or 1:1 cut from its middle",
    )
    add("--size", type=int, metavar="PIXELS", help="the long side, in place of the quality's")


def run(options: argparse.Namespace) -> int:
    check_video_output(options.output, [options.source, *side_inputs(options)])
    video = VideoOptions(options.quality, options.shape, options.size)
    path_options(options)
    is_scene = Path(options.source).suffix.lower().rstrip(digits) == ".blend"  # Or a backup.
    solution = None if is_scene else solve_photo(options.source, options, given_program(options))
    if solution is not None:
        check_path_suits(solution, options)
    with blender.session(), progress_bar() as progress:
        if solution is None:
            scene = blender.open_scene(options.source)
        else:
            scene = blender.new_scene()
            api.add_to_scene(scene, solution, progress=progress)
        blender.set_rate(scene, options.fps)
        with located(options.source):
            _set_path(scene, options)
        used = ("seed",) if options.handheld else ()
        unused = [n for n in PHOTO_OPTIONS if getattr(options, n) is not None and n not in used]
        if is_scene and unused:
            flags = ", --".join(unused).replace("_", "-")
            warn(f"{options.source}: a saved scene ignores --{flags}")
        _render(scene, options.output, video, progress)
    return 0


def _render(scene: Scene, output: str, video: VideoOptions, progress: Progress) -> None:
    from ..bpi_addon.output.video import cautions, render_video

    known = cautions(scene, video)
    for line in known:
        warn(line)
    say_warnings()  # Before the long wait.
    for line in render_video(scene, output, video, progress)[len(known) :]:
        warn(line)


def _set_path(scene: Scene, options: argparse.Namespace) -> None:
    """Keep the animation that a scene has, unless the options ask for another."""
    from ..bpi_addon.editing import animation, boxes, properties

    with properties.available():
        box = boxes.current_box(scene)
        if box is None:
            raise InputError("the scene has no box made by Photo Box")
        path, settings = path_options(options), properties.stored(box)
        if options.handheld and options.seed is not None:
            settings.seed = options.seed
        if path.keys() - {"handheld"}:
            scene.camera = boxes.required_camera(box)
            api.set_camera_path(scene, box, **path)
        else:
            is_new = animation.ensure_motion(scene, box)
            if path and scene.camera is not None:
                settings.handheld = options.handheld
                if not animation.add_sway(scene, box, scene.camera):
                    name = scene.camera.name
                    raise InputError(f"{name} has no location or rotation keys to sway")
            if not is_new:
                return
        for line in animation.path_notes(box):
            note(f"{options.source}: {line}")
