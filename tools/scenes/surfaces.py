"""Floors, ceilings and walls. Each function dresses one plane and returns its true lattice."""

import numpy as np
from numpy.typing import ArrayLike

from bpi.engine.model.box import Plane
from bpi.engine.model.program import Lattice
from bpi.engine.types import Array, Vec2, vec2

from .model import GLASS, PAINT, WOOD, Finish, Model, Rng, lattice_over, tint, wood

_DOOR_M = 0.9, 2.05
_LAMP_FLUX = 1.45  # Radiance times area, for each square meter of ceiling: a mid-gray picture.


def tiles(
    model: Model,
    rng: Rng,
    plane: Plane,
    lattice: Lattice,
    colors: tuple[Array, ...],
    finish: Finish,
    joint: float = 0.012,
) -> None:
    """A tile at each lattice position. Two colors alternate as on a chessboard."""
    origin, vectors = lattice.origin, np.array(lattice.vectors)
    margin = np.abs(vectors).sum(0) / 2
    low, high = vec2(plane.low - margin), vec2(plane.high + margin)
    centers = lattice_over(plane, origin, *lattice.vectors, low=low, high=high).positions()
    centers = centers[((centers >= low) & (centers <= high)).all(1)]
    sides = vectors * (1 - joint / np.linalg.norm(vectors, axis=1, keepdims=True))
    outline = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) @ sides / 2
    turn = np.rint((centers - origin) @ np.linalg.inv(vectors)).astype(int).sum(1) % len(colors)
    shades = np.array(colors)[turn] * rng.normal(1, 0.035, (len(centers), 1))
    corners = plane.to_world(centers[:, None] + outline) + 0.001 * np.array(plane.normal)
    model.cover(plane, colors[0] * 0.35)
    model.quads(corners, shades, finish)


def floor(model: Model, rng: Rng, plane: Plane) -> Lattice | None:
    style = rng.choice(["tiles", "tiles", "diagonal", "checker", "planks", "carpet", "glossy"])
    if style == "carpet":
        model.cover(plane, tint(rng, 0.08, 0.3, 0.4), Finish(1.0, 0.6, (0.06, 0.06, 0.06)))
        return None
    if style == "glossy":
        model.cover(plane, tint(rng, 0.15, 0.5), Finish(rng.uniform(0.08, 0.2), 0.15))
        return None
    if style == "planks":
        return planks(model, rng, plane)
    side = rng.uniform(0.28, 0.62)
    origin = vec2(rng.uniform(0, side, 2))
    half = side / 2**0.5
    vectors = ((half, half), (-half, half)) if style == "diagonal" else ((side, 0), (0, side))
    lattice = lattice_over(plane, origin, *vectors)
    color = tint(rng, 0.25, 0.6, 0.25)
    finish = Finish(rng.choice([0.15, 0.3, 1.0]), rng.uniform(0.05, 0.3), (0.2, 0.2, 0.2))
    if style == "checker":
        tiles(model, rng, plane, lattice, (color, color * tint(rng, 0.15, 0.6)), finish, 0.004)
        return lattice_over(plane, origin, (side, side), (-side, side))
    tiles(model, rng, plane, lattice, (color,), finish, rng.uniform(0.008, 0.016))
    return lattice


def planks(model: Model, rng: Rng, plane: Plane) -> Lattice:
    """Boards of one width and random lengths, so they repeat across the floor only."""
    width, color = rng.uniform(0.13, 0.22), wood(rng)
    finish = Finish(0.35, 0.35, (0.03, 0.7, 0.03))
    model.cover(plane, color * 0.2)
    for u in np.arange(plane.low[0], plane.high[0] + width, width):
        v = plane.low[1]
        while v < plane.high[1]:
            length, shade = rng.uniform(0.9, 2.4), color * rng.normal(1, 0.1)
            size = width - 0.007, length - 0.005
            model.panel(plane, (u, v + length / 2), size, shade, finish, lift=0.001)
            v += length
    return lattice_over(plane, (plane.low[0], (plane.low[1] + plane.high[1]) / 2), (width, 0))


def ceiling(model: Model, rng: Rng, plane: Plane) -> Lattice | None:
    """Lamps in rows, on plaster or among tiles, or else one continuous strip of light."""
    style = rng.choice(["tiles", "tiles", "plaster", "beams", "strip"])
    width, middle = plane.high[0] - plane.low[0], (plane.low[0] + plane.high[0]) / 2
    color, light = tint(rng, 0.7, 0.85, 0.04), tint(rng, 1, 1, 0.12)
    flux = _LAMP_FLUX * rng.uniform(0.75, 1.2) * (width + 1.5) / 2
    if style == "strip":
        model.cover(plane, color, PAINT)
        center = middle + rng.uniform(-0.3, 0.3) * width, (plane.low[1] + plane.high[1]) / 2
        size = 0.14, plane.high[1] - plane.low[1]
        model.panel(plane, center, size, light, Finish(glow=flux / size[0]), lift=0.01)
        return None
    tile = rng.uniform(0.5, 0.65)
    period, origin = tile * rng.integers(3, 6), (middle, rng.uniform(0, 2))
    if style == "tiles":
        grid = lattice_over(plane, origin, (tile, 0), (0, tile))
        tiles(model, rng, plane, grid, (color,), Finish(1.0, 0.15, (0.02, 0.02, 0.02)), 0.02)
        size = tile - 0.06, tile - 0.06
    else:
        model.cover(plane, color, PAINT)
        size = [(0.25, 0.9), (1.0, 0.25), (0.35, 0.35)][rng.integers(3)]
    vectors = ((3 * tile, 0), (0, period)) if width > 7 * tile else ((0, period),)
    lattice = lattice_over(plane, origin, *vectors)
    rows = lattice.ranges[0][1] - lattice.ranges[0][0] if len(vectors) == 2 else 1
    lamp = Finish(glow=flux * period / (size[0] * size[1] * rows))
    for u, v in lattice.positions():
        model.panel(plane, (u, v), size, light, lamp, lift=0.015)
        model.frame(plane, (u, v), size, 0.025, color * 0.7, 0.02)
        if style == "beams" and u == middle:
            model.panel(plane, (u, v + period / 2), (width, 0.2), color, lift=0.1, depth=0.1)
    return lattice


def door(model: Model, plane: Plane, u: float, color: ArrayLike, trim: ArrayLike) -> None:
    center = u, _DOOR_M[1] / 2
    model.panel(plane, center, _DOOR_M, color, WOOD, lift=0.026, depth=0.026)
    model.frame(plane, center, _DOOR_M, 0.07, trim, 0.04)
    model.panel(plane, (u + 0.33, 1.02), (0.13, 0.025), (0.6, 0.6, 0.6), lift=0.08, depth=0.05)


def poster(model: Model, rng: Rng, plane: Plane, center: Vec2, size: Vec2) -> None:
    """A framed picture of a few overlapping rectangles."""
    model.frame(plane, center, size, 0.025, (0.03, 0.03, 0.03), 0.03)
    model.panel(plane, center, size, (0.8, 0.78, 0.72), lift=0.01)
    for layer in range(5):
        part = rng.uniform(0.2, 0.6, 2) * size
        place = center + rng.uniform(-0.4, 0.4, 2) * (size - part)
        model.panel(plane, place, part, tint(rng, 0.1, 0.7, 0.9), lift=0.011 + layer * 0.001)


def paint_walls(model: Model, rng: Rng, walls: list[Plane]) -> Array:
    """Paint, with the lines that pass for a junction: skirting, a rail, a dado, a cornice."""
    color, trim = tint(rng, 0.5, 0.85), tint(rng, 0.03, 0.7)
    top, rail = walls[0].high[1], rng.uniform(0.8, 1.1)
    bands = (
        (0.8, (0, rng.uniform(0.07, 0.18)), 0.015, trim),
        (0.3, (rail, rail + 0.08), 0.022, wood(rng)),
        (0.25, (0, rail), 0.003, color * tint(rng, 0.3, 0.8, 0.4)),
        (0.2, (top - 0.1, top), 0.02, tint(rng, 0.6, 0.85)),
    )
    chosen = [band[1:] for band in bands if rng.random() < band[0]]
    for plane in walls:
        model.cover(plane, color, PAINT)
        for heights, lift, shade in chosen:
            model.band(plane, heights, lift, shade)
    return color


def wall(model: Model, rng: Rng, plane: Plane, color: Array) -> Lattice | None:
    """What stands on a painted side wall."""
    style = rng.choice(["bare", "bare", "odd", "doors", "doors", "pillars", "posters", "windows"])
    if style == "bare":
        return None
    leaf, trim = wood(rng), tint(rng, 0.05, 0.8)
    if style == "odd":
        shares = rng.permutation([0.3, 0.55]) + rng.uniform(-0.05, 0.05, 2)
        first, second = vec2(np.interp(shares, (0, 1), (plane.low[0], plane.high[0])))
        door(model, plane, first, leaf, trim)
        poster(model, rng, plane, (second, 1.55), vec2(rng.uniform(0.5, 0.9, 2)))
        return None
    period = rng.uniform(1.8, 3.2) if style == "doors" else rng.uniform(1.4, 2.6)
    height = {"doors": _DOOR_M[1] / 2, "pillars": plane.high[1] / 2}.get(style, 1.6)
    lattice = lattice_over(plane, (rng.uniform(0, period), height), (period, 0))
    size, relief = vec2(rng.uniform(0.55, 0.95, 2)), rng.uniform(0.05, 0.14)
    shade = color * rng.uniform(0.5, 1)
    for u, v in lattice.positions():
        if style == "doors":
            door(model, plane, u, leaf * rng.normal(1, 0.05), trim)
        elif style == "posters":
            poster(model, rng, plane, (u, v), size)
        elif style == "pillars":
            model.panel(plane, (u, v), (0.35, 2 * v), shade, PAINT, lift=relief, depth=relief)
        else:
            model.panel(plane, (u, v), size, (0.8, 0.9, 1.0), Finish(glow=1.6), lift=0.01)
            model.frame(plane, (u, v), size, 0.06, trim, 0.03)
            model.panel(plane, (u, v), (0.04, size[1]), trim, lift=0.02)
    return lattice


def end_wall(model: Model, rng: Rng, plane: Plane) -> None:
    """A door, a window, a picture or nothing."""
    middle = (plane.low[0] + plane.high[0]) / 2 + rng.uniform(-0.2, 0.2)
    style = rng.choice(["door", "door", "window", "poster", "bare"])
    if style == "door":
        door(model, plane, middle, wood(rng), tint(rng, 0.05, 0.8))
        model.panel(plane, (middle, 1.55), (0.3, 0.5), (0.03, 0.04, 0.05), GLASS, lift=0.03)
    elif style == "window":
        model.panel(plane, (middle, 1.6), (1.1, 1.1), (0.85, 0.92, 1), Finish(glow=3), lift=0.01)
        model.frame(plane, (middle, 1.6), (1.1, 1.1), 0.06, tint(rng, 0.05, 0.8), 0.03)
    elif style == "poster":
        poster(model, rng, plane, (middle, 1.55), (0.9, 0.7))
