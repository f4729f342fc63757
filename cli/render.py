"""Render a fly-through of a photo, or of a saved scene, as a video or as frames."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from string import digits
from typing import TYPE_CHECKING, get_args

from .. import api
from ..engine.errors import InputError, located
from ..engine.formats.files import MOVIE_SUFFIXES, check_video_output
from ..engine.motion.video_options import Quality, Shape, VideoOptions
from ..engine.types import Progress, StrPath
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
from .batch import check_results_folder, is_batch, run_batch
from .console import note, progress_bar, say_warnings, warn

if TYPE_CHECKING:
    from bpy.types import Scene

_SUFFIXES = {suffix[1:]: suffix for suffix in MOVIE_SUFFIXES} | {"frames": ""}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "sources", nargs="+", metavar="PHOTO|SCENE.blend", help="or several, or a folder of them"
    )
    parser.add_argument("-o", "--output", required=True, metavar="OUT.mp4|.webm|.mov|DIR")
    parser.add_argument(
        "--format",
        choices=_SUFFIXES,
        help="of each photo's video in the output folder (default for several: mp4)",
    )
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
        help="the photo's frame (the default), or a cut of 16:9, 9:16, 1:1 or 4:5",
    )
    add(
        "--position",
        type=float,
        metavar="SHARE",
        help="holds the cut still, from 0 at the left or top to 1 (default: on the subject)",
    )
    add("--size", type=int, metavar="PIXELS", help="the long side, in place of the quality's")


def run(options: argparse.Namespace) -> int:
    video = VideoOptions(options.quality, options.shape, options.size, None, options.position)
    if options.position is not None and options.shape == "photo":
        warn("--position is ignored, since no --shape is cut")
    path_options(options)
    program = None if all(map(_is_scene, options.sources)) else given_program(options)
    job = partial(_write, options, program, video)
    if is_batch(options):
        check_results_folder(options.output)
        return run_batch(options, _SUFFIXES[options.format or "mp4"], job, also=".blend")
    job(options.sources[0], options.output, [*options.sources, *side_inputs(options)])
    return 0


def _is_scene(source: str) -> bool:
    return Path(source).suffix.lower().rstrip(digits) == ".blend"  # Or a backup.


def _write(
    options: argparse.Namespace,
    program: api.Program | None,
    video: VideoOptions,
    source: str,
    output: str,
    inputs: Sequence[StrPath | None],
) -> None:
    check_video_output(output, inputs)
    solution = None if _is_scene(source) else solve_photo(source, options, program)
    if solution is not None:
        check_path_suits(solution, options)
    with blender.session(), progress_bar() as progress:
        if solution is None:
            scene = blender.open_scene(source)
        else:
            scene = blender.new_scene()
            api.add_to_scene(scene, solution, progress=progress)
        blender.set_rate(scene, options.fps)
        with located(source):
            for line in _set_path(scene, options):
                note(f"{source}: {line}")
        used = ("seed",) if options.handheld else ()
        unused = [n for n in PHOTO_OPTIONS if getattr(options, n) is not None and n not in used]
        if solution is None and unused:
            flags = ", --".join(unused).replace("_", "-")
            warn(f"{source}: a saved scene ignores --{flags}")
        _render(scene, output, video, progress, f"{source}: " if is_batch(options) else "")


def _render(scene: Scene, output: str, video: VideoOptions, progress: Progress, whose: str) -> None:
    from ..bpi_addon.output.video import cautions, render_video

    known = cautions(scene, video)
    for line in known:
        warn(whose + line)
    say_warnings()  # Before the long wait.
    for line in render_video(scene, output, video, progress)[len(known) :]:
        warn(whose + line)


def _set_path(scene: Scene, options: argparse.Namespace) -> list[str]:
    """Keep the animation that a scene has, unless the options ask for another. Returns notes."""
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
                return []
        return animation.path_notes(box)
