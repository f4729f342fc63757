"""What to draw over a photo, what can be grabbed there, and what dragging it pins.

Pixels here are a pinhole's, since a scene shows its photo with any distortion taken out.
"""

from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..model.box_parts import PARTS, VANISHING_POINT
from ..model.program import Lattice, Program
from ..model.rectify import on_plane
from ..types import Array, Vec2, vec2
from .lattices import lattice_pixels
from .outline import outline
from .pins import Guides
from .snapping import snap_to_crossing, snap_to_edge

MOST_CELLS = 20  # Drawn each way from a lattice's handles. Further ones are too small to judge.

_INSET = 0.02  # Of the frame. The handle of an edge that is out of frame waits this far inside.


@dataclass(frozen=True)
class Handle:
    name: str
    """A pin's, or a plane's."""
    index: int | None
    """Which of the points of a plane's lattice this is."""
    pixel: Vec2
    pinned: bool


def box_handles(program: Program, guides: Guides) -> list[Handle]:
    """Those that matter most come first."""
    camera, handles = program.camera, []
    for name, place in outline(program).items():
        pixel = place.mean(0)
        if name in guides.pins:
            pixel = camera.undistort(np.array(guides.pins[name]))
        elif len(place) == 2 or name == VANISHING_POINT:
            pixel = pixel.clip(*np.outer([_INSET, 1 - _INSET], camera.size))
        elif not camera.contains(pixel):
            continue
        handles.append(Handle(name, None, vec2(pixel), name in guides.pins))
    return sorted(handles, key=lambda handle: not handle.pinned)


def lattice_handles(program: Program, guides: Guides, plane: str) -> list[Handle]:
    lattice = program.lattice(plane)
    try:
        pixels = lattice and (guides.lattices.get(plane) or lattice_pixels(program, lattice))
    except InputError:
        return []
    return [
        Handle(plane, k, vec2(program.camera.undistort(np.array(at))), plane in guides.lattices)
        for k, at in enumerate(pixels or ())
    ]


def lattice_links(program: Program, lattice: Lattice, around: Vec2) -> tuple[Array, Array]:
    """(n, 2, 2): the pixels of each position in frame and of its next along each direction.
    And (n,): how many pixels apart the positions are there, the nearest way."""
    camera, plane = program.camera.pinhole, program.box.plane(lattice.plane)
    vectors = np.array(lattice.vectors)
    middle = (on_plane(camera, plane, np.array(around)) - lattice.origin) @ np.linalg.pinv(vectors)
    ranges = [
        np.arange(max(start, k - MOST_CELLS), min(stop, k + MOST_CELLS))
        for (start, stop), k in zip(lattice.ranges, np.nan_to_num(middle).round(), strict=True)
    ]
    points = np.stack(np.meshgrid(*ranges), -1).reshape(-1, len(vectors)) @ vectors + lattice.origin
    links = np.array([np.stack([points, points + step], 1) for step in vectors])
    pixels = camera.project(plane.to_world(links))
    spacing = np.linalg.norm(pixels[:, :, 1] - pixels[:, :, 0], axis=-1).min(0)
    shown = (plane.contains(links) & camera.contains(pixels)).all(-1)
    return pixels[shown], np.broadcast_to(spacing, shown.shape)[shown]


def dragged(
    program: Program, guides: Guides, handle: Handle, to: Vec2, lines: Array, snap_px: float
) -> Guides:
    """The guides with the handle pinned at a pixel, or at what lies within `snap_px` of it.

    `program` is the one from before the drag, and `lines` (n, 2, 2) are those of its photo.
    """
    camera, pixel = program.camera, np.array(to)
    if handle.index is not None:
        pixels = _dragged_lattice(program, guides, handle, pixel, snap_px)
        return guides.with_lattice(handle.name, tuple(map(vec2, camera.distort(pixels))))
    part = PARTS[program.view][handle.name]
    if len(part) == 2:
        start, stop = program.box.corners.reshape(8, 3)[list(part)]
        vanishing = camera.projection[:, :3] @ (stop - start)
        pixel = snap_to_edge(lines, pixel, vanishing[:2] - pixel * vanishing[2], snap_px)
    else:
        pixel = snap_to_crossing(lines, pixel, snap_px, from_afar=not part)
    return guides.with_pin(handle.name, vec2(camera.distort(pixel)))


def _dragged_lattice(
    program: Program, guides: Guides, handle: Handle, pixel: Array, snap_px: float
) -> Array:
    """The first point takes the others along. They snap to the plane's axes through it."""
    camera, plane = program.camera.pinhole, program.box.plane(handle.name)
    pixels = np.array([each.pixel for each in lattice_handles(program, guides, handle.name)])
    points, target = on_plane(camera, plane, pixels), on_plane(camera, plane, pixel)
    if handle.index == 0:
        return camera.project(plane.to_world(points + target - points[0]))
    square = camera.project(plane.to_world(np.where(np.eye(2), target, points[0])))
    misses = np.nan_to_num(np.linalg.norm(square - pixel, axis=1), nan=np.inf)
    pixels[handle.index] = square[misses.argmin()] if misses.min() < snap_px else pixel
    return pixels
