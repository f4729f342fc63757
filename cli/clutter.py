"""Propose a mask of what breaks the lattice (poles, trees, people), for --mask."""

import argparse

import numpy as np

from .. import api
from ..engine.types import Array, Progress
from .console import warn
from .picture import add_picture_arguments, write_picture


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_picture_arguments(parser)


def run(options: argparse.Namespace) -> int:
    def mask(solution: api.Solution, progress: Progress) -> Array:
        found = api.find_clutter(solution)
        if not found.any():
            warn(f"{options.photo}: nothing breaks a lattice, so the mask is black")
        return found * np.uint8(255)

    return write_picture(options, mask)
