"""Masks painted on a canvas: a dimmed copy of the photo, on which whatever is white is marked.

So the painter sees what to cover with no second layer, and any editor's default brush works.
"""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from ..errors import InputError
from ..model.photo import Photo
from ..types import Array

CANVAS_SIDE_PX = 1600  # Finer than a brush is steered, and quick to read back and to pack.
DIMMED = 0.6  # The brightest that the photo gets.
MARKED = 0.85  # The darkest that a marked part gets, so that the photo still shows through it.
WHITE = 0.72  # Between the two: every channel of a marked pixel is above it.


@dataclass(frozen=True, eq=False)
class Painted:
    """Each is (rows, columns) bool over the photo's frame, at any size."""

    mask: Array | None = None
    subject: Array | None = None


def canvas_of(photo: Photo, marked: Array) -> Array:
    """(rows, columns, 3) uint8. `marked` is as in `Painted`."""
    pixels = photo.reduced(CANVAS_SIDE_PX).pixels
    marked = stretched(marked, pixels.shape[1::-1])[..., None]
    return np.where(marked, 255 * MARKED + pixels * (1 - MARKED), pixels * DIMMED).astype(np.uint8)


def marked_on(canvas: Array) -> Array:
    """(rows, columns) bool, from (rows, columns, 3 or 4) values between 0 and 1."""
    return (canvas[..., 0] > WHITE) & (canvas[..., 1] > WHITE) & (canvas[..., 2] > WHITE)


def with_painted(photo: Photo, painted: Painted) -> Photo:
    """A canvas with nothing marked changes nothing."""
    if painted.mask is not None:
        photo = photo.without(stretched(painted.mask, photo.size))
        if photo.missing is not None and photo.missing.all():
            raise InputError("the painted mask removes every pixel of the photo")
    if painted.subject is not None and painted.subject.any():
        subject = stretched(painted.subject, photo.size)
        photo = replace(
            photo, subject=subject if photo.subject is None else subject | photo.subject
        )
    return photo


def stretched(mask: Array, size: tuple[int, ...]) -> Array:
    """At another width and height. A smaller copy loses no mark, however thin."""
    shrinks = size[0] < mask.shape[1]
    how = cv2.INTER_AREA if shrinks else cv2.INTER_LINEAR
    return cv2.resize(mask * np.uint8(255), size, interpolation=how) > (0 if shrinks else 127)
