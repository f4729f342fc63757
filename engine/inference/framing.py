"""Inference on the picture alone, so that margins around it change nothing that is found."""

from collections.abc import Callable
from dataclasses import replace

from ..loading import FOCAL_RANGE_MM
from ..model.margins import Margins
from ..model.photo import Photo
from ..model.program import Program
from .hints import Hints


def within_margins(infer: Callable[[Photo, Hints], Program], photo: Photo, hints: Hints) -> Program:
    """The hints and the result are those of the whole frame, a given focal length included."""
    margins = photo.margins
    if margins is None:
        return infer(photo, hints)
    if hints.camera is not None:
        hints = replace(hints, camera=margins.inner_camera(hints.camera))
    if hints.focal_mm is not None:
        hints = replace(hints, focal_mm=min(hints.focal_mm * margins.diagonals, FOCAL_RANGE_MM[1]))
    return _in_frame(infer(photo.picture(), hints), margins)


def _in_frame(program: Program, margins: Margins) -> Program:
    return replace(
        program,
        camera=margins.outer_camera(program.camera),
        runners_up=tuple(_in_frame(other, margins) for other in program.runners_up),
    )
