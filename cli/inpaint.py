"""Fill what a mask covers, leaving every other pixel as it is."""

import argparse

from .. import api
from .picture import add_picture_arguments, write_picture


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_picture_arguments(parser)


def run(options: argparse.Namespace) -> int:
    return write_picture(options, api.inpaint)
