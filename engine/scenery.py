"""Textured geometry, ready for any 3D program to build."""

import math
from dataclasses import dataclass

from .types import Array, Vec2


@dataclass(frozen=True, eq=False)
class Grain:
    """Fine detail that repeats over a level surface too large to hold it in its texture."""

    pixels: Array
    """(rows, columns) uint8: the factor on the texture's light, times 128."""
    size: Vec2
    """Metres along X and Y."""


@dataclass(frozen=True, eq=False)
class Surface:
    """Quads that share one texture, and so one material."""

    name: str
    quads: Array
    """(n, 4, 3): world corners, anticlockwise from the side that is seen."""
    uvs: Array
    """(n, 4, 2)"""
    texture: Array
    """(rows, columns, 3) uint8 sRGB, complete. Row 0 is the bottom, where v is 0."""
    projected: bool = True
    """Whether the photo itself is shown, in place of the texture, wherever it saw the surface."""
    trusted: Array | None = None
    """(rows, columns) uint8 over the photo's frame, at any size: 255 where the photo's pixel
    belongs on this surface. The rest show only from the photo's own viewpoint, so that a building
    leaves no copy of itself on what lies behind it. None trusts every pixel."""
    sharper_from_m: float = math.inf
    """Beyond this distance from the photo's camera the texture holds more than the photo does,
    and takes over as a camera comes to see the surface larger than the photo did."""
    grain: Grain | None = None


@dataclass(frozen=True, eq=False)
class Scenery:
    photo: Array
    """(height, width, 3) uint8 sRGB, row 0 on top: the photo straightened, its holes filled."""
    box: tuple[Surface, ...]
    surroundings: tuple[Surface, ...] = ()
    """The ground and the backdrop, for a box that stands under the sky."""
