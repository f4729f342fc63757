"""A subject on a transparent background, as opposed to a picture with holes or clear margins."""

import cv2
import numpy as np

from ..types import Array

BACKGROUND = (232, 236, 241)
"""Reads as a pale sky, and is not so bright as to be taken for a lamp."""

_SIDE_PX = 256
_LEAST_AROUND = 0.2  # Of the frame's outline. The sky takes more, and an erased thing less.
_SQUARE, _CONVEX = 0.85, 0.98
_SOFT = 0.012  # Of the frame: enough to smooth the steps of a slanted edge.
_ROWS_AT_ONCE = 128


def background_of(clear: Array) -> Array | None:
    """(height, width) bool: the transparency that surrounds a cut-out, if it is one."""
    step = -(-max(clear.shape) // _SIDE_PX)
    labels = cv2.connectedComponents(clear[::step, ::step].astype(np.uint8))[1]
    outline = _outline(labels)
    above = np.isin(outline, labels[0][labels[0] > 0])
    if above.mean() < _LEAST_AROUND or _is_rectangle(~np.isin(labels, outline[outline > 0])):
        return None
    labels = cv2.connectedComponents(clear.view(np.uint8), connectivity=4)[1]
    is_outside = np.zeros(labels.max() + 1, bool)
    is_outside[_outline(labels)] = True
    return is_outside[labels] & clear


def put_on_background(pixels: Array, alpha: Array, holes: Array) -> None:
    """In place. The soft edges are mixed with it too."""
    for top in range(0, len(pixels), _ROWS_AT_ONCE):
        rows = slice(top, top + _ROWS_AT_ONCE)
        cover = np.where(holes[rows], 1, alpha[rows] / np.float32(255))[..., None]
        pixels[rows] = (pixels[rows] * cover + np.multiply(BACKGROUND, 1 - cover)).round()


def _outline(values: Array) -> Array:
    return np.concatenate([values[0], values[-1], values[:, 0], values[:, -1]])


def _is_rectangle(picture: Array) -> bool:
    """Whether it is a whole photo on a larger canvas, perhaps turned or with rounded corners."""
    if not picture.any():
        return True
    points = cv2.findNonZero(picture.view(np.uint8))
    hull = cv2.fillConvexPoly(np.zeros(picture.shape, np.uint8), cv2.convexHull(points), (1,))
    blur = _SOFT * max(picture.shape)
    down, across = np.gradient(cv2.GaussianBlur(picture.astype(np.float32), (0, 0), blur))
    lengths, turns = np.hypot(across, down), np.exp(4j * np.arctan2(down, across))
    is_square = abs((lengths * turns).sum()) >= _SQUARE * lengths.sum()
    return bool(is_square and picture.sum() >= _CONVEX * hull.sum())
