"""How well each plane of a room foretells what lies past the frame."""

import cv2
import numpy as np

from ..model.photo import Photo
from ..model.program import Program
from ..model.rectify import lookup, pixel_rays
from ..model.scaling import resized
from ..model.shell import box_inverse_depth, plane_inverse_depth
from ..types import Array

_SIDE_PX = 96
_STRIP = 0.15  # Of the frame, along each of its sides.
_STEP = 0.15  # Of a point's distance.
_UNLIKE = (10, 30)  # Levels of Lab. Light and shade change a wall by less, and a door by more.


def unforetold_shares(photo: Photo, program: Program, covered: Array) -> list[float]:
    """For each plane, the share of the strip inside the frame that is unlike the plane a step
    further along. A lattice vouches for all of its plane, and `covered` is left out."""
    small, camera, origin = photo.reduced(_SIDE_PX), program.camera, program.camera.position
    lab = cv2.cvtColor(small.pixels, cv2.COLOR_RGB2LAB).astype(np.float32)
    rays, (width, height) = pixel_rays(camera, small.size), small.size
    inverse_depth = box_inverse_depth(program.box, origin, rays)
    strip = (resized(covered.astype(np.float32), (height, width)) < 0.5) & (inverse_depth > 0)
    rows, columns = round(_STRIP * height), round(_STRIP * width)
    strip[rows : height - rows, columns : width - columns] = False
    points = origin + rays / inverse_depth.clip(1e-6)[..., None]
    step = _STEP * np.linalg.norm(points - origin, axis=-1, keepdims=True)
    repeating, shares = {lattice.plane for lattice in program.lattices}, []
    for plane in program.box.planes:
        rail = np.array((1, 0, 0) if plane.name == "far" else (0, 1, 0))
        further = camera.project(points + step * rail * np.sign(rail @ camera.rotation[2]))
        own = strip & (plane_inverse_depth(plane, origin, rays) >= 0.999 * inverse_depth)
        own &= camera.contains(further)
        if plane.name in repeating or not own.any():
            shares.append(0.0)
            continue
        at = np.nan_to_num(further) * np.divide(small.size, camera.size) - 0.5
        unlike = np.abs(lookup(lab, at.astype(np.float32)) - lab).max(-1)[own]
        shares.append(float(np.interp(unlike, _UNLIKE, (0, 1)).mean()))
    return shares
