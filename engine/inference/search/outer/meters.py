"""From facades' extent in the photo to a box in meters."""

import math
from dataclasses import replace

import numpy as np

from ....model.box import Box
from ....model.camera import EYE_HEIGHT_M, Camera
from ....model.program import Program
from ....model.rectify import pixel_rays
from ....model.shell import box_inverse_depth, ground_inverse_depth
from ....perception import Perception
from ....perception.classes import Kind
from ....types import Array, vec3
from .extent import GRAZING, Extent, Panorama

UNSEEN_BASE_DISTANCE_M = 25.0
"""How far off a building is taken to be, through a 35 mm lens, when its base gives no scale."""

HEIGHT_RANGE_M = (5.0, 150.0)
"""A building that would be lower was not shot from eye level; for one that would be higher, the
base lies too near the horizon to measure."""

LONGEST_FACADE_M = 300.0

OVERRUN = 0.15
"""A facade that leaves the frame goes on for this share of its seen size."""

PATTERN_SIZE_M = 5.0
"""The longer side of a plane on which nothing gives a scale."""

FLAT_DEPTH_M = 12.0
"""The depth of a house, of which a flat view shows nothing."""

STOREY_M = 3.6
TALLEST_STOREY_M = 5.2

_TALL_M = 20.0  # A lower building's base lies far enough under the horizon to be believed.
_FOOT_SEEN = 0.25  # Of a building's width: along so much, its wall must be seen to meet the ground,
_LEAST_PLINTH_CELLS = 1  # and this far under its base, in the network's cells.
_LEAST_SIZE = 0.02  # Of the distance to the box, so that no face collapses.


def build_box(panorama: Panorama, extent: Extent) -> tuple[Camera, Box]:
    """An outer box if the facades run along different axes, otherwise a flat one."""
    calibration = panorama.calibration
    flat = extent.axes[0] == extent.axes[1]
    bearings = np.array(extent.bearings)
    reach = extent.reach(panorama, bearings, GRAZING / 2)
    left, edge, right = reach[:, None] * np.column_stack([np.sin(bearings), np.cos(bearings)])

    # A side is open if the photo shows next to nothing of the facade's plane beyond it.
    pixels = panorama.pixels
    heights = pixels.slopes * extent.reach(panorama, pixels.angles)
    between = (pixels.angles > bearings[0]) & (pixels.angles < bearings[2])
    level = (heights > extent.base) & (heights < extent.top)
    few = 0.004 * len(heights)
    if np.count_nonzero(level & (pixels.angles < bearings[0])) < few:
        left = left + OVERRUN * (left - edge)
    if np.count_nonzero(level & (pixels.angles > bearings[2])) < few:
        right = right + OVERRUN * (right - edge)
    top, base = max(extent.top, extent.base + _LEAST_SIZE), extent.base
    if np.count_nonzero(between & (heights > top)) < few:
        top += OVERRUN * (top - base)

    distance = EYE_HEIGHT_M / -base
    if np.count_nonzero(between & (heights < base)) < few:
        usual = UNSEEN_BASE_DISTANCE_M * calibration.camera.focal_mm / 35
        distance = min(distance / (1 + OVERRUN), usual)
    distance = min(distance, HEIGHT_RANGE_M[1] / max(top, _LEAST_SIZE))
    base = -EYE_HEIGHT_M / distance
    if not flat:
        distance = max(distance, HEIGHT_RANGE_M[0] / (top - base))

    start = left if flat else edge
    width = max(right[0] - start[0], _LEAST_SIZE) * distance
    depth = min(FLAT_DEPTH_M, width) if flat else max(left[1] - edge[1], _LEAST_SIZE) * distance
    if not flat:
        width, depth = min(width, LONGEST_FACADE_M), min(depth, LONGEST_FACADE_M)
    low = np.array([start[0] * distance, edge[1] * distance, 0.0])
    box = Box(
        "flat" if flat else "outer",
        vec3(low),
        vec3(low + np.array([width, depth, (top - base) * distance])),
        90.0 if flat else calibration.corner_angle,
    )
    return replace(calibration.camera, position=(0.0, 0.0, -base * distance)), box


def with_usual_storeys(program: Program) -> Program:
    """The program, shrunk about the camera if its storeys are too tall to be true.

    A tall building's base lies a few pixels under the horizon, and a hedge or a car that hides
    them doubles the scale. The ground stays at eye height below the camera, so the base drops.
    """
    box = program.box
    rises = [
        abs(v) for lattice in program.lattices for u, v in lattice.vectors if abs(u) < abs(v) / 4
    ]
    if box.view == "inner" or box.size[2] < _TALL_M or min(rises, default=0) < TALLEST_STOREY_M:
        return program
    return _nearer(program, STOREY_M / min(rises))


def with_foot_on_ground(program: Program, perception: Perception) -> Program:
    """The program, shrunk about the camera if its walls run on below its base.

    The top of a plinth is a better line than its foot, which would then lie flat on the ground.
    """
    camera, box = program.camera, program.box
    if box.view == "inner":
        return program
    rays = pixel_rays(camera.pinhole, perception.depth.shape[::-1])
    ground = ground_inverse_depth(camera.position, rays)
    on_box = box_inverse_depth(box, camera.position, rays) > ground.clip(0)
    columns = np.flatnonzero(on_box.any(0))
    bases = len(on_box) - 1 - on_box[::-1, columns].argmax(0)
    kinds = perception.kinds.argmax(-1)[:, columns]
    # In each column, the first cell from the base down that is not wall.
    past = (np.arange(len(kinds))[:, None] >= bases) & (kinds != Kind.WALL)
    feet = past.argmax(0)
    plain = past.any(0) & (kinds[feet, np.arange(len(columns))] == Kind.FLOOR)
    if plain.sum() <= _FOOT_SEEN * len(columns):
        return program
    columns, bases, feet = columns[plain], bases[plain], feet[plain]
    # A porch or a bay reaches lower than the wall, so the highest feet count.
    if np.quantile(feet - 1 - bases, _FOOT_SEEN) < _LEAST_PLINTH_CELLS:
        return program
    shares = ground[bases + 1, columns] / ground[feet, columns]
    return _nearer(program, float(np.clip(np.quantile(shares, 1 - _FOOT_SEEN), 0.5, 1)))


def _nearer(program: Program, factor: float) -> Program:
    """With the box where the photo has it, but for its base, which stays on the ground."""
    small = program.scaled(factor)
    lift = program.camera.position[2] - small.camera.position[2]
    return replace(
        program,
        box=replace(small.box, high=vec3(np.add(small.box.high, (0, 0, lift)))),
        lattices=tuple(
            replace(lattice, origin=(lattice.origin[0], lattice.origin[1] + lift))
            for lattice in small.lattices
        ),
    )


def covering_box(camera: Camera, pixels: Array) -> tuple[Camera, Box]:
    """A flat box whose front takes in the pixels (n, 2), and a camera that nothing else places."""
    rays = camera.rays(pixels)
    depth = np.maximum(rays[:, 1:2], math.sin(GRAZING) * np.linalg.norm(rays, axis=1)[:, None])
    spots = rays[:, ::2] / depth
    (left, base), (right, top) = spots.min(0), spots.max(0)
    distance = PATTERN_SIZE_M / max(right - left, top - base)
    eye = max(EYE_HEIGHT_M, -base * distance)
    width = max(right - left, _LEAST_SIZE) * distance
    low = left * distance, distance, 0.0
    high = low[0] + width, distance + width, eye + max(top, base + _LEAST_SIZE) * distance
    return replace(camera, position=(0.0, 0.0, float(eye))), Box("flat", vec3(low), vec3(high))
