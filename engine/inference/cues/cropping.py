"""What the shape of a frame says of whether it was cropped, and what a crop does to the lens."""

import math

from ...types import Array

CAMERA_ASPECTS = {1.0: 0.002, 5 / 4: 0.002, 4 / 3: 0.015, 3 / 2: 0.015, 16 / 9: 0.015}
"""The shapes of frame that cameras make, each with the share by which sensors and rounded sizes
stray from it."""


def is_cropped(size: tuple[int, int]) -> bool:
    """Whether the frame has a shape that no camera makes."""
    aspect = max(size) / min(size)
    return all(abs(aspect / usual - 1) > slack for usual, slack in CAMERA_ASPECTS.items())


def crop_factor(size: tuple[int, int], shift: Array) -> float:
    """The least by which a crop has lengthened the 35 mm equivalent focal length.

    The whole frame was centered on the principal point, which is now `shift` half-diagonals off.
    """
    diagonal = math.hypot(*size)
    return math.hypot(size[0] / diagonal + abs(shift[0]), size[1] / diagonal + abs(shift[1]))
