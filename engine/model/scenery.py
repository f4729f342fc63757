"""Textured geometry, ready for any 3D program to build."""

import math
from dataclasses import dataclass
from functools import cached_property

from ..types import Array, Vec2, Vec3
from .png import png_of

CUT_AXES = {"right_bays": 0, "left_bays": 1, "storeys": 2}
"""The box's axis along which each kind of band repeats. A flat view's bays are `right_bays`."""


@dataclass(frozen=True)
class Cut:
    """Where a building can be parted to take more storeys or bays."""

    name: str
    measure: Vec3
    """Its dot product with a point is the point's place along the building, in metres."""
    direction: Vec3
    """The unit vector along the building."""
    period: float
    at: float
    """The place where the band that is repeated begins."""
    last: float
    """The place where the last band that may be taken out ends."""
    count: int
    """How many the building has."""
    spare: int
    """How many may be taken out."""


@dataclass(frozen=True)
class Run:
    """The stretch of a corridor that its tiles were made from."""

    end: float
    """Its far end's world Y."""
    loop: float
    """Metres after which an endless corridor repeats."""
    lengths: tuple[float, ...]
    """Of each surface's tile."""


@dataclass(frozen=True, eq=False)
class Tile:
    """Texture that joins up with itself, for where a surface is drawn out."""

    name: str
    pixels: Array
    """As `Surface.texture`."""
    axes: tuple[Vec3, Vec3]
    """The world directions of its columns and rows."""
    offset: Vec2
    """Metres along the axes from the world's origin to one copy's first corner."""
    period: Vec2

    @cached_property
    def png(self) -> bytes:
        return png_of(self.pixels[::-1])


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
    tiles: tuple[Tile | None, ...] = ()
    """A corridor plane's one, or a wall's bay, storey and their crossing."""

    @cached_property
    def png(self) -> bytes:
        return png_of(self.texture[::-1])


@dataclass(frozen=True, eq=False)
class Scenery:
    photo: Array
    """(height, width, 3) uint8 sRGB, row 0 on top: the photo straightened, its holes filled."""
    box: tuple[Surface, ...]
    surroundings: tuple[Surface, ...] = ()
    """The ground and the backdrop, for a box that stands under the sky."""
    cuts: tuple[Cut, ...] = ()
    run: Run | None = None

    @cached_property
    def png(self) -> bytes:
        """Of the photo."""
        return png_of(self.photo)

    def encode(self) -> list[bytes]:
        """Make the large PNGs now, so that they travel with the scenery to a busy interface."""
        surfaces = self.box + self.surroundings
        tiles = [tile for surface in surfaces for tile in surface.tiles if tile is not None]
        return [self.png, *(each.png for each in surfaces), *(each.png for each in tiles)]
