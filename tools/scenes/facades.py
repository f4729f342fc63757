"""The walls of buildings: storeys of recessed windows over a ground floor of its own design."""

from dataclasses import dataclass

import numpy as np

from bpi.engine.model.box import Box, Plane
from bpi.engine.model.program import Lattice
from bpi.engine.types import Array, Vec2, vec2

from .model import GLASS, Finish, Model, Rng, tint

_MASONRY = Finish(mottle=0.3, grain_m=(1.5, 1.5, 2.5))
_RECESS_M = 0.16
_PARAPET_M = 0.9


@dataclass(frozen=True, eq=False)
class Style:
    """What all the sides of one building share. Lengths are in meters."""

    wall: Array
    trim: Array
    base: Array
    bay: float
    storey: float
    ground_floor: float
    window: Vec2
    """Its share of a bay's width and of a storey's height."""
    sills: bool
    courses: bool

    def height(self, storeys: int) -> float:
        """Of a building with this many storeys above its ground floor."""
        return self.ground_floor + storeys * self.storey + _PARAPET_M


def random_style(rng: Rng) -> Style:
    wall = tint(rng, 0.25, 0.65, rng.choice([0.1, 0.45]))
    return Style(
        wall=wall,
        trim=tint(rng, 0.5, 0.8, 0.06),
        base=wall * tint(rng, 0.35, 0.9),
        bay=rng.uniform(2.2, 3.8),
        storey=rng.uniform(2.9, 3.7),
        ground_floor=rng.uniform(4.0, 5.2),
        window=(rng.uniform(0.38, 0.8), rng.uniform(0.45, 0.65)),
        sills=rng.random() < 0.6,
        courses=rng.random() < 0.4,
    )


def facade(model: Model, rng: Rng, plane: Plane, style: Style) -> Lattice:
    (start, _), (end, top) = plane.low, plane.high
    bays = max(1, round((end - start) / style.bay))
    storeys = round((top - style.height(0)) / style.storey)
    cell = (end - start) / bays, style.storey
    origin = start + cell[0] / 2, style.ground_floor + cell[1] / 2
    vectors = (cell[0], 0.0), (0.0, cell[1])
    lattice = Lattice(plane.name, origin, vectors, ((0, bays), (0, storeys)))
    size = vec2(np.multiply(cell, style.window))
    for u, v in lattice.positions():
        _opening(model, plane, (u, v), cell, size, style.wall)
        _window(model, rng, plane, (u, v), size, style.trim)
        if style.sills:
            for side, lift in ((-1, 0.1), (1, 0.04)):
                place = u, v + side * (size[1] / 2 + 0.08)
                model.panel(plane, place, (size[0] + 0.25, 0.16), style.trim, lift=lift, depth=lift)
    for storey in range(1, storeys if style.courses else 0):
        level = style.ground_floor + storey * style.storey
        model.band(plane, (level - 0.1, level + 0.1), 0.05, style.trim)
    _shops(model, rng, plane, style)
    model.band(plane, (top - _PARAPET_M, top), 0.002, style.wall, _MASONRY)
    model.band(plane, (top - 0.35, top + 0.01), 0.15, style.trim)
    return lattice


def block_of_flats(model: Model, rng: Rng, box: Box, style: Style) -> dict[str, Lattice]:
    """Four facades and a roof. Returns the lattices of the planes that the box's view names."""
    model.cover(box.face((2, 1), "roof"), (0.12, 0.12, 0.12), _MASONRY, lift=-0.3)
    lattices = {plane.name: facade(model, rng, plane, style) for plane in box.planes}
    for axis, end in np.ndindex(2, 2):
        plane = box.face((axis, end), "side")
        if all(plane.normal != named.normal for named in box.planes):
            facade(model, rng, plane, style)
    return lattices


def _opening(
    model: Model, plane: Plane, center: Vec2, cell: Vec2, size: Vec2, color: Array
) -> None:
    """One cell of wall with a hole in it, and the hole's reveals."""
    signs = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) / 2
    outer, inner = (plane.to_world(center + signs * extent) for extent in (cell, size))
    for a, b in ((outer, inner), (inner, inner - _RECESS_M * np.array(plane.normal))):
        model.quads(np.stack([a, np.roll(a, -1, 0), np.roll(b, -1, 0), b], 1), color, _MASONRY)


def _window(model: Model, rng: Rng, plane: Plane, center: Vec2, size: Vec2, trim: Array) -> None:
    """No two are alike: the rooms differ in brightness, and some have a blind drawn."""
    (u, v), (width, height) = center, size
    glass = np.array([0.7, 0.85, 1.0]) * rng.uniform(0.015, 0.09)
    model.panel(plane, center, size, glass, GLASS, lift=-_RECESS_M)
    if rng.random() < 0.3:
        drop = height * rng.uniform(0.2, 0.8)
        place = u, v + (height - drop) / 2
        model.panel(plane, place, (width, drop), tint(rng, 0.2, 0.5), GLASS, lift=0.01 - _RECESS_M)
    model.frame(plane, center, (width - 0.12, height - 0.12), 0.06, trim, 0.04 - _RECESS_M)
    model.panel(plane, center, (0.06, height), trim, lift=0.035 - _RECESS_M)
    model.panel(plane, (u, v + height / 5), (width, 0.05), trim, lift=0.03 - _RECESS_M)


def _shops(model: Model, rng: Rng, plane: Plane, style: Style) -> None:
    """Shop fronts of uneven widths."""
    start, end, height = plane.low[0], plane.high[0], style.ground_floor
    shares = rng.uniform(0.6, 1.4, max(1, round((end - start) / 5)))
    widths = shares / shares.sum() * (end - start)
    for u, width in zip(start + widths.cumsum() - widths / 2, widths, strict=True):
        center, size = (u, height / 2), (width * 0.75, height * 0.7)
        _opening(model, plane, center, (width, height), size, style.base)
        _window(model, rng, plane, center, size, style.base * 0.3)
        if rng.random() < 0.6:
            sign = (u, height * 0.82), (size[0], 0.55)
            model.panel(plane, *sign, tint(rng, 0.05, 0.5, 1.0), lift=0.1, depth=0.1)
    model.band(plane, (height - 0.2, height + 0.1), 0.1, style.trim)
