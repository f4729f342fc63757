"""Fetch the pretrained models ahead of use, or for a machine with no network."""

import argparse

from .. import api
from .console import progress_bar


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o",
        "--output",
        metavar="DIR",
        help="a folder for BPI_MODELS to name (default: where bpi looks for them)",
    )


def run(options: argparse.Namespace) -> int:
    with progress_bar() as progress:
        api.fetch_models(options.output, progress=progress)
    return 0
