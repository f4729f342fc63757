"""Many small images in one."""

import math
from collections.abc import Sequence

import cv2
import numpy as np

from ..types import Array

_GUTTER_PX = 2
_BLEED_PX = 16  # Four levels of a mipmap. Past that, one color packs to nothing.


def packed(images: Sequence[Array]) -> tuple[Array, Array]:
    """The atlas, and the column and row (n, 2) at which each image starts in it."""
    sizes = np.array([image.shape[1::-1] for image in images]) + 2 * _GUTTER_PX
    width = max(int(sizes[:, 0].max()), int(1.15 * math.sqrt(sizes.prod(1).sum())))
    skyline, corners = np.zeros(width, np.float32), np.zeros_like(sizes)
    for index in np.argsort(-sizes[:, 1], kind="stable"):
        columns, rows = sizes[index]
        tops = cv2.dilate(skyline[None], np.ones((1, columns), np.uint8), anchor=(0, 0))[0]
        left = int(tops[: width - columns + 1].argmin())
        corners[index] = left, tops[left]
        skyline[left : left + columns] = tops[left] + rows
    atlas = np.zeros((int(skyline.max()), width, images[0].shape[2]), np.uint8)
    for image, (left, top), (columns, rows) in zip(images, corners, sizes, strict=True):
        framed = np.pad(image, [(_GUTTER_PX,) * 2] * 2 + [(0, 0)], "edge")
        atlas[top : top + rows, left : left + columns] = framed
    return atlas, corners + _GUTTER_PX


def bled(image: Array) -> Array:
    """An RGBA image whose clear texels have the color of the nearest that shows.

    A viewer that filters color apart from alpha would otherwise draw a fringe of what they held.
    """
    image = np.ascontiguousarray(image)
    clear = image[..., 3] == 0
    if clear.all() or not clear.any():
        return image
    distance, nearest = cv2.distanceTransformWithLabels(
        clear.view(np.uint8), cv2.DIST_L2, 3, labelType=cv2.DIST_LABEL_PIXEL
    )
    shown = image.view(np.uint32)[..., 0][~clear]
    mean = np.array(cv2.mean(image, (~clear).view(np.uint8)), np.uint8).view(np.uint32)
    nearest[distance > _BLEED_PX] = 0
    result = np.concatenate([mean, shown])[nearest][..., None].view(np.uint8)
    result[..., 3] = image[..., 3]
    return result
