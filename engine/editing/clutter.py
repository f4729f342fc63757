"""What breaks the lattice: poles, trees and people in front of a plane that repeats."""

from dataclasses import replace

import cv2
import numpy as np

from ..model.box import PLANE_LABELS, Plane
from ..model.masks import disc
from ..model.periods import long_axis, period_along
from ..model.photo import Photo
from ..model.plane_map import plane_map
from ..model.program import Program
from ..model.rectify import Grid, Rectified, on_plane, rectify
from ..types import Array, Vec2

WORK_SIDE_PX = 1024
WORK_TEXELS = 160_000
NEIGHBORS = (-3, -2, -1, 1, 2, 3)  # Cells along the lattice with which a texel is compared.
LEAST_MISFIT = 0.3  # In logarithms of color: less is dirt, or the light.
MISFIT_OF_USUAL = 3.0  # Windows differ from each other anyway; clutter differs this much more.
FAINT_SHARE = 0.65  # Of the threshold: enough for what touches certain clutter.
LEAST_SHARE = 0.0008  # Of the plane in view. Smaller specks are reflections.
LEAST_PERIOD_PX = 8  # The photo must resolve a cell for a difference to mean anything.
FLOOR_REACH = 5.0  # Times a corridor's width.
MARGIN_PX = 4  # Takes in the soft edge of each thing.


def lattice_breakers(photo: Photo, program: Program) -> Array:
    """(height, width) bool: what looks like none of its neighbors in a lattice."""
    small = photo.reduced(WORK_SIDE_PX)
    camera = program.camera.resized(small.size)
    labels = plane_map(camera, program.box)
    centers = np.dstack(np.meshgrid(*(np.arange(n) + 0.5 for n in small.size)))
    found: Array = np.zeros(labels.shape, np.uint8)
    for plane in program.box.planes:
        step = repeat_of(program, plane)
        if step is None:
            continue
        part = _near_part(program, plane)
        size = np.subtract(part.high, part.low)
        grid = Grid.covering(part.low, part.high, ((WORK_TEXELS / size.prod()) ** 0.5,) * 2)
        mask = misfits(rectify(small, camera, part, grid), step)
        places = np.nan_to_num(on_plane(camera, plane, centers))
        at = ((places - grid.low) / grid.step - 0.5).astype(np.float32)
        shown = cv2.remap(mask.view(np.uint8), at[..., 0], at[..., 1], cv2.INTER_NEAREST)
        found |= shown & (labels == PLANE_LABELS[plane.name])
    found = cv2.dilate(found, disc(MARGIN_PX))
    return cv2.resize(found, photo.size, interpolation=cv2.INTER_NEAREST_EXACT).view(bool)


def repeat_of(program: Program, plane: Plane) -> Vec2 | None:
    """The step by which the plane should look the same: level where it can be, since a ground
    floor or a skirting board repeats along the wall but not up it."""
    lattice = program.lattice(plane.name)
    if lattice is None:
        # A corridor's floor is much the same all along; walls with no lattice are not.
        return (0.0, program.box.size[0] / 2) if plane.name == "floor" else None
    axis = long_axis(plane) if program.view == "inner" else 0
    if period := period_along(lattice, axis):
        return (0.0, period) if axis else (period, 0.0)
    return lattice.vectors[0] if program.view != "inner" else None


def misfits(view: Rectified, step: Vec2) -> Array:
    """(rows, columns) bool: the texels that look like none of their lattice neighbors."""
    shift = np.divide(step, view.grid.step)
    shift *= np.ceil(0.04 * max(view.seen.shape) / np.hypot(*shift))  # Wider than a person.
    resolved = view.seen & (view.resolution @ np.abs(step) > LEAST_PERIOD_PX)
    if not resolved.any():
        return resolved
    logs = cv2.GaussianBlur(np.log(view.pixels + np.float32(20)), (0, 0), 1.0)
    # A neighbor may be a few texels out of step, so anything within its range is a match.
    near = np.ones((7, 7), np.uint8)
    ranges = np.dstack([cv2.erode(logs, near), cv2.dilate(logs, near)])
    apart = []
    for cells in NEIGHBORS:
        other, there = _shifted(ranges, shift * cells), _shifted(resolved, shift * cells)
        if not (there & resolved).any():
            continue
        other -= np.tile(
            np.median(
                (other[..., :3] + other[..., 3:])[there & resolved][::8] / 2
                - logs[there & resolved][::8],
                0,
            ),
            2,
        )
        outside = np.maximum(np.maximum(other[..., :3] - logs, logs - other[..., 3:]), 0).max(-1)
        apart.append(np.where(there, cv2.GaussianBlur(outside, (0, 0), 1.5), np.inf))
    if len(apart) < 2:
        return np.zeros_like(resolved)
    # The second best, since a tree may well be two cells wide.
    best, second = np.sort(apart, axis=0)[:2]
    compared = resolved & np.isfinite(second)
    misfit = np.where(compared, (best + np.where(compared, second, 0)) / 2, 0).astype(np.float32)
    usual = np.median([_shifted(misfit, shift * cells) for cells in NEIGHBORS], axis=0)
    strength = misfit / np.maximum(LEAST_MISFIT, MISFIT_OF_USUAL * usual)

    faint = cv2.morphologyEx((strength > FAINT_SHARE).view(np.uint8), cv2.MORPH_CLOSE, disc(4))
    count, regions = cv2.connectedComponents(faint)
    certain = np.bincount(regions[strength > 1], minlength=count) > LEAST_SHARE * resolved.sum()
    certain[0] = False
    return certain[regions] & resolved


def _near_part(program: Program, plane: Plane) -> Plane:
    box, start = program.box, program.camera.position[1]
    if box.view != "inner" or plane.name == "far":
        return plane
    end = min(box.high[1], start + FLOOR_REACH * max(box.size[0], box.size[2]))
    near = replace(box, low=(box.low[0], start, box.low[2]), high=(box.high[0], end, box.high[2]))
    return near.plane(plane.name)


def _shifted(image: Array, shift: Array) -> Array:
    """Each texel's value from `shift` columns and rows away; 0 from beyond the edge."""
    move = np.column_stack([np.eye(2), -shift])
    values = image.view(np.uint8) if image.dtype == bool else image
    return cv2.warpAffine(values, move, image.shape[1::-1], flags=cv2.INTER_NEAREST).view(
        image.dtype
    )
