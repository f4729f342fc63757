"""Textured geometry, ready for any 3D program to build."""

import math
from dataclasses import dataclass
from functools import cached_property

from ..types import Array, Vec2, Vec3
from .atlas import bled
from .box import Plane
from .png import png_of
from .reflection import Reflection
from .seen import Seen

CUT_AXES = {"right_bays": 0, "left_bays": 1, "storeys": 2}
"""The box's axis along which each kind of band repeats. A flat view's bays are `right_bays`."""


@dataclass(frozen=True)
class Cut:
    """Where a building can be parted to take more storeys or bays."""

    name: str
    measure: Vec3
    """Its dot product with a point is the point's place along the building, in meters."""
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
    """Meters after which an endless corridor repeats."""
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
    """Meters along the axes from the world's origin to one copy's first corner."""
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
    """Meters along X and Y."""


@dataclass(frozen=True, eq=False)
class Surface:
    """Quads that share one texture, and so one material."""

    name: str
    quads: Array
    """(n, 4, 3): world corners, counterclockwise from the side that is seen."""
    uvs: Array
    """(n, 4, 2)"""
    texture: Array
    """(rows, columns, 3) uint8 sRGB, complete. Row 0 is the bottom, where v is 0."""
    projected: bool = True
    """Whether the photo itself is shown, in place of the texture, wherever it saw the surface."""
    trusted: Array | None = None
    """(rows, columns) uint8 over the photo's frame, at any size: 255 where `Scenery.photo` shows on
    this surface, from any viewpoint. Elsewhere its texture shows. None trusts every pixel."""
    sharper_from_m: float = math.inf
    """Beyond this distance from the photo's camera the texture holds more than the photo does,
    and takes over as a camera comes to see the surface larger than the photo did."""
    grain: Grain | None = None
    tiles: tuple[Tile | None, ...] = ()
    """A corridor plane's one, or a wall's bay, storey and their crossing."""
    reflection: Reflection | None = None
    """Of a polished floor. The texture holds it as the photo's camera sees it; the tiles do not."""

    @cached_property
    def png(self) -> bytes:
        return png_of(self.texture[::-1])


@dataclass(frozen=True)
class Row:
    """Like things, evenly spaced down a corridor."""

    period: float
    before: float
    """Up to this world Y a copy is out of the photo's frame."""
    after: float
    """Past this one it is behind the photo's far wall."""


@dataclass(frozen=True, eq=False)
class Thing:
    """A mesh that stands off the box: an open sheet, seen from both sides, perhaps with a back."""

    name: str
    role: str
    """`thing`, `plant`, `column`, `neighbor`, `roofline`, `recess` or `scenery`."""
    points: Array
    """(n, 3): world."""
    triangles: Array
    """(m, 3): indices, counterclockwise from outside."""
    uvs: Array
    """(n, 2): into the relief's atlas."""
    rim: Array
    """(m,) bool: which triangles have any texel that is not opaque. The rest ignore alpha."""
    foot: Vec3
    row: Row | None = None
    """Its copies carry this row on."""


@dataclass(frozen=True, eq=False)
class Relief:
    things: tuple[Thing, ...]
    atlas: Array
    """(rows, columns, 4) uint8 sRGB with straight alpha, which mixes as light. Row 0 is the bottom.
    It holds the photo's own pixels, at the photo's size. Where alpha is 0 any color will do."""

    @cached_property
    def png(self) -> bytes:
        return png_of(bled(self.atlas[::-1]))


@dataclass(frozen=True, eq=False)
class Scenery:
    photo: Array
    """(height, width, 3) uint8 sRGB, row 0 on top: what is projected onto the surfaces. It is the
    photo straightened, with its holes filled, and perhaps its things too."""
    box: tuple[Surface, ...]
    surroundings: tuple[Surface, ...] = ()
    """The ground and the backdrop, for a box that stands under the sky."""
    cuts: tuple[Cut, ...] = ()
    run: Run | None = None
    relief: Relief | None = None
    openings: tuple[Plane, ...] = ()
    """The rectangles to cut out of the box's walls. In a room, each has a plain backing among
    the surroundings."""
    original: Array | None = None
    """The straightened photo with its things, if `photo` is without them. The artist sees it
    through the camera, and points at it."""
    seen: Seen | None = None
    """None for a bare box, of which the program tells as much."""

    @cached_property
    def png(self) -> bytes:
        """Of the photo."""
        return png_of(self.photo)

    @cached_property
    def original_png(self) -> bytes | None:
        return None if self.original is None else png_of(self.original)

    def encode(self) -> list[bytes]:
        """Make the large PNGs now, so that they travel with the scenery to a busy interface."""
        surfaces = self.box + self.surroundings
        tiles = [tile for surface in surfaces for tile in surface.tiles]
        pictures: list[Scenery | Relief | Surface | Tile | None] = [self, self.relief]
        pictures += *surfaces, *tiles
        return list(filter(None, [self.original_png, *(each.png for each in pictures if each)]))
