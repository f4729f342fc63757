"""Find the camera, box and lattices of each photo."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from .. import api
from ..engine.errors import InputError
from ..engine.formats.files import check_folder_output
from ..engine.results import check_results
from .arguments import add_photo_options, given_program, side_inputs, solve_photo
from .console import FAILED, UNUSABLE_INPUT, complain, say_warnings, warn


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("photos", nargs="+", metavar="PHOTO", help="an image or an .fspy file")
    parser.add_argument(
        "-o", "--output", required=True, metavar="DIR", help="gets one folder for each photo"
    )
    add_photo_options(parser)


def run(options: argparse.Namespace) -> int:
    """A photo that fails is reported, and the others are still done."""
    check_folder_output(options.output)
    program = given_program(options)
    inputs = [*options.photos, *side_inputs(options)]
    statuses = set()
    for photo, name in zip(options.photos, folder_names(options.photos), strict=True):
        folder = Path(options.output, name)
        try:
            check_results(folder, inputs)
            api.write_results(solve_photo(photo, options, program), folder)
        except InputError as error:
            complain(error)
            statuses.add(UNUSABLE_INPUT)
        except Exception as error:
            complain(f"{photo}: {type(error).__name__}: {error}")
            statuses.add(FAILED)
        else:
            if name != Path(photo).stem:
                warn(f"{photo}: written to {folder}, since its own name is taken")
            say_warnings()
    return min(statuses, default=0)


def folder_names(photos: Sequence[str]) -> list[str]:
    """Each photo's stem, numbered from -2 where an earlier one has it.

    Case is ignored, as the file systems of Windows and macOS ignore it.
    """
    stems = [Path(photo).stem for photo in photos]
    reserved, taken, names = {stem.casefold() for stem in stems}, {"", ".", ".."}, []
    for stem in stems:
        name, number = stem, 1
        while name.casefold() in taken or (number > 1 and name.casefold() in reserved):
            number += 1
            name = f"{stem}-{number}"
        taken.add(name.casefold())
        names.append(name)
    return names
