"""What the commands that turn a photo into one picture share."""

import argparse
from collections.abc import Callable

from ..engine.formats.files import check_file_output, staged_file
from ..engine.model.png import png_of
from ..engine.types import Array
from .arguments import add_photo_options, given_program, side_inputs, solve_photo
from .console import progress_bar


def add_picture_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("photo", metavar="PHOTO", help="an image or an .fspy file")
    parser.add_argument("-o", "--output", required=True, metavar="OUT.png")
    add_photo_options(parser)


def write_picture(options: argparse.Namespace, make: Callable[..., Array]) -> int:
    """`make` takes the solution and `progress`."""
    check_file_output(options.output, (".png",), [options.photo, *side_inputs(options)])
    solution = solve_photo(options.photo, options, given_program(options))
    with progress_bar() as progress:
        pixels = make(solution, progress=progress)
    with staged_file(options.output) as scratch:
        scratch.write_bytes(png_of(pixels))
    return 0
