"""A scene as the ray caster takes it: solids, and the layered paint on them."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bpi.engine.model.box import Box
from bpi.engine.model.camera import Camera
from bpi.engine.perception.classes import Kind
from bpi.engine.types import Array, Vec2, Vec3

Rng = np.random.Generator

BLOCK, COLUMN, BLOB, VAULT, RIDGE_X, RIDGE_Y, HIP, PITCH_LEFT, PITCH_RIGHT, PITCH_FAR = range(10)
"""A vault is the upper half of a tube along Y, seen from within. The rest are blocks with slopes:
three roofs, and the wedges that a pitched ceiling takes out of a room."""

_EAVES = [(2, 0, 1, 2), (-2, 0, 1, 0), (0, 2, 1, 2), (0, -2, 1, 0)]
_WEDGES = (1, 0, -1, 0), (-1, 0, -1, -1), (0, -1, -1, -1)
SLOPES = np.array([_EAVES[2:] * 2, _EAVES[:2] * 2, _EAVES, *([w] * 4 for w in _WEDGES)], float)
"""From `RIDGE_X` on: four (a, b, c, d), which keep a x + b y + c z <= d of the unit cube."""

CLOUDS, GRAIN, PATCHES, PEBBLES = range(4)
"""The noises that mottle a paint. Any greater number is a real photo, if there are some."""

ENDLESS = 1e4
EVERYWHERE = (-ENDLESS, ENDLESS)


class Layer(NamedTuple):
    """Rectangles or ellipses on a grid, in meters: tiles, doors, windows, lamps, or one band.

    On a wall u is level and v is the height; on a floor or ceiling they are X and Y.
    """

    color: Array
    size: Vec2 = (ENDLESS, ENDLESS)
    period: Vec2 = (ENDLESS, ENDLESS)
    center: Vec2 = (0.0, 0.0)
    u_range: Vec2 = EVERYWHERE
    v_range: Vec2 = EVERYWHERE
    opacity: float = 1.0
    variety: float = 0.0
    """How much the lightness differs from cell to cell, as a logarithm."""
    chance: float = 1.0
    """The share of the cells that are drawn. Layers with one `key` leave out the same ones."""
    key: int = 0
    oval: bool = False
    stagger: float = 0.0
    """Cells by which each row is shifted against the last."""
    mottle: float = 0.0
    """How strongly a jumble shows in it, such as a picture or a reflection."""


class Light(NamedTuple):
    faces: Array
    """(6, 3): the light on surfaces that face -X, +X, -Y, +Y, down and up."""
    blotches: float = 0.0
    """How unevenly it falls, as a logarithm."""
    blotch_m: float = 3.0
    corners: float = 0.0
    """The share lost in the corners of a room."""
    pools: Vec2 = (0.0, 4.0)
    """The strength and the spacing of pools of light along Y."""
    fading: float = 0.0
    """The logarithm of the light at the far wall over that at the camera."""


@dataclass
class Stage:
    """The camera stands over the origin, and the box is the truth."""

    rng: Rng
    camera: Camera
    box: Box
    light: Light
    gloss: float = 0.0
    """How well the floor mirrors."""
    solids: list[tuple[float, ...]] = field(default_factory=list)
    kinds: list[Kind] = field(default_factory=list)
    paints: list[tuple[float, ...]] = field(default_factory=list)
    layers: list[tuple[float, ...]] = field(default_factory=list)

    def paint(
        self,
        color: Array,
        layers: list[Layer] | None = None,
        mottle: float = 0.05,
        noise: int = GRAIN,
        grain_m: Vec2 = (0.03, 0.03),
        turn: float = 0.0,
    ) -> int:
        """Add a paint in linear colors, turned by `turn` radians, and return its number."""
        first = len(self.layers)
        for one in layers or ():
            place = *one.size, *one.period, *one.center, *one.u_range, *one.v_range
            self.layers.append((*one.color, *place, *one[6:]))
        shift = self.rng.uniform(0, 256)
        pattern = mottle, noise, *grain_m, shift, math.cos(turn), math.sin(turn)
        self.paints.append((*color, first, len(self.layers), *pattern))
        return len(self.paints) - 1

    def solid(
        self,
        low: ArrayLike,
        high: ArrayLike,
        paint: int | tuple[int, int, int],
        shape: int = BLOCK,
        ragged: float = 0.0,
        yaw: float = 0.0,
        kind: Kind = Kind.WALL,
    ) -> None:
        """A shape between two opposite corners, swung about the camera by `yaw` radians.

        Three paints go on the faces across X, Y and Z. `ragged` frays a blob into foliage.
        """
        paints = (paint,) * 3 if isinstance(paint, int) else paint
        bounds = *np.minimum(low, high), *np.maximum(low, high)
        self.solids.append((*bounds, *paints, shape, ragged, math.cos(yaw), math.sin(yaw)))
        self.kinds.append(kind)

    def standing(
        self,
        foot: Vec3,
        size: Vec3,
        paint: int,
        shape: int = BLOCK,
        ragged: float = 0.0,
        yaw: float = 0.0,
    ) -> None:
        """A thing, or a plant if ragged, placed by the middle of its base and turned about that."""
        (x, y, z), (width, depth, height) = foot, size
        x, y = math.cos(yaw) * x + math.sin(yaw) * y, math.cos(yaw) * y - math.sin(yaw) * x
        kind = Kind.PLANT if ragged else Kind.THING
        low = x - width / 2, y - depth / 2, z
        self.solid(low, (x + width / 2, y + depth / 2, z + height), paint, shape, ragged, yaw, kind)


def spread(rng: Rng, low: float, high: float) -> float:
    """A random size, as likely to be halved as doubled."""
    return low * (high / low) ** rng.random()


def either(rng: Rng, chance: float) -> bool:
    return rng.random() < chance
