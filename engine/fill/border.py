"""A line of another tone along a photo's edge, as a scan, a crop or a sensor leaves."""

import numpy as np

from ..model.photo import Photo

MOST_PX = 4
LEAST_LEVELS = 6.0
OF_USUAL = 3.0  # Times the like difference a little further in.


def without_border(photo: Photo) -> Photo:
    """With such lines missing. What is carried on from the photo's edge would take their tone."""
    border = np.zeros(photo.pixels.shape[:2], bool)
    for turns in range(4):
        lines = np.rot90(photo.pixels, turns)[: 2 * MOST_PX + 1].mean(-1)
        apart = np.abs(np.median(lines[:-MOST_PX] - lines[MOST_PX:], 1))
        off = np.flatnonzero(apart[:-1] > max(LEAST_LEVELS, OF_USUAL * apart[-1]))
        np.rot90(border, turns)[: off.max(initial=-1) + 1] = True
    return photo.without(border)
