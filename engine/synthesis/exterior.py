"""The surfaces of a building: its facades, the sides that continue them, and a roof."""

import cv2
import numpy as np

from ..box import PLANE_SIDES, Plane, Side
from ..photo import Photo
from ..program import Program
from ..rectify import rectify
from ..scenery import Surface
from ..types import Array
from .fill import fill_unseen, plane_guide, rail_of
from .ground import made_up_grain
from .layout import WHOLE_TEXTURE, texel_grid
from .segments import Segments, excluding, trust_outside

ROOF_GREY = 88.0
ROOF_TINT = 0.3  # The share of the walls' colour in it, which sets it in the photo's light.


def facade(photo: Photo, program: Program, segments: Segments, plane: Plane, seed: int) -> Surface:
    grid = texel_grid(photo, program.camera, plane)
    view = rectify(excluding(photo, segments.astray), program.camera, plane, grid)
    if not view.seen.any():
        view = rectify(photo, program.camera, plane, grid)
    guide = plane_guide(grid, program.lattice(plane.name), rail_of(plane, program.view))
    return Surface(
        plane.name,
        plane.corners[None],
        WHOLE_TEXTURE[None],
        fill_unseen(view, guide, seed),
        trusted=trust_outside(segments.astray),
    )


def unseen_faces(program: Program, facades: list[Surface], seed: int) -> tuple[Surface, ...]:
    """The walls that face away, each like the facade opposite or beside it, and the roof."""
    box = program.box
    seen = {PLANE_SIDES[box.view][surface.name]: surface for surface in facades}
    names: dict[Side, str] = {(0, 0): "side", (0, 1): "other side", (1, 1): "back"}
    walls = []
    for side, name in names.items():
        if side not in seen:
            like = seen.get((side[0], 0), facades[0])
            face = box.face(side, name)
            texture = _continued(like.texture, box.plane(like.name), face)
            walls.append(Surface(name, face.corners[None], WHOLE_TEXTURE[None], texture, False))

    tint = np.mean([surface.texture.mean((0, 1)) for surface in facades], axis=0)
    color = np.full((8, 8, 3), ROOF_TINT * tint + (1 - ROOF_TINT) * ROOF_GREY, np.uint8)
    lids = np.array([box.corners[:, :, 1], box.corners[::-1, :, 0]])[:, [0, 1, 1, 0], [0, 0, 1, 1]]
    uvs = np.array([WHOLE_TEXTURE] * 2)
    return (*walls, Surface("roof", lids, uvs, color, False, grain=made_up_grain(seed)))


def _continued(texture: Array, source: Plane, target: Plane) -> Array:
    """The texture at its own scale over a wall of another length, mirrored where it runs out."""
    share = (target.high[0] - target.low[0]) / (source.high[0] - source.low[0])
    columns = max(1, round(texture.shape[1] * share))
    extra = max(0, columns - texture.shape[1])
    return cv2.copyMakeBorder(texture, 0, 0, 0, extra, cv2.BORDER_REFLECT)[:, :columns]
