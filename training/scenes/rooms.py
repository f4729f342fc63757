"""Furnished rooms, mostly seen toward a corner through a wide lens."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from bpi.engine.model.box import Box
from bpi.engine.perception.classes import Kind
from bpi.engine.types import Vec3
from tools.scenes.model import tint, wood

from . import paints
from .indoors import BEHIND_M, lamplight, shell
from .lenses import random_camera
from .paints import akin, any_color, jumble
from .stage import (
    BLOB,
    BLOCK,
    COLUMN,
    PITCH_FAR,
    PITCH_LEFT,
    PITCH_RIGHT,
    Rng,
    Stage,
    either,
    spread,
)

_CLEAR_M = 1.5  # No piece of furniture has its middle this near the camera.


def furnished(rng: Rng) -> Stage:
    width, length = spread(rng, 2.8, 7.5), spread(rng, 2.2, 7.5)
    height = rng.uniform(2.3, 3.2)
    yaw = rng.choice([-1, 1]) * rng.uniform(12, 44) if either(rng, 0.75) else rng.normal(0, 6)
    place = float(np.clip(0.5 + yaw / 44 * rng.uniform(-0.1, 0.4) + rng.normal(0, 0.08), 0.1, 0.9))
    pitch = rng.normal(0, 1) if either(rng, 0.5) else rng.normal(-6, 7)
    camera = random_camera(rng, spread(rng, 14, 32), yaw, pitch)
    camera = replace(camera, position=(0.0, 0.0, rng.uniform(1.0, 1.75)))
    box = Box("inner", (-width * place, -BEHIND_M, 0.0), (width * (1 - place), length, height))
    stage = Stage(rng, camera, box, lamplight(rng), spread(rng, 0.05, 0.4) * either(rng, 0.3))
    shell(stage, grand=False)
    if either(rng, 0.2):
        _pitched_ceiling(stage)
    (left, _, _), (right, far, _) = box.low, box.high
    for wall, (start, end) in enumerate(((-0.5, far), (left, right), (-0.5, far))):
        along = start + rng.uniform(0, 1)
        while along < end - 0.8:
            wide = min(spread(rng, 0.6, 2.6), end - along)
            middle = along + wide / 2
            x, y = ((left, middle), (middle, far), (right, middle))[wall]
            if math.hypot(x, y) > _CLEAR_M + wide / 4:
                make = _BY_WALLS[rng.integers(len(_BY_WALLS))]
                make(_Spot(stage, x, y, (1 - wall) * math.pi / 2), wide)
            along += wide + spread(rng, 0.05, 2)
    for _ in range(rng.choice([0, 1, 1, 2, 3])):
        x, y = rng.uniform(left + 0.8, right - 0.8), rng.uniform(1, far - 0.4)
        if math.hypot(x, y) > 1.4 * _CLEAR_M:
            turn = rng.integers(4) * math.pi / 2 + rng.normal(0, 0.5) * either(rng, 0.3)
            _FREE[rng.integers(len(_FREE))](_Spot(stage, x, y, turn), spread(rng, 0.7, 2))
    return stage


@dataclass(frozen=True)
class _Spot:
    """The middle of a piece's back, on the floor. Unturned, the piece faces -Y."""

    stage: Stage
    x: float
    y: float
    turn: float

    def at(self, across: float, out: float, turn: float = 0.0) -> "_Spot":
        cos, sin = math.cos(self.turn), math.sin(self.turn)
        x, y = self.x + cos * across + sin * out, self.y + sin * across - cos * out
        return _Spot(self.stage, x, y, self.turn + turn)

    def put(
        self, foot: Vec3, size: Vec3, paint: int, shape: int = BLOCK, ragged: float = 0
    ) -> None:
        """`foot` is across the piece, out from its back, and up."""
        to = self.at(*foot[:2])
        self.stage.standing((to.x, to.y, foot[2]), size, paint, shape, ragged, self.turn)

    def legs(self, wide: float, deep: float, tall: float, paint: int) -> None:
        girth = spread(self.stage.rng, 0.025, 0.08)
        for across, out in np.ndindex(2, 2):
            foot = (across - 0.5) * (wide - 0.1), 0.05 + out * (deep - 0.1), 0
            self.put(foot, (girth, girth, tall), paint)

    def paint(self) -> int:
        rng = self.stage.rng
        if either(rng, 0.3):
            return jumble(self.stage, any_color(rng), 0.5)
        return self.stage.paint(any_color(rng), [], spread(rng, 0.02, 0.15))

    def clutter(self, wide: float, deep: float, top: float) -> None:
        rng = self.stage.rng
        for _ in range(rng.integers(4)):
            size = spread(rng, 0.06, 0.35), spread(rng, 0.06, 0.25), spread(rng, 0.05, 0.5)
            foot = rng.uniform(-0.4, 0.4) * wide, deep * rng.uniform(0.25, 0.7), top
            self.put(foot, size, self.paint(), rng.choice([BLOCK, COLUMN, BLOB]))


def _pitched_ceiling(stage: Stage) -> None:
    rng, (left, _, _), (right, far, height) = stage.rng, stage.box.low, stage.box.high
    paint = paints.ceiling(stage, tint(rng, 0.5, 0.9) if either(rng, 0.7) else wood(rng))
    knee, reach = rng.uniform(0.7, height - 0.5), rng.uniform(0.2, 0.5)
    wedges = {
        PITCH_LEFT: ((left, -BEHIND_M), (min(left + reach * (right - left), -0.2), far)),
        PITCH_RIGHT: ((max(right - reach * (right - left), 0.2), -BEHIND_M), (right, far)),
        PITCH_FAR: ((left, far * (1 - reach)), (right, far)),
    }
    for shape, (low, high) in wedges.items():
        if either(rng, 0.3 if shape == PITCH_FAR else 0.7) and high[0] > low[0]:
            stage.solid((*low, knee), (*high, height), paint, shape, kind=Kind.CEILING)


def _sofa(spot: _Spot, wide: float) -> None:
    rng, cloth = spot.stage.rng, spot.paint()
    deep, lift, arm = rng.uniform(0.7, 1), rng.choice([0.01, 0.15]), rng.uniform(0.1, 0.25)
    spot.legs(wide, deep, lift, spot.paint())
    spot.put((0, deep / 2, lift), (wide, deep, 0.45 - lift), cloth)
    spot.put((0, 0.15, lift), (wide, 0.25, rng.uniform(0.65, 0.9)), cloth)
    for side in (-0.5, 0.5):
        spot.put((side * (wide - arm), deep / 2, lift), (arm, deep + 0.02, 0.62 - lift), cloth)
    for across in rng.uniform(-0.35, 0.35, rng.integers(4)):
        spot.put((across * wide, 0.36, 0.4), (0.55, 0.25, 0.5), spot.paint(), BLOB)


def _bed(spot: _Spot, wide: float) -> None:
    rng, wide = spot.stage.rng, max(wide, 1)
    middle, top = spot.at(0, 1.5), rng.uniform(0.45, 0.7)
    if math.hypot(middle.x, middle.y) > _CLEAR_M:
        spot.put((0, 1, rng.choice([0, 0.15])), (wide, 2, top), spot.paint())
        spot.put((0, 0.04, 0), (wide + 0.1, 0.08, rng.uniform(0.9, 1.5)), spot.paint())
        pillow = spot.paint()
        for side in (-0.23, 0.23):
            spot.put((side * wide, 0.3, top - 0.05), (wide / 2, 0.5, 0.4), pillow, BLOB)


def _cabinet(spot: _Spot, wide: float) -> None:
    """Or a counter, with cupboards or a screen over it."""
    stage, rng = spot.stage, spot.stage.rng
    deep, tall = rng.uniform(0.3, 0.65), rng.choice([0.5, 0.9, 0.9, 2]) * rng.uniform(0.9, 1.1)
    paint = paints.shelves(stage, any_color(rng)) if either(rng, 0.7) else spot.paint()
    spot.put((0, deep / 2, 0), (wide, deep, tall), paint)
    if tall < 1.5:
        spot.put((0, deep / 2, tall), (wide + 0.03, deep + 0.03, 0.04), spot.paint())
        spot.clutter(wide, deep, tall)
        if either(rng, 0.3):
            spot.put((0, 0.17, 1.45), (wide, 0.34, 0.75), paint)
        elif either(rng, 0.3):
            screen = stage.paint(np.full(3, 0.015))
            spot.put((0, deep / 2, tall + 0.08), (0.7 * wide, 0.05, min(0.4 * wide, 0.9)), screen)


def _table(spot: _Spot, wide: float) -> None:
    rng, paint = spot.stage.rng, spot.paint()
    deep, tall = rng.uniform(0.5, 1), rng.choice([0.4, 0.73])
    spot.legs(wide, deep, tall, paint)
    spot.put((0, deep / 2, tall), (wide, deep, spread(rng, 0.02, 0.1)), paint)
    spot.clutter(wide, deep, tall)
    seat = akin(rng, np.array(spot.stage.paints[paint][:3]))
    for across in (-0.25, 0.25) if tall > 0.5 and either(rng, 0.7) else ():
        for out, turn in ((deep + 0.35, math.pi), (-0.35, 0)):
            chair, frame = spot.at(across * wide, out, turn), spot.stage.paint(seat)
            chair.legs(0.44, 0.44, 0.44, frame)
            chair.put((0, 0.22, 0.42), (0.44, 0.44, 0.06), frame)
            chair.put((0, 0.03, 0.45), (0.44, 0.05, 0.48), frame)


def _lamp_or_plant(spot: _Spot, wide: float) -> None:
    stage, rng = spot.stage, spot.stage.rng
    tall, girth = rng.uniform(0.5, 1.6), min(wide / 2, rng.uniform(0.3, 0.7))
    spot.put((0, 0.3, 0), (0.04, 0.04, tall), spot.paint(), COLUMN)
    if either(rng, 0.5):
        spot.put((0, 0.3, tall), (girth, girth, 0.3), stage.paint(tint(rng, 0.6, 3)), COLUMN)
    else:
        leaves = stage.paint(np.array([0.05, 0.12, 0.03]) * spread(rng, 0.5, 2), [], 0.7)
        spot.put((0, 0.3, 0), (0.3, 0.3, 0.35), spot.paint(), COLUMN)
        spot.put((0, 0.3, tall / 2), (1.4 * girth, 1.4 * girth, tall), leaves, BLOB, 0.6)


def _picture(spot: _Spot, wide: float) -> None:
    """As in NYU's labels, it is a thing, though it hardly stands out."""
    rng, wide = spot.stage.rng, wide * spot.stage.rng.uniform(0.4, 0.8)
    tall, low = rng.uniform(0.4, 1), rng.uniform(1, 1.3)
    spot.put((0, 0.01, low), (wide, 0.04, tall), spot.paint())
    canvas = jumble(spot.stage, any_color(rng), 0.3)
    spot.put((0, 0.015, low + 0.05), (wide - 0.1, 0.04, tall - 0.1), canvas)


def _pendant(spot: _Spot, wide: float) -> None:
    rng, height = spot.stage.rng, spot.stage.box.high[2]
    drop, shade = rng.uniform(0.2, 0.8), jumble(spot.stage, tint(rng, 0.1, 4))
    spot.put((0, 0, height - drop), (0.025, 0.025, drop), spot.paint(), COLUMN)
    spot.put((0, 0, height - drop - 0.2), (wide / 3, wide / 3, 0.3), shade, BLOB)


def _rug(spot: _Spot, wide: float) -> None:
    """It counts as floor."""
    x, y, paint = spot.x, spot.y, jumble(spot.stage, any_color(spot.stage.rng), 0.4)
    low, high = (x - wide, y - 0.7 * wide, 0), (x + wide, y + 0.7 * wide, 0.01)
    spot.stage.solid(low, high, paint, kind=Kind.FLOOR)


_Maker = Callable[[_Spot, float], None]
_BY_WALLS: tuple[_Maker, ...] = _sofa, _bed, _cabinet, _cabinet, _table, _lamp_or_plant, _picture
_FREE: tuple[_Maker, ...] = _sofa, _table, _table, _pendant, _rug
