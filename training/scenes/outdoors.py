"""Buildings, single facades and streets, among neighbors, trees, cars and poles."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from bpi.engine.model.box import Box
from bpi.engine.model.camera import EYE_HEIGHT_M, Camera
from bpi.engine.perception.classes import Kind
from bpi.engine.types import Vec2, Vec3
from tools.scenes.model import tint

from . import paints
from .indoors import person
from .lenses import random_camera
from .paints import akin, any_color, jumble
from .stage import (
    BLOB,
    BLOCK,
    COLUMN,
    ENDLESS,
    GRAIN,
    HIP,
    RIDGE_X,
    RIDGE_Y,
    Layer,
    Light,
    Rng,
    Stage,
    either,
    spread,
)

_WORLD_M = 3000.0


def building(rng: Rng) -> Stage:
    """Two facades, seen across their corner."""
    width, depth, height = _size(rng)
    bearing = math.radians(rng.uniform(12, 78) if either(rng, 0.6) else rng.uniform(32, 58))
    distance = spread(rng, 0.55, 2.2) * max(height * 0.7, (width + depth) / 2)
    x, y = distance * math.sin(bearing), distance * math.cos(bearing)
    return town(rng, Box("outer", (x, y, 0.0), (x + width, y + depth, height)))


def facade(rng: Rng) -> Stage:
    """One facade, from between its ends so that no side shows."""
    width, depth, height = _size(rng)
    width *= spread(rng, 1, 2.5)
    x, y = -width * rng.uniform(0.02, 0.98), spread(rng, 0.3, 1.3) * max(height, width * 0.7)
    if either(rng, 0.3):  # A long front, seen along its length.
        width, y = width * 2, height * spread(rng, 0.5, 1.5)
        x = -width * rng.choice([0.1, 0.9])
    return town(rng, Box("flat", (x, y, 0.0), (x + width, y + depth, height)))


def street(rng: Rng) -> Stage:
    """A lane or a canal between two rows of houses, or a courtyard."""
    width = spread(rng, 3, 25)
    left, far = -width * rng.uniform(0.3, 0.7), width * spread(rng, 3, 20)
    height, turn = max(5, width * spread(rng, 0.5, 2)), 7
    if either(rng, 0.35):
        width = spread(rng, 12, 45)
        left, far = -width * rng.uniform(0.2, 0.8), width * rng.uniform(0.7, 1.8)
        height, turn = spread(rng, 6, 20), 16
    box = Box("inner", (left, -5.0, 0.0), (left + width, far, height), open_top=True)
    camera = random_camera(
        rng, spread(rng, 20, 45), np.clip(rng.normal(0, turn), -43, 43), rng.normal(4, 6)
    )
    camera = replace(camera, position=(0.0, 0.0, rng.uniform(1.4, 1.7 + width / 5)))
    stage = Stage(rng, camera, box, _daylight(rng), rng.uniform(0.2, 1) * either(rng, 0.3))
    _ground(stage)
    for x, outward in ((left, -12), (left + width, 12)):
        cuts = [-5, *np.sort(rng.uniform(5, far, rng.integers(5))), far]
        for near, end in pairwise(cuts):
            _house(stage, (x, near, 0), (x + outward, end, height * spread(rng, 0.9, 1.12)))
    _house(stage, (left - 12, far, 0), (left + width + 12, far + 9, height * rng.uniform(0.6, 1)))
    for _ in range(rng.integers(7)):
        place = rng.choice([left + 0.8, left + width - 0.8]), spread(rng, 6, far)
        _street_thing(stage, place, width / 6)
    return stage


def _size(rng: Rng) -> Vec3:
    height = spread(rng, 25, 130) if either(rng, 0.25) else spread(rng, 6, 26)
    usual = 20 * (height / 14) ** 0.4
    return usual * spread(rng, 0.5, 2), usual * spread(rng, 0.5, 2), height


def _daylight(rng: Rng) -> Light:
    sun = spread(rng, 0.05, 3) * np.array([1.1, 1, 0.8])
    turn, up = rng.uniform(0, 2 * math.pi), rng.uniform(0.4, 1)
    facing = np.array([-math.cos(turn), math.cos(turn), -math.sin(turn), math.sin(turn), 0, up])
    sky = np.array([0.6, 0.6, 0.6, 0.6, 0.2, 0.9]) * np.exp(rng.normal(0, 0.12, 6))
    faces = sky[:, None] * (0.92, 1, 1.1) + facing.clip(0)[:, None] * sun
    return Light(faces / (1 + sun[1] / 3), spread(rng, 0.03, 0.25), spread(rng, 4, 25))


def _framing(rng: Rng, box: Box, whole: bool) -> Camera:
    """A camera that frames the building loosely, or tightly, or shows only a part of it."""
    corners = np.concatenate([plane.corners for plane in box.planes]) - (0, 0, EYE_HEIGHT_M)
    yaws = np.degrees(np.arctan2(-corners[:, 0], corners[:, 1]))
    pitches = np.degrees(np.arctan2(corners[:, 2], np.hypot(corners[:, 0], corners[:, 1])))
    close = either(rng, 0.04 if whole else 0.2 if box.view == "outer" else 0.5)
    yaw = (yaws.min() + yaws.max()) / 2 + rng.normal(0, spread(rng, 0.03, 0.3)) * np.ptp(yaws)
    pitch = pitches.min() + np.ptp(pitches) * rng.uniform(0.3, 0.58)
    if close:
        aim = yaws[1] if box.view == "outer" else rng.uniform(yaws.min(), yaws.max()) * 0.8
        yaw = (aim + 0.2 * yaw) / 1.2 + rng.normal(0, 2)
        pitch = pitches.max() * rng.uniform(0.35, 0.8)
        if either(rng, 0.5):
            return random_camera(rng, spread(rng, 28, 90), yaw, pitch)
    camera = random_camera(rng, 30, yaw, pitch)
    seen = camera.pinhole.project(corners + camera.position) / camera.size
    reach = np.nan_to_num(np.abs(seen * 2 - 1), nan=3).max()
    fill = spread(rng, 1.5, 4.5) if close else float(np.clip(rng.normal(1.0, 0.2), 0.45, 1.5))
    return replace(camera, focal_px=camera.focal_px * max(0.6, fill / reach))


def town(rng: Rng, box: Box, roof_m: float = 0.0) -> Stage:
    """The building among its neighbors. With `roof_m`, that much room is left for a roof."""
    framed = replace(box, high=(*box.high[:2], box.high[2] + roof_m))
    stage = Stage(rng, _framing(rng, framed, whole=roof_m > 0), box, _daylight(rng))
    (x0, y0, _), (x1, y1, height) = box.low, box.high
    _ground(stage)
    _house(stage, box.low, box.high, detailed=not roof_m)
    for side in range(2):  # Next door, along each street.
        reach = 0.0
        for _ in range(rng.choice([0, 1, 2, 2, 3])):
            start = reach + spread(rng, 0.5, 20) * either(rng, 0.7)
            reach, back = start + spread(rng, 7, 30), rng.uniform(-1.5, 8) * either(rng, 0.7)
            top = min(height, 50) * (
                rng.uniform(0.35, 0.9) if either(rng, 0.7) else spread(rng, 1.1, 2)
            )
            if side == 0:
                _house(stage, (x1 + start, y0 + back, 0), (x1 + reach, y0 + back + 14, top))
            elif box.view == "outer":
                _house(stage, (x0 + back, y1 + start, 0), (x0 + back + 14, y1 + reach, top))
            else:
                _house(stage, (x0 - reach, y0 + back, 0), (x0 - start, y0 + back + 14, top))

    heading, view = -stage.camera.angles[0], math.atan(512 / stage.camera.focal_px)
    beyond = math.hypot(max(-x0, x1), y1)
    for _ in range(rng.choice([0, 2, 3, 5, 8])):
        bearing, distance = heading + rng.uniform(-1.2, 1.2) * view, beyond * spread(rng, 1.1, 3)
        yaw = rng.uniform(-0.7, 0.7) * either(rng, 0.4)
        x, y = distance * math.sin(bearing + yaw), distance * math.cos(bearing + yaw)
        high = x + spread(rng, 10, 40), y + spread(rng, 10, 40), distance * spread(rng, 0.07, 0.42)
        _house(stage, (x, y, 0), high, yaw=yaw)
    foliage = any_foliage(stage)
    for _ in range(rng.choice([0, 3, 8, 16])):
        bearing, distance = heading + rng.uniform(-1.2, 1.2) * view, beyond * spread(rng, 0.85, 2)
        place = distance * math.sin(bearing), distance * math.cos(bearing)
        _tree(stage, place, distance * spread(rng, 0.03, 0.09), foliage)
    for _ in range(rng.choice([0, 2, 5, 9, 14])):
        bearing = heading + rng.uniform(-1.1, 1.1) * view
        sin, cos = math.sin(bearing), max(math.cos(bearing), 0.1)
        wall = min(max(y0 / cos, x0 / max(sin, 0.1)), beyond)
        distance = wall * (1 - 0.6 * rng.random() ** 2) - 1.5
        if distance > 6:
            _street_thing(stage, (distance * sin, distance * cos), distance / 8)
    for _ in range(rng.choice([0, 0, 0, 2, 5])):  # Wires.
        y, z = rng.uniform(0.4, 1) * y0 + 3, rng.uniform(5, 9)
        wire = stage.paint(np.full(3, 0.05))
        yaw = rng.uniform(-1, 1) - heading
        stage.solid((-99, y, z), (99, y + y / 400, z + y / 400), wire, yaw=yaw, kind=Kind.THING)
    return stage


def _house(stage: Stage, low: Vec3, high: Vec3, detailed: bool = False, yaw: float = 0.0) -> None:
    rng, (x0, y0, _), (x1, y1, height) = stage.rng, low, high
    storey = rng.uniform(2.8, 4.8)
    spans = [(y0, y1), (min(x0, x1), max(x0, x1))]
    side, front = paints.facades(stage, spans, height, storey)
    color = np.array(stage.paints[side][:3])
    stone = jumble(stage, akin(rng, color, 0.7), 6)
    stage.solid(low, high, (side, front, stone), yaw=yaw)
    if not detailed:
        if height < 12 and (low, high) != (stage.box.low, stage.box.high) and either(rng, 0.5):
            ridge, shape = (
                (x1, y1, height + rng.uniform(1.5, 4)),
                rng.choice([RIDGE_X, RIDGE_Y, HIP]),
            )
            stage.solid((x0, y0, height), ridge, (side, front, roofing(stage)), shape, yaw=yaw)
        return
    for level in (height, rng.uniform(0.2, 0.9) * height):
        if either(rng, 0.5 if level == height else 0.25):
            out, tall = spread(rng, 0.1, 0.9), spread(rng, 0.15, 0.9)
            stage.solid((x0 - out, y0 - out, level - tall), (x1 + out, y1 + out, level), stone)
    for _ in range(rng.choice([0, 0, 1, 2, 5])):  # Chimneys, penthouses and parapets.
        size = min(spread(rng, 0.7, 14), x1 - x0), min(spread(rng, 0.7, 14), y1 - y0)
        inset = rng.random(2) * (rng.random(2) < 0.6)
        x, y = x0 + inset[0] * (x1 - x0 - size[0]), y0 + inset[1] * (y1 - y0 - size[1])
        top = height + spread(rng, 0.5, 3.5)
        stage.solid((x, y, height), (x + size[0], y + size[1], top), stone)
    if either(rng, 0.2):
        ridge = x1, y1, height + min(x1 - x0, y1 - y0, 14) * rng.uniform(0.2, 0.6)
        shape = rng.choice([RIDGE_X, RIDGE_Y, HIP])
        stage.solid((x0, y0, height), ridge, (side, front, roofing(stage)), shape)
    for axis in range(2):
        _relief(stage, axis, storey, (side, front, stone))


def roofing(stage: Stage) -> int:
    """Tiles, slates or sheets."""
    rng = stage.rng
    color, cell = any_color(rng) * spread(rng, 0.25, 0.8), spread(rng, 0.15, 0.6)
    layers = paints.joints(rng, color, (cell, cell * spread(rng, 0.5, 6)), 0.5 * rng.integers(2))
    return stage.paint(color, layers, spread(rng, 0.05, 0.4), GRAIN, (0.15, 0.15))


def _relief(stage: Stage, axis: int, storey: float, paint: tuple[int, int, int]) -> None:
    """Balconies, piers or a bay on the facade that runs along the axis."""
    rng, low, high = stage.rng, stage.box.low, stage.box.high
    kind, length = rng.random(), high[axis] - low[axis]

    def add(along: float, width: float, out: float, levels: Vec2, own: bool = False) -> None:
        start, end = [low[0], low[1], levels[0]], [low[0], low[1], levels[1]]
        start[axis] += along
        end[axis] += along + width
        start[1 - axis] -= out
        stage.solid(start, end, paint if own else paint[2])

    if kind < 0.15:
        width, out = min(spread(rng, 2, 12), length / 3), rng.uniform(0.6, 1.4)
        for along in rng.uniform(0, length - width, rng.integers(1, 3)):
            for level in np.arange(storey, high[2] - storey, storey)[:25]:
                add(along, width, out, (level, level + 1.1))
    elif kind < 0.3:
        width, out = spread(rng, 0.2, 1), spread(rng, 0.15, 0.7)
        for along in np.linspace(0, length - width, rng.integers(3, 14)):
            add(along, width, out, (0, high[2]))
    elif kind < 0.45:
        top = high[2] * rng.choice([rng.uniform(0.2, 1), 1.04])
        add(length * rng.uniform(0.1, 0.6), length * 0.3, spread(rng, 0.3, 1.5), (0, top), True)


def _ground(stage: Stage) -> None:
    rng, (x0, y0, _), (x1, y1, _) = stage.rng, stage.box.low, stage.box.high
    lawn = np.array([rng.uniform(0.06, 0.2), 0.18, 0.04]) * spread(rng, 0.4, 1.4)
    color, layers = (
        lawn
        if either(rng, 0.55 if stage.box.high[2] < 8 else 0.15)
        else tint(rng, 0.08, 0.45, 0.08),
        [],
    )
    if either(rng, 0.25):
        layers += paints.joints(rng, color, (spread(rng, 0.3, 3),) * 2)
    for _ in range(rng.integers(5)):  # Markings and rails.
        size, period = [spread(rng, 0.1, 0.5), spread(rng, 2, 200)], [spread(rng, 3, 30), 9.0]
        order = rng.choice([1, -1])
        (a, b), (c, d) = size[::order], period[::order]
        center = rng.uniform(0, 30), rng.uniform(0, 30)
        layers.append(Layer(color * spread(rng, 0.4, 3), (a, b), (c, d), center))
    if stage.box.view != "inner":
        for margin in np.sort(rng.uniform(1, 9, 2))[::-1]:
            verge = lawn if either(rng, 0.25) else tint(rng, 0.15, 0.5, 0.1)
            reach = ENDLESS if either(rng, 0.7) else margin
            bounds = (x0 - margin, x1 + reach), (y0 - margin, y1 + reach)
            layers.append(Layer(verge, u_range=bounds[0], v_range=bounds[1]))
    grain = spread(rng, 0.03, 0.4)
    paint = stage.paint(color, layers, spread(rng, 0.05, 0.35), GRAIN, (grain, grain))
    stage.solid((-_WORLD_M, -_WORLD_M, -1), (_WORLD_M, _WORLD_M, 0), paint, kind=Kind.FLOOR)


def any_foliage(stage: Stage) -> int:
    rng = stage.rng
    color = np.array([rng.uniform(0.4, 1.15), 1, rng.uniform(0.2, 0.7)]) * spread(rng, 0.03, 0.22)
    grain = spread(rng, 0.08, 0.35)
    return stage.paint(color, [], rng.uniform(0.5, 1.0), GRAIN, (grain, grain))


def _tree(stage: Stage, place: Vec2, radius: float, foliage: int) -> None:
    rng, (x, y) = stage.rng, place
    trunk, ragged, tall = radius * rng.uniform(0, 1), spread(rng, 0.25, 1.2), spread(rng, 1.4, 3)
    bark = stage.paint(tint(rng, 0.02, 0.1))
    stage.standing((x, y, 0), (radius / 8, radius / 8, trunk + radius), bark, COLUMN)
    stage.kinds[-1] = Kind.PLANT
    for a, b, c in rng.normal(0, 0.3 * radius, (3, 3)):
        size = 1.7 * radius, 1.7 * radius, tall * radius
        stage.standing((x + a, y + b, trunk + c - radius / 3), size, foliage, BLOB, ragged)


def _street_thing(stage: Stage, place: Vec2, largest_m: float) -> None:
    """A tree, a car, a pole with signs, a hedge or fence, or someone walking."""
    rng, (x, y), kind = stage.rng, place, stage.rng.random()
    along = rng.choice([1, -1])
    if kind < 0.25:
        _tree(stage, place, min(spread(rng, 1, 5), largest_m), any_foliage(stage))
    elif kind < 0.52:
        body, dark = jumble(stage, any_color(rng), 2), jumble(stage, np.full(3, 0.03), 2)
        parts = (3.6, 1.6, 0, 0.4, dark), (4.3, 1.7, 0.3, 0.55, body), (3.2, 1.7, 0.3, 1.2, dark)
        for index, (long, wide, z, tall, paint) in enumerate(parts):
            a, b = (long, wide)[::along]
            stage.standing((x, y, z), (a, b, tall), paint, BLOB if index == 2 else BLOCK)
    elif kind < 0.75:
        tall, girth = spread(rng, 2.5, 11), spread(rng, 0.08, 0.3)
        stage.standing((x, y, 0), (girth, girth, tall), stage.paint(tint(rng, 0.02, 0.5)), COLUMN)
        for z in rng.uniform(2, tall, rng.integers(3)):
            size = spread(rng, 0.2, 1.5), spread(rng, 0.2, 1.5), spread(rng, 0.1, 1)
            stage.standing((x, y, z), size, jumble(stage, any_color(rng)))
    elif kind < 0.9:
        a, b = (min(spread(rng, 2, 16), 4 * largest_m), spread(rng, 0.3, 2))[::along]
        if either(rng, 0.6):
            stage.standing(
                (x, y, -1), (a + 1, b + 1, rng.uniform(2, 4)), any_foliage(stage), BLOB, 0.25
            )
        else:
            stage.standing(
                (x, y, 0), (a, b, rng.uniform(0.6, 2.4)), jumble(stage, any_color(rng), 3)
            )
    else:
        person(stage, place)
