"""Build a photo's textured box and matched camera, and save them as .blend or export them."""

import argparse
from pathlib import Path
from typing import get_args

from .. import api
from ..engine.formats.files import Textures, check_file_output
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
from .console import note, progress_bar, warn

_SUFFIXES = (".blend", ".glb", ".fbx", ".obj", ".usdz")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("photo", metavar="PHOTO", help="an image or an .fspy file")
    parser.add_argument(
        "-o", "--output", required=True, metavar="FILE", help=f"ends in {', '.join(_SUFFIXES)}"
    )
    parser.add_argument(
        "--textures", choices=get_args(Textures), help="the format of an export's (default: png)"
    )
    add_photo_options(parser)
    add_scenery_options(parser)
    add_path_options(parser, default="the camera stands still")


def run(options: argparse.Namespace) -> int:
    check_file_output(options.output, _SUFFIXES, [options.photo, *side_inputs(options)])
    path = path_options(options)
    solution = solve_photo(options.photo, options, given_program(options))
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
                (note if line in notes else warn)(f"{options.photo}: {line}")
        if Path(options.output).suffix.lower() == ".blend":
            blender.save(options.output)
            if options.textures not in (None, "png"):
                warn(f"{options.output}: --textures is for exports; a .blend's are PNG")
        else:
            textures: Textures = options.textures or "png"
            for loss in api.export_box(scene, box, options.output, textures=textures):
                warn(f"{options.output}: {loss}")
    return 0
