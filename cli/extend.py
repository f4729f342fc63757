"""Make a building taller or wider by whole storeys and bays, or the photo's frame wider."""

import argparse
from functools import partial

from .. import api
from ..engine.editing.extension import Extension
from ..engine.errors import InputError
from .picture import add_picture_arguments, write_picture


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--taller", type=float, default=1.0, metavar="FACTOR", help="times the building's height")
    add("--wider", type=float, default=1.0, metavar="FACTOR", help="times each facade's length")
    add(
        "--pad",
        type=float,
        default=0.0,
        metavar="FRACTION",
        help="of the frame, added on each side",
    )
    add_picture_arguments(parser)


def run(options: argparse.Namespace) -> int:
    if Extension(options.taller, options.wider, options.pad) == Extension():
        raise InputError(f"{options.photo}: nothing to extend; give --taller, --wider or --pad")
    extend = partial(api.extend, taller=options.taller, wider=options.wider, pad=options.pad)
    return write_picture(options, extend)
