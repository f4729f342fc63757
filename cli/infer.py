"""Find the camera, box and lattices of each photo."""

import argparse
from collections.abc import Sequence

from .. import api
from ..engine.results import check_results
from ..engine.types import StrPath
from .arguments import add_photo_options, given_program, solve_photo
from .batch import run_batch


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "sources", nargs="+", metavar="PHOTO", help="an image, an .fspy file, or a folder of them"
    )
    parser.add_argument(
        "-o", "--output", required=True, metavar="DIR", help="gets one folder for each photo"
    )
    add_photo_options(parser)


def run(options: argparse.Namespace) -> int:
    program = given_program(options)

    def infer(photo: str, folder: str, inputs: Sequence[StrPath | None]) -> None:
        check_results(folder, inputs)
        api.write_results(solve_photo(photo, options, program), folder)

    return run_batch(options, "", infer)
