"""Buildings, single facades, and streets that make a corridor open to the sky."""

import math

import numpy as np

from bpi.engine.model.box import Box
from bpi.engine.model.camera import EYE_HEIGHT_M, Camera
from bpi.engine.model.program import Program
from bpi.engine.types import Vec2, vec3

from . import facades, surfaces
from .interiors import BEHIND_CAMERA_M
from .model import (
    GLASS,
    Daylight,
    Finish,
    Model,
    Rng,
    Scene,
    camera_at_origin,
    lattice_over,
    random_frame,
    tint,
)

_PAVEMENT_M = 3.5
_ASPHALT = Finish(mottle=0.5, grain_m=(2.0, 2.0, 2.0))


def building(rng: Rng, long_side: int) -> Scene:
    """Two facades, seen from the street across their corner."""
    style = facades.random_style(rng)
    height = style.height(rng.integers(3, 9))
    width, depth = style.bay * rng.integers(4, 10, 2)
    bearing = math.radians(rng.uniform(32, 58))
    distance = rng.uniform(0.9, 1.3) * max(height, width, depth)
    x, y = distance * math.sin(bearing), distance * math.cos(bearing)
    angle = rng.uniform(78, 104) if rng.random() < 0.25 else 90.0
    box = Box("outer", (x, y, 0.0), (x + width, y + depth, height), corner_angle=angle)
    return in_town(rng, _facing(rng, box, long_side), box, style)


def facade(rng: Rng, long_side: int) -> Scene:
    """One facade, seen from between its ends so that no side shows."""
    style = facades.random_style(rng)
    height, width = style.height(rng.integers(3, 8)), style.bay * rng.integers(6, 12)
    x, y = -width * rng.uniform(0.05, 0.95), rng.uniform(0.55, 0.9) * max(height, width)
    box = Box("flat", (x, y, 0.0), (x + width, y + 12, height))
    return in_town(rng, _facing(rng, box, long_side), box, style)


def street(rng: Rng, long_side: int) -> Scene:
    """A paved lane between two rows of houses, closed by a third."""
    style, model = facades.random_style(rng), Model()
    width, length = rng.uniform(6, 12), rng.uniform(40, 70)
    left, height = -width * rng.uniform(0.35, 0.65), style.height(rng.integers(2, 4))
    box = Box("inner", (left, -BEHIND_CAMERA_M, 0.0), (left + width, length, height), open_top=True)
    floor, side = box.plane("floor"), rng.uniform(0.5, 0.9)
    paving = lattice_over(floor, (0.0, 0.0), (side, 0), (0, side))
    surfaces.tiles(model, rng, floor, paving, (tint(rng, 0.2, 0.4),), _ASPHALT, 0.025)
    lattices = tuple(
        paving if plane.name == "floor" else facades.facade(model, rng, plane, style)
        for plane in box.planes
    )
    angles = rng.normal(0, 5), rng.uniform(2, 12), rng.normal(0, 1.5)
    camera = camera_at_origin(random_frame(rng, long_side), rng.uniform(22, 35), angles)
    daylight = Daylight((rng.uniform(-0.3, 0.3), -0.6, 1.0), rng.random())
    return Scene(Program(camera, box, lattices), model, daylight, rng.uniform(0.5, 2))


def in_town(rng: Rng, camera: Camera, box: Box, style: facades.Style) -> Scene:
    """The building on its pavement, with neighbors, trees and parked cars."""
    model = Model()
    lattices = facades.block_of_flats(model, rng, box, style)
    (x0, y0, _), (x1, y1, _) = box.low, box.high
    model.block((0, 0, -1.1), (2000, 2000, 1), (0.1, 0.1, 0.105), _ASPHALT)
    foot = (x0 + x1) / 2 + 30, (y0 + y1) / 2 + 30, -0.2
    size = x1 - x0 + 2 * _PAVEMENT_M + 60, y1 - y0 + 2 * _PAVEMENT_M + 60, 0.2
    model.block(foot, size, tint(rng, 0.25, 0.38, 0.06), _ASPHALT)
    for x in np.arange(x0 - 40, x1 + 60, 6.0):
        model.block((x, y0 - _PAVEMENT_M - 5, -0.1), (2.5, 0.15, 0.003), (0.6, 0.6, 0.55))
    for x, y in ((x1 + rng.uniform(7, 14), y0 + 2), (x0 + 4, y1 + rng.uniform(7, 14))):
        other = facades.random_style(rng)
        if rng.random() < 0.75:
            high = x + 5 * other.bay, y + 4 * other.bay, other.height(rng.integers(1, 5))
            facades.block_of_flats(model, rng, Box("outer", (x, y, 0.0), high), other)
    for _ in range(rng.integers(3)):
        tree(model, rng, (rng.uniform(x0, x1 + 5), y0 - _PAVEMENT_M + 0.6), rng.uniform(1.5, 2.6))
    for turn in rng.uniform(0, 2 * math.pi, 40):
        tree(model, rng, (140 * math.sin(turn), 140 * math.cos(turn)), rng.uniform(5, 9))
    for slot in rng.permutation(int((x1 - x0) / 5.5) + 1)[: rng.integers(4)]:
        _car(model, rng, (x0 + 2 + slot * 5.5, y0 - _PAVEMENT_M - 1.1))
    sun = rng.uniform(-1, 0.6), rng.uniform(-1, -0.4), rng.uniform(0.6, 1.2)
    program = Program(camera, box, tuple(lattices.values()))
    return Scene(program, model, Daylight(sun, rng.random()), rng.uniform(0.5, 2))


def _facing(rng: Rng, box: Box, long_side: int) -> Camera:
    """A camera that frames the facades roughly as a passer-by would, sometimes cutting them."""
    corners = np.concatenate([plane.corners for plane in box.planes]) - (0, 0, EYE_HEIGHT_M)
    yaws = np.arctan2(-corners[:, 0], corners[:, 1])
    pitches = np.arctan2(corners[:, 2], np.hypot(corners[:, 0], corners[:, 1]))
    aim = np.degrees([yaws.min() + yaws.max(), pitches.min() + pitches.max(), 0]) / 2
    angles, size = vec3(aim + rng.normal(0, (2.5, 2, 1.2))), random_frame(rng, long_side)
    trial = camera_at_origin(size, 30, angles)
    reach = np.abs(trial.project(corners + trial.position) / size * 2 - 1).max()
    return camera_at_origin(size, max(18, 30 / reach * rng.uniform(0.8, 1.15)), angles)


def tree(model: Model, rng: Rng, foot: Vec2, radius: float) -> None:
    leaves = 2500
    model.block((*foot, 0), (radius / 9, radius / 9, radius * 2), (0.06, 0.04, 0.03))
    boughs = rng.uniform(-0.6, 0.6, (14, 3))
    centers = boughs[rng.integers(len(boughs), size=leaves)] + rng.normal(0, 0.18, (leaves, 3))
    a, b = rng.normal(0, 0.045, (2, leaves, 3))
    corners = (centers[:, None] + np.stack([a, b, -a, -b], 1)) * radius + (*foot, radius * 2.2)
    model.quads(corners, np.array([0.09, 0.17, 0.035]) * rng.uniform(0.5, 1.5, (leaves, 1)))


def _car(model: Model, rng: Rng, foot: Vec2) -> None:
    (x, y), paint = foot, tint(rng, 0.05, 0.6, 0.8)
    model.block((x, y, 0.15), (4.2, 1.7, 0.6), paint, GLASS)
    model.block((x - 0.2, y, 0.75), (2.2, 1.55, 0.45), (0.02, 0.025, 0.03), GLASS)
    model.block((x - 0.2, y, 1.2), (2.25, 1.58, 0.06), paint, GLASS)
    for axle in (-1.3, 1.3):
        model.block((x + axle, y, -0.1), (0.6, 1.74, 0.55), (0.015, 0.015, 0.015))
