"""Taking a lens's distortion out of the photo, since Blender's camera has none."""

from dataclasses import replace

import cv2
import numpy as np

from .photo import Photo
from .program import Program
from .rectify import lookup

_COARSE = 16  # Pixels between the points at which the smooth warp is worked out.


def undistorted(photo: Photo, program: Program) -> tuple[Photo, Program]:
    """The photo as a pinhole would have taken it, and the program for that."""
    camera = program.camera
    if not camera.distortion:
        return photo, program
    axes = [(np.arange(-1, side // _COARSE + 2) + 0.5) * _COARSE for side in photo.size]
    coarse = np.nan_to_num(camera.distort(np.dstack(np.meshgrid(*axes))), nan=-1e4)
    fine = cv2.resize(coarse.astype(np.float32), None, fx=_COARSE, fy=_COARSE)
    sights = fine[_COARSE : _COARSE + photo.size[1], _COARSE : _COARSE + photo.size[0]]
    at = sights - np.float32(0.5)
    missing = ~camera.contains(sights)
    if photo.missing is not None:
        # Bicubic interpolation reaches one pixel further than bilinear.
        missing |= lookup(cv2.dilate(photo.missing.view(np.uint8) * np.uint8(255), None), at) > 0  # type: ignore[call-overload]
    subject = None if photo.subject is None else lookup(photo.subject.view(np.uint8), at) > 0
    depth = photo.depth
    if depth is not None:
        size = depth.shape[1::-1]
        places = cv2.resize(sights, size) * np.divide(size, photo.size).astype(np.float32) - 0.5
        depth = lookup(depth, places, cv2.INTER_NEAREST)
    pixels = lookup(photo.pixels, at, cv2.INTER_CUBIC)
    straight = replace(photo, pixels=pixels, missing=None, subject=subject, depth=depth).without(
        missing
    )
    return straight, replace(program, camera=camera.pinhole)
