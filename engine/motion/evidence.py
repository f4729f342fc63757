"""How regular each surface is along the photo's frame, and so how well it can be carried on."""

import cv2
import numpy as np

from ..model.program import Program
from ..model.rectify import lookup, pixel_rays
from ..model.scaling import resized
from ..model.seen import Seen, Survey
from ..model.shell import box_inverse_depth, ground_inverse_depth, plane_inverse_depth
from ..types import Array

_SIDE_PX = 96
_SAMPLES_A_PIXEL = 6  # Along a side. More of a large photo changes no mean, and takes time.
_STRIP = 0.15  # Of the frame, along each of its sides.
_STEP = 0.15  # Of a point's distance; for the ground and the sky, of the way to the middle.
_UNLIKE = (10, 30)  # Levels of Lab. Light and shade change a wall by less, and a door by more.


def surface_names(program: Program) -> list[str]:
    return [*(plane.name for plane in program.box.planes), "ground", "sky"]


def surfaces_met(program: Program, rays: Array) -> Array:
    """For the rays (..., 3) of the photo's camera, indices into `surface_names`."""
    box, origin = program.box, program.camera.position
    on_box, ground = box_inverse_depth(box, origin, rays), ground_inverse_depth(origin, rays)
    planes = np.argmin(
        [abs(plane_inverse_depth(each, origin, rays) - on_box) for each in box.planes], 0
    )
    on_plane = (on_box > 0) & ((box.view == "inner") | (on_box >= ground))
    return np.where(on_plane, planes, len(box.planes) + (ground <= 0))


def survey_of(pixels: Array, program: Program, seen: Seen | None) -> Survey:
    """From the straightened photo. A plane is compared with itself a step along its rails."""
    seen, camera = seen or Seen.of_box(program), program.camera.pinhole
    width, height = size = [max(2, round(_SIDE_PX * n / max(camera.size))) for n in camera.size]
    stride = max(1, max(camera.size) // (_SAMPLES_A_PIXEL * _SIDE_PX))
    small = resized(pixels[::stride, ::stride], (height, width))
    lab = cv2.cvtColor(small, cv2.COLOR_RGB2LAB).astype(np.float32)
    rays = pixel_rays(camera, tuple(size))
    met, names = surfaces_met(program, rays), surface_names(program)
    behind = met.copy()
    met[resized(seen.inverse_depth, (height, width)) <= 0] = names.index("sky")
    met[resized(seen.loose.astype(np.float32), (height, width)) > 0] = -1
    strip = np.ones((height, width), bool)
    rows, columns = round(_STRIP * height), round(_STRIP * width)
    strip[rows : height - rows, columns : width - columns] = False
    irregular = {}
    for index, name in enumerate(names):
        further = camera.project(camera.position + _further_in(program, name, rays))
        at = (np.nan_to_num(further) * np.divide(size, camera.size) - 0.5).astype(np.float32)
        own = strip & (met == index) & camera.contains(further)
        own &= lookup(met.astype(np.float32), at, cv2.INTER_NEAREST) == index
        if own.any():
            unlike = np.abs(lookup(lab, at) - lab).max(-1)[own]
            irregular[name] = round(float(np.interp(unlike, _UNLIKE, (0, 1)).mean()), 3)
        elif (strip & (behind == index) & (met < 0)).any():  # Things hide all the evidence.
            irregular[name] = 1.0
    return Survey(seen, irregular)


def _further_in(program: Program, name: str, rays: Array) -> Array:
    """The rays to points of the surface that are a step nearer the middle of the frame."""
    middle = program.camera.rays(np.divide(program.camera.size, 2))
    if name in ("ground", "sky"):
        return rays + _STEP * (middle - rays)
    plane = program.box.plane(name)
    rail = np.array(plane.u_axis if plane.v_axis[2] else plane.v_axis)
    ways = rays / np.linalg.norm(rays, axis=-1, keepdims=True)
    inward = middle / np.linalg.norm(middle) - ways * (ways @ middle)[..., None]
    return ways + _STEP * rail * np.sign(inward @ rail)[..., None]
