"""Which pixels are sky."""

import cv2
import numpy as np

from ...model.photo import Photo
from ...types import Array

_SMOOTH = 4.0  # Grey levels a pixel, at about 256 px; clouds change more slowly, windows faster.
_LEAST_AREA = 0.002  # Of the frame. A smaller smooth patch may be anything.
_BRIGHT = 0.85  # An overcast sky is at least this share of the photo's brightest level.
_BLUE = 20  # Grey levels by which a clear sky's blue exceeds its red.
_WARM = 20  # Grey levels by which a painted wall's red exceeds its blue, and a cloud's does not.
_SAME_COLOR = 24  # Grey levels from a sky pixel to a neighbor that is sky too.
_MOST_ROUGH = 0.4  # The share of a sky that wires and twigs may cross.
_MOST_WALLED = 0.5  # The share of a sky that may lie beside poles and the edges of buildings.
_MOST_WINDOWS = 0.1  # Of its area: what lamps and signs on wires may punch out of a sky.
_RIM_PX = 3  # A region this near to the frame touches it.
_GROWTH_PX = 2  # The smooth region stops this far short of a roof.


def find_sky(photo: Photo, above_horizon: Array, walled: Array) -> Array:
    """(height, width) bool: smooth, bright or blue regions that hang from the frame's edge.

    The photo should be about 256 px long, where a median filter removes wires. `walled` marks
    the pixels among upright lines: a pale or blue wall lies mostly there, and the sky does not.
    """
    pixels = cv2.medianBlur(photo.pixels, 5)
    kernel = np.ones((3, 3), np.uint8)
    slope = cv2.morphologyEx(pixels, cv2.MORPH_GRADIENT, kernel).max(-1) / 2
    red, green, blue = np.moveaxis(pixels.astype(np.int16), -1, 0)
    brightest = np.percentile(green, 98)
    blueish = (blue > red + _BLUE) & (blue >= green)
    light = np.maximum(green, blue)
    skylike = (blueish | (light > _BRIGHT * brightest)) & (red < blue + _WARM)
    count, regions = cv2.connectedComponents((slope < _SMOOTH).astype(np.uint8), connectivity=4)

    def total(mask: Array) -> Array:
        return np.bincount(regions[mask], minlength=count)

    # The frame's edge is that of the intact pixels, which may lie within letterbox bars.
    intact = np.ones(regions.shape, bool) if photo.missing is None else ~photo.missing
    x, y, width, _ = cv2.boundingRect(intact.view(np.uint8))
    rim = np.ones(regions.shape, bool)
    rim[y + _RIM_PX :, x + _RIM_PX : x + width - _RIM_PX] = False
    # The median filter smooths a fine pattern as it does a wire, but a pattern is everywhere.
    rough = cv2.morphologyEx(photo.pixels[..., 1], cv2.MORPH_GRADIENT, kernel) / 2 > _SMOOTH
    area = np.bincount(regions.ravel(), minlength=count)
    is_sky = (area > _LEAST_AREA * regions.size) & (total(rim) > 0)
    is_sky &= (total(skylike) > area / 4) & (total(above_horizon) > 0.95 * area)
    is_sky &= total(rough) < _MOST_ROUGH * area
    is_sky &= total(walled) < _MOST_WALLED * area
    is_sky[0] = False
    for region in np.flatnonzero(is_sky):
        is_sky[region] = _windows(regions == region, walled) < _MOST_WINDOWS * area[region]
    sky = is_sky[regions]
    for _ in range(_GROWTH_PX):
        nearby = cv2.dilate(pixels * sky[..., None], kernel)
        sky |= nearby.any(-1) & (cv2.absdiff(nearby, pixels).max(-1) < _SAME_COLOR)
    return sky


def _windows(region: Array, walled: Array) -> int:
    """The area of the holes in a region that have upright lines, as clouds do not."""
    outlines = cv2.findContours(region.view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)
    filled = cv2.fillPoly(np.zeros(region.shape, np.uint8), outlines[0], (1,))
    return int(np.count_nonzero((filled > 0) & ~region & walled))
