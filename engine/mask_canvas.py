"""Making a canvas to paint a mask on, with what is marked so far and perhaps the clutter."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from .editing.painting import CANVAS_SIDE_PX, Painted, canvas_of, stretched
from .errors import InputError
from .loading import load_mask
from .model.png import png_of
from .model.program import Program
from .solving import Request, Solution, clutter_in, fitted, load
from .types import Progress, no_progress

MaskKind = Literal["mask", "subject", "lift"]
"""The last is of things to stand up. It becomes marks, so no request holds it."""


@dataclass(frozen=True)
class CanvasRequest:
    request: Request
    kind: MaskKind
    clutter_of: Program | None = None
    """Marks as well the things before this program's box."""


def make_canvas(wanted: CanvasRequest, progress: Progress = no_progress) -> bytes:
    """A PNG, on which both the request's mask file and its painted mask are white."""
    progress("Reading the photo", 0.0)
    request = wanted.request
    photo, _ = load(replace(request, mask=None, subject=None, painted=Painted()))
    file, painted = (getattr(each, wanted.kind, None) for each in (request, request.painted))
    marks = [] if file is None else [load_mask(file, photo.size)]
    marks += [] if painted is None else [painted]
    if wanted.clutter_of is not None:
        progress("Looking for clutter", 0.5)
        marks.append(clutter_in(Solution(request, photo, fitted(wanted.clutter_of, photo), None)))
        if not marks[-1].any():
            raise InputError("nothing was found that stands out; paint it instead")
    photo = photo.reduced(CANVAS_SIDE_PX)
    marked = np.zeros(photo.pixels.shape[:2], bool)
    for mark in marks:
        marked |= stretched(mark, photo.size)
    return png_of(canvas_of(photo, marked))
