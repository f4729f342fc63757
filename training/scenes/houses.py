"""Houses with roofs, porches, wings and gardens. The box is the main walls, up to the eaves."""

import math

import numpy as np

from bpi.engine.model.box import Box
from bpi.engine.types import Vec2, Vec3
from tools.scenes.model import tint

from . import paints
from .outdoors import any_foliage, roofing, town
from .paints import any_color, jumble
from .stage import BLOB, BLOCK, COLUMN, HIP, RIDGE_X, RIDGE_Y, Rng, Stage, either, spread


def house(rng: Rng) -> Stage:
    width, depth = spread(rng, 6, 18), spread(rng, 6, 14)
    height = rng.choice([1, 1, 2, 2, 2, 3]) * rng.uniform(2.7, 3.3)
    rise = min(width, depth) * rng.uniform(0.15, 0.55)
    distance = spread(rng, 0.7, 2) * (width + depth) / 2
    if either(rng, 0.6):
        bearing = math.radians(rng.uniform(8, 82))
        x, y = distance * math.sin(bearing), distance * math.cos(bearing)
    else:
        x, y = -width * rng.uniform(0.02, 0.98), distance + 3
    box = Box("outer" if x > 0 else "flat", (x, y, 0.0), (x + width, y + depth, height))
    stage = town(rng, box, rise)
    body = next(solid for solid in stage.solids if solid[:6] == (*box.low, *box.high))
    walls = int(body[6]), int(body[7])
    gable = stage.paint(np.array(stage.paints[walls[0]][:3]))
    tiles, trim = (
        roofing(stage),
        stage.paint(tint(rng, 0.5, 0.9) if either(rng, 0.7) else any_color(rng)),
    )
    top = gable, gable, tiles
    _roof(stage, box.low, box.high, rise, rng.choice([RIDGE_X, RIDGE_Y, HIP]), top, trim)
    for _ in range(rng.choice([0, 1, 1, 2])):  # Chimneys and dormers.
        a, b = x + width * rng.uniform(0.1, 0.8), y + depth * rng.uniform(0.1, 0.6)
        if either(rng, 0.6):
            stack = a + 0.7, b + 0.7, height + rise + 0.6
            stage.solid((a, b, height), stack, jumble(stage, any_color(rng), 3))
        else:
            dormer = (a, y + 0.8, height), (a + 1.6, y + depth / 2, height + rise / 2)
            stage.solid(*dormer, trim)
            _roof(stage, *dormer, 0.7, RIDGE_Y, top, trim)
    for axis in range(1 + (x > 0)):
        length, kind = box.size[axis], rng.random()
        wide = length * (rng.uniform(0.25, 0.5) if kind < 0.5 else rng.uniform(0.6, 1))
        out = min(rng.uniform(1.2, 3), box.low[1 - axis] / 3)
        low, high = np.array(box.low), np.array([x, y, min(height, rng.uniform(2.6, 3.1))])
        low[axis] += rng.uniform(0, length - wide)
        low[1 - axis] -= out
        high[axis] = low[axis] + wide
        across, along = (RIDGE_Y, RIDGE_X) if axis == 0 else (RIDGE_X, RIDGE_Y)
        if kind < 0.25:  # A wing or a bay.
            high[2] = rng.choice([high[2], height])
            stage.solid(low, high, (*walls, trim))
        elif kind < 0.7:
            _porch(stage, tuple(low), tuple(high), trim)
        else:
            continue
        high[1 - axis] += out
        shape = across if kind < 0.5 else rng.choice([along, HIP])
        _roof(stage, tuple(low), tuple(high), rng.uniform(0.6, 2), shape, top, trim)
    _garden(stage, (x, y), (width, depth))
    return stage


def _roof(
    stage: Stage,
    low: Vec3,
    high: Vec3,
    rise: float,
    shape: int,
    paint: tuple[int, int, int],
    trim: int,
) -> None:
    """Over the block between these corners, with eaves that stand out."""
    out = spread(stage.rng, 0.1, 0.7)
    (x0, y0), (x1, y1) = np.subtract(low[:2], out), np.add(high[:2], out)
    stage.solid((x0, y0, high[2]), (x1, y1, high[2] + 0.18), trim)
    stage.solid((x0, y0, high[2] + 0.18), (x1, y1, high[2] + 0.18 + rise), paint, shape)


def _porch(stage: Stage, low: Vec3, high: Vec3, trim: int) -> None:
    rng, (x0, y0, _), (x1, y1, top) = stage.rng, low, high
    deck, girth, shape = rng.uniform(0.1, 0.8), spread(rng, 0.1, 0.4), rng.choice([BLOCK, COLUMN])
    stage.solid(low, (x1, y1, deck), jumble(stage, any_color(rng), 3))
    for end in ((x1 - girth, y0), (x0, y1 - girth)):
        for x, y in np.linspace((x0, y0), end, 2 + int(math.dist((x0, y0), end) / 3)):
            stage.solid((x, y, deck), (x + girth, y + girth, top), trim, shape)
        if either(rng, 0.4):
            color = np.array(stage.paints[trim][:3])
            rail = stage.paint(color, paints.joints(rng, color, (0.15, 3.0)))
            stage.solid((x0, y0, deck), (end[0] + 0.05, end[1] + 0.05, deck + 0.9), rail)


def _garden(stage: Stage, corner: Vec2, size: Vec2) -> None:
    rng, leaves = stage.rng, any_foliage(stage)
    for _ in range(rng.choice([0, 2, 5, 9])):
        place, axis = np.array(corner), rng.integers(2)
        place[axis] += rng.uniform(-0.2, 1.2) * size[axis]
        place[1 - axis] -= spread(rng, 0.6, 4)
        girth = spread(rng, 0.7, 2.5)
        if np.hypot(*place) > 4:
            bush = girth, girth, girth * spread(rng, 0.7, 1.8)
            stage.standing((place[0], place[1], -girth / 5), bush, leaves, BLOB, 0.3)
