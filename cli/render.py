"""Render a fly-through of a photo, or of a saved scene, as an MP4 or as frames."""

from __future__ import annotations

import argparse
from pathlib import Path
from string import digits
from typing import TYPE_CHECKING, get_args

from .. import api
from ..engine.errors import InputError, located
from ..engine.formats.files import FRAME_PREFIX, check_video_output, is_movie
from ..engine.motion.video_options import Quality, Shape, VideoOptions
from . import blender
from .arguments import (
    PHOTO_OPTIONS,
    add_path_options,
    add_photo_options,
    check_path_suits,
    given_program,
    path_options,
    side_inputs,
    solve_photo,
)
from .console import progress_bar, say_warnings, warn

if TYPE_CHECKING:
    from bpy.types import Scene


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", metavar="PHOTO|SCENE.blend")
    parser.add_argument("-o", "--output", required=True, metavar="OUT.mp4|DIR")
    add_photo_options(parser)
    add_path_options(parser, default="a scene's own animation, else one that suits the view")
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
    VideoOptions(options.quality, options.shape, options.size)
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
        with located(options.source):
            _set_path(scene, options)
        if is_scene and (unused := [n for n in PHOTO_OPTIONS if getattr(options, n) is not None]):
            warn(f"{options.source}: a saved scene ignores --{', --'.join(unused)}")
        say_warnings()  # Before the long wait.
        api.render_video(
            scene,
            options.output,
            quality=options.quality,
            shape=options.shape,
            size=options.size,
            progress=progress,
        )
        _warn_of_stale_frames(scene, Path(options.output))
    return 0


def _set_path(scene: Scene, options: argparse.Namespace) -> None:
    """Keep the animation that a scene has, unless the options ask for another."""
    from ..bpi_addon.editing import animation, boxes, properties

    with properties.available():
        box = boxes.current_box(scene)
        if box is None:
            raise InputError("the scene has no box made by Photo Box")
        if path := path_options(options):
            scene.camera = boxes.required_camera(box)
            api.set_camera_path(scene, box, **path)
        else:
            animation.ensure_motion(scene, box)


def _warn_of_stale_frames(scene: Scene, output: Path) -> None:
    if not is_movie(output) and (output / f"{FRAME_PREFIX}{scene.frame_end + 1:04}.png").exists():
        warn(f"{output}: the frames after {scene.frame_end} are left from an earlier render")
