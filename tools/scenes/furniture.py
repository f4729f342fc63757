"""Pieces of furniture. Each stands on the origin and faces -Y, until `Model.stand` places it."""

from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from bpi.engine.types import Array, Vec2, Vec3

from .model import MATT, PAINT, WOOD, Finish, Model, Rng, tint

CLOTH = Finish(mottle=0.25, grain_m=(0.02, 0.02, 0.02))
GLAZE = Finish(roughness=0.25, mottle=0.1)

_SIDES = 28  # Of whatever is round.
_SQUARENESS = 0.3  # The power that turns a ball into a cushion; 0 would make it a block.
_DARK = 0.025, 0.022, 0.02


def sofa(width: float, color: Array, accent: Array) -> Model:
    """One that is a single seat wide is an armchair."""
    model, seats = Model(), max(1, round((width - 0.4) / 0.7))
    seat = (width - 0.36) / seats
    _legs(model, (width - 0.2, 0.7), 0.1, 0.05, _DARK)
    _cushion(model, (0, 0, 0.2), (width - 0.1, 0.86, 0.24), color)
    _cushion(model, (0, 0.36, 0.5), (width - 0.1, 0.2, 0.7), color)
    for side in (-1, 1):
        _cushion(model, (side * (width / 2 - 0.1), 0, 0.37), (0.22, 0.9, 0.56), color)
        if seats > 1:
            _cushion(model, (side * (width / 2 - 0.42), 0.06, 0.64), (0.4, 0.15, 0.36), accent, 0.5)
    for x in (np.arange(seats) - (seats - 1) / 2) * seat:
        _cushion(model, (x, -0.1, 0.39), (seat, 0.7, 0.18), color * 1.1)
        _cushion(model, (x, 0.22, 0.68), (seat, 0.2, 0.46), color * 1.1)
    return model


def table(rng: Rng, size: Vec3, color: Array) -> Model:
    """With a vase and some books on it."""
    model, (width, depth, height) = Model(), size
    _legs(model, (width - 0.12, depth - 0.12), height - 0.04, 0.06, color)
    model.block((0, 0, height - 0.11), (width - 0.1, depth - 0.1, 0.07), color * 0.8, WOOD)
    model.block((0, 0, height - 0.04), (width, depth, 0.04), color, WOOD)
    vase = [(0.04, 0), (0.075, 0.06), (0.08, 0.12), (0.03, 0.22), (0.04, 0.26)]
    _turned(model, (width / 5, 0, height), vase, tint(rng, 0.4, 0.8, 0.5), GLAZE)
    for layer in range(2):
        foot = -width / 5 + 0.02 * layer, 0.0, height + 0.03 * layer
        model.block(foot, (0.26, 0.19, 0.03), tint(rng, 0.1, 0.7, 0.9))
    return model


def chair(color: Array, cloth: Array) -> Model:
    model = Model()
    _legs(model, (0.38, 0.38), 0.43, 0.04, color)
    _cushion(model, (0, 0, 0.45), (0.46, 0.46, 0.07), cloth)
    for x in (-0.19, 0.19):
        model.block((x, 0.19, 0.43), (0.04, 0.04, 0.47), color, WOOD)
    model.block((0, 0.19, 0.66), (0.38, 0.025, 0.22), color, WOOD)
    return model


def cabinet(width: float, color: Array) -> Model:
    model, doors = Model(), max(2, round(width / 0.5))
    _legs(model, (width - 0.1, 0.34), 0.12, 0.05, _DARK)
    model.block((0, 0, 0.12), (width, 0.44, 0.68), color * 0.7, WOOD)
    for x in (np.arange(doors) - (doors - 1) / 2) * width / doors:
        model.block((x, -0.225, 0.14), (width / doors - 0.02, 0.02, 0.63), color, WOOD)
        model.block((x, -0.245, 0.66), (0.12, 0.02, 0.02), (0.7, 0.55, 0.25), GLAZE)
    return model


def shelves(rng: Rng, width: float, color: Array) -> Model:
    model, levels = Model(), np.arange(0.06, 2.0, 0.37)
    model.block((0, 0.16, 0), (width, 0.02, levels[-1]), color * 0.6, WOOD)
    for side in (-1, 1):
        model.block((side * width / 2, 0, 0), (0.035, 0.35, levels[-1] + 0.03), color, WOOD)
    for z in levels:
        model.block((0, 0, z), (width, 0.34, 0.03), color, WOOD)
        x = -width / 2 + 0.03
        while z < levels[-1] and (x := x + (thick := rng.uniform(0.025, 0.06))) < width / 2 - 0.03:
            size = thick - 0.003, 0.2, rng.uniform(0.18, 0.3)
            model.block((x - thick / 2, -0.03, z + 0.03), size, tint(rng, 0.05, 0.7, 0.8))
            x += 0.2 * (rng.random() < 0.08)
    return model


def plant(rng: Rng, height: float) -> Model:
    model, leaves = Model(), 420
    pot = [(0.14, 0), (0.2, 0.36), (0.21, 0.4), (0.18, 0.4), (0.17, 0.36), (0, 0.36)]
    _turned(model, (0, 0, 0), pot, tint(rng, 0.3, 0.7, 0.5), GLAZE)
    model.block((0, 0, 0.36), (0.035, 0.035, height * 0.5), (0.08, 0.05, 0.03))
    outward = rng.normal(size=(leaves, 3))
    outward /= np.linalg.norm(outward, axis=1, keepdims=True)
    radii = np.array([0.3, 0.3, (height - 0.55) / 2])
    centers = outward * rng.uniform(0.3, 1, (leaves, 1)) * radii + (0, 0, (height + 0.45) / 2)
    along = 0.09 * (outward + rng.normal(0, 0.4, (leaves, 3)))
    across = 0.45 * np.cross(along, rng.normal(0, 0.4, (leaves, 3)) + np.array([0, 0, 0.8]))
    corners = centers[:, None] + np.stack([along, across, -along, -across], 1)
    model.quads(corners, np.array([0.07, 0.19, 0.04]) * rng.uniform(0.5, 1.6, (leaves, 1)))
    return model


def floor_lamp() -> Model:
    model = Model()
    _turned(model, (0, 0, 0), [(0.16, 0), (0.16, 0.03), (0.02, 0.05), (0.02, 1.35)], _DARK, GLAZE)
    _turned(model, (0, 0, 1.3), [(0.23, 0), (0.15, 0.32)], (1.0, 0.8, 0.52), Finish(glow=1.1))
    return model


def column(height: float, color: Array) -> Model:
    model = Model()
    shaft = [(0.2, 0.12), (0.16, 0.18), (0.145, height - 0.2), (0.2, height - 0.1)]
    _turned(model, (0, 0, 0), shaft, color, PAINT)
    for z in (0, height - 0.12):
        model.block((0, 0, z), (0.42, 0.42, 0.12), color * 0.8, PAINT)
    return model


def _legs(model: Model, apart: Vec2, height: float, side: float, color: ArrayLike) -> None:
    for x, y in product((-0.5, 0.5), repeat=2):
        model.block((x * apart[0], y * apart[1], 0), (side, side, height), color, WOOD)


def _cushion(
    model: Model, center: Vec3, size: Vec3, color: ArrayLike, power: float = _SQUARENESS
) -> None:
    ball = _revolved([(np.sin(t), -np.cos(t)) for t in np.linspace(0, np.pi, _SIDES // 2 + 1)])
    _skin(model, np.sign(ball) * np.abs(ball) ** power * np.divide(size, 2) + center, color, CLOTH)


def _turned(
    model: Model, foot: Vec3, profile: list[Vec2], color: ArrayLike, finish: Finish = MATT
) -> None:
    """`profile` has radii and heights."""
    _skin(model, _revolved(profile) + foot, color, finish)


def _revolved(profile: list[Vec2]) -> Array:
    """(rings, sides + 1, 3)"""
    (radii, heights), turn = np.transpose(profile)[..., None], np.linspace(0, 2 * np.pi, _SIDES + 1)
    return np.dstack([radii * np.cos(turn), radii * np.sin(turn), heights + 0 * turn])


def _skin(model: Model, grid: Array, color: ArrayLike, finish: Finish) -> None:
    corners = grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]
    model.quads(np.stack(corners, 2), color, finish)
