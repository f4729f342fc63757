"""Corridors, halls and rooms, with the things that hide or mimic their junctions."""

import math
from dataclasses import replace

import numpy as np

from bpi.engine.model.box import Box
from bpi.engine.perception.classes import Kind
from bpi.engine.types import Vec2
from tools.scenes.model import tint

from . import paints
from .lenses import random_camera
from .paints import akin, any_color, jumble
from .stage import BLOB, BLOCK, COLUMN, VAULT, Light, Rng, Stage, either, spread

BEHIND_M = 3.0
_FARTHEST_M = 45.0  # Smaller things are not resolved beyond this.


def interior(rng: Rng) -> Stage:
    kind = rng.random()
    place, yaw = (
        float(np.clip(rng.normal(0.5, 0.13), 0.15, 0.85)),
        rng.normal(0, spread(rng, 2, 13)),
    )
    pitch = rng.normal(-1, spread(rng, 2, 9))
    if kind < 0.6:
        width, height, length = spread(rng, 1.2, 4), rng.uniform(2.3, 3.6), spread(rng, 4, 55)
    elif kind < 0.75:
        width = spread(rng, 3, 12)
        height, length = max(3, width * spread(rng, 0.5, 1.9)), width * spread(rng, 2, 15)
        pitch += rng.uniform(0, 10)
    else:
        width, height, length = spread(rng, 3, 10), rng.uniform(2.4, 4), spread(rng, 3.5, 12)
        if either(rng, 0.5):
            yaw = rng.uniform(-43, 43)
            place = 0.5 + yaw / 43 * rng.uniform(0, 0.35)
    camera = random_camera(rng, spread(rng, 17, 42), yaw, pitch)
    camera = replace(camera, position=(0.0, 0.0, rng.uniform(0.9, 1.8)))
    box = Box("inner", (-width * place, -BEHIND_M, 0.0), (width * (1 - place), length, height))
    gloss = spread(rng, 0.08, 0.9) * either(rng, 0.55)
    stage = Stage(rng, camera, box, lamplight(rng), gloss)
    shell(stage, grand=0.6 <= kind < 0.75)
    _overhead(stage)
    if width > 3.2 and either(rng, 0.3):
        _free_columns(stage)
    if either(rng, 0.15):
        _lockers(stage)
    for _ in range(rng.choice([0, 1, 2, 4, 7, 12])):
        _furniture(stage)
    for _ in range(rng.choice([0, 0, 0, 0, 0, 0, 2])):
        person(stage, (rng.uniform(box.low[0], box.high[0]) * 0.7, rng.uniform(3.5, length + 1)))
    return stage


def lamplight(rng: Rng) -> Light:
    faces = np.exp(rng.normal(0, spread(rng, 0.06, 0.45), (6, 1)) + rng.normal(0, 0.03, (6, 3)))
    faces[4] *= rng.uniform(0.45, 1.1)
    pools = spread(rng, 0.1, 1) * either(rng, 0.5), spread(rng, 2, 7)
    blotches = spread(rng, 0.04, 0.4), spread(rng, 1, 5)
    return Light(faces, *blotches, rng.uniform(0, 0.5), pools, rng.normal(0, 0.6))


def shell(stage: Stage, grand: bool) -> None:
    rng, (left, _, _), (right, far, height) = stage.rng, stage.box.low, stage.box.high
    color = tint(rng, 0.5, 0.85, 0.2) if either(rng, 0.6) else any_color(rng)
    trims = paints.trim(rng, color, height)
    above = color if either(rng, 0.4) else tint(rng, 0.55, 0.9)
    above = any_color(rng) if either(rng, 0.12) else above
    below = paints.floor(stage, akin(rng, color * 0.6, 0.25))
    stage.solid((left - 9, -BEHIND_M, -1), (right + 9, far + 1, 0), below, kind=Kind.FLOOR)
    top = paints.ceiling(stage, above)
    rise = (right - left) * rng.uniform(0.15, 0.55) * either(rng, 0.45 if grand else 0.07)
    if rise:
        stage.solid(
            (left, -BEHIND_M, height), (right, far, height + rise), top, VAULT, kind=Kind.CEILING
        )
    for start, end in ((left - 9, left), (right, right + 9)) if rise else ((left - 9, right + 9),):
        stage.solid(
            (start, -BEHIND_M, height), (end, far + 1, height + 0.001), top, kind=Kind.CEILING
        )
    plain = stage.paint(color, trims)
    posts = either(rng, 0.75 if grand else 0.2)
    spacing, girth = height * spread(rng, 0.35, 1.6), height * spread(rng, 0.04, 0.16)
    shape = COLUMN if either(rng, 0.5 if grand else 0.1) else BLOCK
    for index, (x, outward) in enumerate(((left, -1), (right, 1), (far, 0))):
        own = any_color(rng) if either(rng, 0.18) else color
        own_trims = trims if own is color else paints.trim(rng, own, height)
        paint = paints.wall(stage, own, own_trims, (left, right) if index == 2 else None)
        if not outward:
            stage.solid((left - 9, far, 0), (right + 9, far + 1, height + rise), paint)
        elif posts and either(rng, 0.85):
            _colonnade(stage, (x, outward), (paint, plain, plain), (spacing, girth), shape)
        else:
            _side_wall(stage, (x, outward), (paint, plain, plain))
    if (posts and either(rng, 0.6)) or either(rng, 0.1):
        drop, beam = height * spread(rng, 0.02, 0.12), stage.paint(akin(rng, above, 0.8))
        for y in np.arange(spacing, min(far, 20 * spacing), spacing):
            stage.solid(
                (left, y, height - drop), (right, y + girth, height), beam, kind=Kind.CEILING
            )


def _side_wall(stage: Stage, side: Vec2, paint: tuple[int, int, int]) -> None:
    """A wall with recessed doors, alcoves, and openings to other rooms."""
    rng, (x, outward), (_, far, height) = stage.rng, side, stage.box.high
    y = -BEHIND_M
    for start in np.sort(rng.uniform(0.5, min(far, 25), rng.choice([0, 0, 1, 2, 4]))):
        if start > y:
            stage.solid((x, y, 0), (x + outward * 9, start, height), paint)
            y, depth = start + spread(rng, 0.8, 4), spread(rng, 0.08, 4)
            back = paint if either(rng, 0.4) else jumble(stage, any_color(rng))
            stage.solid((x + outward * depth, start, 0), (x + outward * 9, y, height), back)
            if either(rng, 0.65):
                stage.solid((x, start, min(2.1, height - 0.1)), (x + outward * 9, y, height), paint)
    stage.solid((x, y, 0), (x + outward * 9, far + 4, height), paint)


def _colonnade(
    stage: Stage, side: Vec2, paint: tuple[int, int, int], rhythm: Vec2, shape: int
) -> None:
    """Pilasters on a wall, or columns before an aisle."""
    rng, (x, outward), (_, far, height) = stage.rng, side, stage.box.high
    spacing, girth = rhythm
    aisle = either(rng, 0.5)
    face = x if aisle else x - outward * girth * rng.uniform(0.1, 0.5)
    back = x + outward * aisle * spread(rng, 0.3, 4)
    stage.solid((back, -BEHIND_M, 0), (x + outward * 9, far, height), paint)
    lintel = height * rng.uniform(0.6, 0.97)
    if aisle:
        stage.solid((x, -BEHIND_M, lintel), (x + outward * girth, far, height), paint)
    post = paint[1] if either(rng, 0.5) else jumble(stage, any_color(rng))
    for y in np.arange(spacing, min(far, 24 * spacing), spacing):
        top = lintel if aisle else height
        stage.solid(
            (face, y, 0),
            (face + outward * girth, y + girth, top),
            post,
            shape,
            kind=Kind.THING if aisle else Kind.WALL,
        )


def _free_columns(stage: Stage) -> None:
    """A row or two, well inside the walls."""
    rng, (left, _, _), (right, far, height) = stage.rng, stage.box.low, stage.box.high
    girth, spacing = spread(rng, 0.15, 0.8), spread(rng, 2, 7)
    inset, first = (right - left) * rng.uniform(0.1, 0.3), rng.uniform(2, 6)
    paint, shape = jumble(stage, any_color(rng)), rng.choice([BLOCK, COLUMN])
    if either(rng, 0.6):
        paint = stage.paint(any_color(rng))
    for x in rng.permutation([left + inset, right - inset])[: rng.integers(1, 3)]:
        for y in (
            np.arange(first, min(far - 1, _FARTHEST_M), spacing)[:12] if abs(x) > girth else ()
        ):
            stage.standing((x, y, 0), (girth, girth, height), paint, shape)


def _lockers(stage: Stage) -> None:
    """Or shelves, along a wall."""
    rng, (left, _, _), (right, far, height) = stage.rng, stage.box.low, stage.box.high
    deep, tall = (
        min(rng.uniform(0.3, 0.55), (right - left) / 6),
        min(rng.uniform(1, 2.2), height - 0.3),
    )
    x, paint = (
        rng.choice([left + deep / 2, right - deep / 2]),
        paints.shelves(stage, any_color(rng)),
    )
    y = rng.uniform(-2, 4)
    while y < min(far - 1, _FARTHEST_M):
        length = min(spread(rng, 1, 15), far - y)
        stage.standing((x, y + length / 2, 0), (deep, length, tall), paint)
        y += length + spread(rng, 1, 9)


def _overhead(stage: Stage) -> None:
    """Ducts, pipes, signs and hanging lamps."""
    rng, (left, _, _), (right, far, height) = stage.rng, stage.box.low, stage.box.high
    for _ in range(rng.choice([0, 0, 0, 0, 0, 1, 3])):
        x, girth = rng.uniform(left, right), spread(rng, 0.04, 0.35)
        duct = stage.paint(tint(rng, 0.15, 0.8))
        stage.solid(
            (x, -BEHIND_M, height - girth), (x + girth, far, height), duct, kind=Kind.CEILING
        )
    if either(rng, 0.35):
        size = spread(rng, 0.15, 0.9), spread(rng, 0.05, 1.2), spread(rng, 0.06, 0.35)
        x, z = (left + right) / 2 + rng.normal(0, 0.2), height - size[2] - spread(rng, 0.01, 0.5)
        paint = jumble(stage, tint(rng, 3, 8) if either(rng, 0.6) else any_color(rng))
        shape = BLOB if either(rng, 0.3) else BLOCK
        for y in np.arange(rng.uniform(2, 6), min(far, _FARTHEST_M), spread(rng, 2.5, 20)):
            stage.standing((x, y, z), size, paint, shape)


def _furniture(stage: Stage) -> None:
    """A cabinet, bench, radiator, table, plant or statue: mostly by a wall, at times in a row."""
    rng, (left, _, _), (right, far, _) = stage.rng, stage.box.low, stage.box.high
    width = min(spread(rng, 0.1, 1.2), (right - left) / 5)
    size = width, spread(rng, 0.2, 2.5), spread(rng, 0.3, 1.9)
    x, y = rng.choice([left + width / 2, right - width / 2]), spread(rng, 2, min(far, 20))
    if right - left > 3 and either(rng, 0.4):
        x, y = rng.uniform(left, right), min(far - 0.3, y + 1.5)
        size = spread(rng, 0.4, 2), spread(rng, 0.4, 1.5), rng.uniform(0.4, 1.1)
    paint, kind, lift = (
        jumble(stage, any_color(rng)),
        rng.random(),
        rng.choice([0, 0, 0, 0.15, 0.9]),
    )
    yaw = rng.uniform(0, math.pi) * (min(x - left, right - x) > 0.7 and either(rng, 0.3))
    for at in y + (size[1] + spread(rng, 0.3, 4)) * np.arange(rng.choice([1, 1, 1, 1, 3, 7])):
        if kind < 0.55:
            stage.standing((x, at, lift), (*size[:2], size[2] / (1 + 2 * lift)), paint, yaw=yaw)
        elif kind < 0.75:
            top = min(size[2], 0.8)
            stage.standing((x, at, top), (*size[:2], 0.07), paint)
            if top < 0.6:  # A seat, with its back.
                stage.standing(
                    (x + math.copysign(size[0] / 2, x), at, top), (0.06, size[1], 0.45), paint
                )
            for a, b in ((-0.45, -0.45), (0.45, -0.45), (-0.45, 0.45), (0.45, 0.45)):
                stage.standing((x + a * size[0], at + b * size[1], 0), (0.05, 0.05, top), paint)
        else:
            girth = math.sqrt(width) * 0.7
            stage.standing((x, at, 0), (girth * 0.7, girth * 0.7, size[2] / 2), paint, COLUMN)
            stage.standing(
                (x, at, size[2] * 0.4), (girth, girth, size[2]), paint, BLOB, 0.3 * (kind > 0.88)
            )


def person(stage: Stage, place: Vec2) -> None:
    for low, high, width in ((-0.1, 1.1, 0.36), (0.7, 1.55, 0.5), (1.5, 1.75, 0.2)):
        paint = jumble(stage, any_color(stage.rng) * 0.5)
        stage.standing((*place, low), (width, width, high - low), paint, BLOB)
