"""A program that obeys its guides. It reads no pixels, and is quick enough to follow a drag."""

from dataclasses import replace

import numpy as np

from ..errors import InputError, located
from ..formats import checks
from ..model.program import Lattice, Program
from ..motion.presets import with_room_for_paths
from ..types import Array, Vec2, vec2
from .lattices import carried, pinned_lattice
from .outline import outline
from .pin_fit import fit_to_pins
from .pins import Guides

MOST_MISS = 0.03
"""Of the photo's diagonal. Pins that the best box misses by more contradict each other."""

SURE_PINS = 4
"""With this many, the user has said where the box is, however doubtful inference was."""


def follow_guides(program: Program, guides: Guides) -> Program:
    """The program nearest to this one that meets the guides. Its runners-up stay as they are."""
    return with_pinned_lattices(with_pinned_box(program, guides), guides)


def with_pinned_box(program: Program, guides: Guides) -> Program:
    if guides.view != program.view and guides.holds_box:
        raise InputError(f"the guides are for the {guides.view} view, not {program.view}")
    guides, moved = guides.resized(program.camera.size), program
    if guides.open_top is not None:
        moved = replace(moved, box=replace(moved.box, open_top=guides.open_top))
    if guides.pins:
        moved = _fitted(moved, guides)
    if moved == program:
        return program
    gone = "ceiling" if moved.box.open_top else None
    kept = (carried(each, program, moved) for each in program.lattices if each.plane != gone)
    return replace(moved, lattices=tuple(filter(None, kept)))


def with_pinned_lattices(program: Program, guides: Guides) -> Program:
    pinned = guides.resized(program.camera.size).lattices
    if not pinned:
        return program
    lattices: list[Lattice | None] = []
    for plane in program.box.planes:
        if plane.name not in pinned:
            lattices.append(program.lattice(plane.name))
        elif pinned[plane.name]:
            lattices.append(pinned_lattice(program.camera, plane, pinned[plane.name]))
    return replace(program, lattices=tuple(filter(None, lattices)))


def _fitted(program: Program, guides: Guides) -> Program:
    camera, given = program.camera, np.array(list(guides.pins.values()), float)
    # Distortion is centered on the principal point, which the first fit may move.
    for _ in range(2 if camera.distortion else 1):
        pins = dict(zip(guides.pins, map(vec2, camera.undistort(given)), strict=True))
        camera, box = fit_to_pins(program, pins)
    with located("no box fits the pins"):
        checks.check_camera(camera)
        checks.check_box(box)
        for plane in box.planes:
            checks.check_facing(camera, plane)
    confidence = max(program.confidence, min(1.0, len(pins) / SURE_PINS))
    fitted = replace(program, camera=camera, box=box, confidence=confidence)
    places = outline(fitted)
    misses = {name: _miss(places.get(name), pixel) for name, pixel in pins.items()}
    worst = max(misses, key=lambda name: misses[name])
    if not misses[worst] <= MOST_MISS * np.hypot(*camera.size):
        raise InputError(f"no box fits the pins: {worst} cannot be where it is pinned")
    return min(fitted, with_room_for_paths(fitted), key=lambda each: each.box.low[1])


def _miss(place: Array | None, pixel: Vec2) -> float:
    """Pixels from a point, or from the line of an edge."""
    if place is None:
        return np.inf
    (x, y), (across, down) = pixel - place[0], place[-1] - place[0]
    length = np.hypot(across, down)
    return float(abs(x * down - y * across) / length if length else np.hypot(x, y))
