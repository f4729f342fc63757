"""Growing a box to hold all that moving cameras see."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..model.box import Box, Side, View
from ..model.box_parts import PARTS
from ..model.camera import Camera
from ..model.periods import section
from ..model.program import Program, covering
from ..types import Array, vec3
from .presets import clearance

BACK_SECTIONS = 2.0  # How far off the wall behind the photo stands from a camera that faces it.
GROWTHS = np.linspace(0, 2, 21)
"""Tried on a facade, as shares of its size. An end that shows even so stays where it was."""

_ALONG = np.linspace(0, 1, 33)[:, None]
_OPEN_ENDS: dict[View, dict[tuple[str, ...], Side]] = {
    "outer": {("left_end",): (1, 1), ("right_end",): (0, 1), ("left_roof", "right_roof"): (2, 1)},
    "flat": {("left_end",): (0, 0), ("right_end",): (0, 1), ("roof",): (2, 1)},
}
"""The edges at which a building may go on beyond the photo, and the side that moves them."""


def with_room_for(program: Program, cameras: Sequence[Camera]) -> Program:
    """The program with its box run on wherever the photo does not show it to end."""
    grow = _longer_corridor if program.view == "inner" else _larger_building
    box = grow(program, cameras)
    if box == program.box:
        return program
    lattices = []
    for lattice in program.lattices:
        whole = covering(
            box.plane(lattice.plane), *map(np.array, (lattice.origin, lattice.vectors))
        )
        # A ground floor that differs from the storeys still does.
        if box.view != "inner" and len(lattice.ranges) == 2:
            whole = replace(
                whole, ranges=(whole.ranges[0], (lattice.ranges[1][0], whole.ranges[1][1]))
            )
        lattices.append(whole)
    return replace(program, box=box, lattices=tuple(lattices))


def strays(box: Box, cameras: Sequence[Camera]) -> Array:
    """(n,) bool: which cameras are on the wrong side of a wall that the photo shows, or of the
    ground. No fill helps those."""
    points = np.array([camera.position for camera in cameras])
    depths = [(points - plane.origin) @ plane.normal for plane in box.planes if plane.name != "far"]
    if box.view == "inner":
        return np.min(depths, 0) < 0
    within = (np.max(depths, 0) < 0) & (points > box.low).all(1) & (points < box.high).all(1)
    return within | (points[:, 2] < 0)


def _longer_corridor(program: Program, cameras: Sequence[Camera]) -> Box:
    box = program.box
    back = box.low[1]
    for camera in cameras:
        corners = camera.rays(np.array([[0, 0], [0, 1], [1, 0], [1, 1]]) * camera.size)
        faces_back = corners[:, 1].min() < 0
        room = BACK_SECTIONS * section(box) if faces_back else clearance(program)
        back = min(back, camera.position[1] - room)
    return box if back > box.low[1] - 1e-4 else replace(box, low=(box.low[0], back, box.low[2]))


def _larger_building(program: Program, cameras: Sequence[Camera]) -> Box:
    box = program.box
    for names, (axis, end) in _OPEN_ENDS[box.view].items():
        if _shows(box, names, [program.camera]):
            continue
        for growth in GROWTHS:
            bounds = np.array([box.low, box.high])
            bounds[end, axis] += (2 * end - 1) * growth * box.size[axis]
            grown = replace(box, low=vec3(bounds[0]), high=vec3(bounds[1]))
            if not _shows(grown, names, cameras):
                box = grown
                break
    return box


def _shows(box: Box, edges: tuple[str, ...], cameras: Sequence[Camera]) -> bool:
    ends = box.corners.reshape(8, 3)[[PARTS[box.view][name] for name in edges]]
    points = ends[:, :1] + _ALONG * (ends[:, 1:] - ends[:, :1])
    return any(camera.contains(camera.project(points)).any() for camera in cameras)
