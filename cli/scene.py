"""Build a photo's textured box and matched camera, and save them as .blend or .glb."""

import argparse
from pathlib import Path

from .. import api
from ..engine.files import check_file_output
from ..engine.options import check_path
from . import blender
from .arguments import add_path_options, add_photo_options, given_program, side_inputs, solve_photo
from .console import progress_bar, warn


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("photo", metavar="PHOTO", help="an image or an .fspy file")
    parser.add_argument("-o", "--output", required=True, metavar="OUT.blend|OUT.glb")
    add_photo_options(parser)
    add_path_options(parser, default="the camera stands still")


def run(options: argparse.Namespace) -> int:
    check_file_output(options.output, (".blend", ".glb"), [options.photo, *side_inputs(options)])
    check_path(options.path, options.frames)
    solution = solve_photo(options.photo, options, given_program(options))
    with blender.session(), progress_bar() as progress:
        scene = blender.new_scene()
        box = api.add_to_scene(scene, solution, progress=progress)
        if options.path or options.frames:
            api.set_camera_path(scene, box, options.path, frames=options.frames)
        if Path(options.output).suffix.lower() == ".glb":
            for loss in api.export_glb(scene, box, options.output):
                warn(f"{options.output}: {loss}")
        else:
            blender.save(options.output)
    return 0
