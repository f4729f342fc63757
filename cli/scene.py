"""Build a photo's textured box and matched camera, and save them as .blend or export them."""

import argparse
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import get_args

from .. import api
from ..engine.formats.files import Textures, check_file_output
from ..engine.types import StrPath
from . import blender
from .arguments import (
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
from .console import note, progress_bar, warn

_FORMATS = ("blend", "glb", "fbx", "obj", "usdz")
_SUFFIXES = tuple(f".{name}" for name in _FORMATS)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "sources", nargs="+", metavar="PHOTO", help="an image, an .fspy file, or a folder of them"
    )
    parser.add_argument(
        "-o",
        "--output",
        required=True,
        metavar="FILE|DIR",
        help=f"ends in {', '.join(_SUFFIXES)}; for several photos, a folder",
    )
    parser.add_argument(
        "--format", choices=_FORMATS, help="of each photo's file in a folder (default: blend)"
    )
    parser.add_argument(
        "--textures", choices=get_args(Textures), help="the format of an export's (default: png)"
    )
    add_photo_options(parser)
    add_scenery_options(parser)
    add_path_options(parser, default="the camera stands still")


def run(options: argparse.Namespace) -> int:
    path_options(options)
    job = partial(_write, options, given_program(options))
    if is_batch(options):
        check_results_folder(options.output)
        return run_batch(options, f".{options.format or 'blend'}", job)
    job(options.sources[0], options.output, [*options.sources, *side_inputs(options)])
    return 0


def _write(
    options: argparse.Namespace,
    program: api.Program | None,
    photo: str,
    output: str,
    inputs: Sequence[StrPath | None],
) -> None:
    check_file_output(output, _SUFFIXES, inputs)
    path = path_options(options)
    solution = solve_photo(photo, options, program)
    check_path_suits(solution, options)
    with blender.session(), progress_bar() as progress:
        scene = blender.new_scene()
        blender.set_rate(scene, options.fps)
        box = api.add_to_scene(scene, solution, progress=progress)
        if path:
            from ..bpi_addon.editing import animation, properties

            lines = api.set_camera_path(scene, box, **path)
            with properties.available():
                notes = animation.path_notes(box)
            for line in lines:
                (note if line in notes else warn)(f"{photo}: {line}")
        if Path(output).suffix.lower() == ".blend":
            blender.save(output)
            if options.textures not in (None, "png"):
                warn(f"{output}: --textures is for exports; a .blend's are PNG")
        else:
            textures: Textures = options.textures or "png"
            for loss in api.export_box(scene, box, output, textures=textures):
                warn(f"{output}: {loss}")
